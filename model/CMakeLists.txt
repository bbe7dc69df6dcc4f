freshsim_room(model)
target_link_libraries(freshsim_model PUBLIC fmt::fmt PRIVATE Boost::headers TBB::tbb absl::time)
target_compile_definitions(freshsim_model PRIVATE FRESHSIM_VERSION="${PROJECT_VERSION}")
