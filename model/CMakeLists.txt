find_package(Boost 1.74 CONFIG REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(TBB 2021 REQUIRED)

freshsim_room(model)
target_link_libraries(freshsim_model PUBLIC fmt::fmt PRIVATE Boost::headers TBB::tbb)
target_compile_definitions(freshsim_model PRIVATE FRESHSIM_VERSION="${PROJECT_VERSION}")
