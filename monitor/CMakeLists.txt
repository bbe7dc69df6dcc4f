freshsim_room(monitor USES model)
target_link_libraries(freshsim_monitor PRIVATE Boost::headers)
