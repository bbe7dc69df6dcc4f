find_package(Boost 1.74 CONFIG REQUIRED)
find_package(hwy 1.0 CONFIG REQUIRED)

freshsim_library(sim)
target_link_libraries(freshsim_sim PUBLIC freshsim_model PRIVATE Boost::headers hwy::hwy)
