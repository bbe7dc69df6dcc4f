freshsim_room(monitor USES model)
target_link_libraries(freshsim_monitor PRIVATE Boost::headers)
target_compile_options(freshsim_monitor PRIVATE -fopenmp-simd)
