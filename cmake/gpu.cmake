# Builds libfreshsim_gpu.so beside the program.
if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES)
  # Machine code for Hopper, and for any other GPU from Turing on, code that the driver compiles at first use.
  set(CMAKE_CUDA_ARCHITECTURES 90-real 75-virtual)
endif()
enable_language(CUDA)
if(CMAKE_CUDA_COMPILER_VERSION VERSION_LESS 12)
  message(STATUS "--engine gpu needs CUDA 12 or later, so it is not built")
  return()
endif()

# CMake knows this flag from 3.25.2 on.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA_STANDARD 20)
set(CMAKE_CUDA_EXTENSIONS OFF)
add_library(freshsim_gpu MODULE gpu/kernels.cu)
target_include_directories(freshsim_gpu PRIVATE $<TARGET_PROPERTY:freshsim_sim,INTERFACE_INCLUDE_DIRECTORIES>)
target_compile_definitions(freshsim_gpu PRIVATE FRESHSIM_VERSION="${PROJECT_VERSION}")
# The processor's flags are not nvcc's.
set_target_properties(freshsim_gpu PROPERTIES UNITY_BUILD OFF CUDA_VISIBILITY_PRESET hidden
  COMPILE_OPTIONS "--expt-relaxed-constexpr;$<$<BOOL:${FRESHSIM_WERROR}>:--Werror=all-warnings>"
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
