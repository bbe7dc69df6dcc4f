freshsim_room(model)
target_link_libraries(freshsim_model PUBLIC ${FRESHSIM_FMT} PRIVATE Boost::headers TBB::tbb)
target_compile_definitions(freshsim_model PRIVATE FRESHSIM_VERSION="${PROJECT_VERSION}")
