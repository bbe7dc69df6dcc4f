freshsim_room(analytic USES model)
target_link_libraries(freshsim_analytic PRIVATE Eigen3::Eigen Boost::headers PkgConfig::nlopt)
freshsim_light_folders(analytic paper)
# Eigen's eigensolvers take as long to compile as the rest of their folder, and seldom change.
set_source_files_properties(markov/spectrum.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(freshsim_analytic PRIVATE -fopenmp-simd)
