find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

set(CMAKE_UNITY_BUILD OFF)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS NOMINSIZE core.cpp)
target_compile_options(nanobind-static PRIVATE -w)
target_link_libraries(_core PRIVATE freshsim_api freshsim_cli)

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION freshsim)
  return()
endif()
# With build/python on its path, Python imports the package from the build folder.
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python/freshsim)
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} freshsim/*.py)
foreach(file ${files})
  configure_file(${file} ${PROJECT_BINARY_DIR}/python/${file} COPYONLY)
endforeach()
if(TARGET freshsim_gpu)
  file(CREATE_LINK ../../bin/libfreshsim_gpu.so ${PROJECT_BINARY_DIR}/python/freshsim/libfreshsim_gpu.so SYMBOLIC)
endif()
