find_package(Boost 1.74 CONFIG REQUIRED)
find_package(hwy 1.0 CONFIG REQUIRED)

freshsim_room(sim USES model)
target_link_libraries(freshsim_sim PRIVATE Boost::headers hwy::hwy)
set_source_files_properties(vector/kernel.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
