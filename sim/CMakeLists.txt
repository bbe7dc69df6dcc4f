freshsim_room(sim USES model monitor)
target_link_libraries(freshsim_sim PRIVATE Boost::headers hwy::hwy ${CMAKE_DL_LIBS})
target_compile_options(freshsim_sim PRIVATE -fopenmp-simd)
set_source_files_properties(vector/kernel.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS -fno-tree-slp-vectorize)  # It would pack the sets of lanes into vectors, and unpack them.

# The vector engine once more, with 32 bits in a lane.
file(GLOB narrow_sources CONFIGURE_DEPENDS vector/*.cpp)
list(FILTER narrow_sources EXCLUDE REGEX alias.cpp$)
add_library(freshsim_narrow OBJECT ${narrow_sources})
freshsim_offer_headers(freshsim_narrow sim)
freshsim_group_by_folder(freshsim_narrow)
target_compile_definitions(freshsim_narrow PRIVATE FRESHSIM_FLOATS)
target_link_libraries(freshsim_narrow PRIVATE freshsim_model freshsim_monitor hwy::hwy)
target_sources(freshsim_sim PRIVATE $<TARGET_OBJECTS:freshsim_narrow>)

# The GPU's code is a module of its own, so that nothing else needs CUDA or waits for it. It is not installed.
if(FRESHSIM_GPU AND NOT SKBUILD)
  include(CheckLanguage)
  check_language(CUDA)
endif()
if(FRESHSIM_GPU AND CMAKE_CUDA_COMPILER)
  include(${PROJECT_SOURCE_DIR}/cmake/gpu.cmake)
endif()
