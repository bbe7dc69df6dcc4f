find_package(Boost 1.74 CONFIG REQUIRED)
find_package(hwy 1.0 CONFIG REQUIRED)

freshsim_library(sim)
target_link_libraries(freshsim_sim PUBLIC freshsim_model PRIVATE Boost::headers hwy::hwy)
set_source_files_properties(vector/kernel.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-funroll-loops>)
