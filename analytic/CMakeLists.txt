find_package(Boost 1.74 CONFIG REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

freshsim_library(analytic)
target_link_libraries(freshsim_analytic PUBLIC freshsim_model PRIVATE Eigen3::Eigen Boost::headers)
