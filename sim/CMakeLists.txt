freshsim_room(sim USES model monitor)
target_link_libraries(freshsim_sim PRIVATE Boost::headers hwy::hwy)
set_source_files_properties(vector/kernel.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
