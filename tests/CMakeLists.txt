freshsim_require(doctest 2.4 doctest-dev)

add_library(freshsim_coverage STATIC support/coverage.cpp support/hunt.cpp support/hunt_cases.cpp support/hunt_fleets.cpp
  support/hunt_targets.cpp)
target_link_libraries(freshsim_coverage PUBLIC freshsim_app)
target_compile_options(freshsim_coverage PRIVATE ${FRESHSIM_LIGHT})
freshsim_offer_headers(freshsim_coverage tests)

file(GLOB sources CONFIGURE_DEPENDS */*_test.cpp)
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_executable(unit_tests support/main.cpp support/helpers.cpp support/oracle.cpp ${sources})
target_compile_definitions(unit_tests PRIVATE FRESHSIM_SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/samples"
  DOCTEST_CONFIG_SUPER_FAST_ASSERTS DOCTEST_COUNTER=__COUNTER__)  # Line numbers repeat within a unit.
target_compile_options(unit_tests PRIVATE -O1)
target_link_libraries(unit_tests PRIVATE freshsim_coverage doctest::doctest hwy::hwy Eigen3::Eigen)
freshsim_group_by_folder(unit_tests)
if(NOT FRESHSIM_MATIO OR NOT matio_FOUND)
  set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/unit_tests.dir/Unity/unity_io_cxx.cxx io/formats_test.cpp
    PROPERTIES COMPILE_DEFINITIONS FRESHSIM_WITHOUT_MATIO)
endif()
foreach(source ${sources})
  file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${source})
  add_test(NAME ${name} COMMAND unit_tests --source-file=*${name})
endforeach()

add_library(gpu_stand_in MODULE gpu/stand_in.cpp)
target_include_directories(gpu_stand_in PRIVATE gpu $<TARGET_PROPERTY:freshsim_sim,INTERFACE_INCLUDE_DIRECTORIES>)
target_compile_definitions(gpu_stand_in PRIVATE FRESHSIM_VERSION="${PROJECT_VERSION}")
target_compile_options(gpu_stand_in PRIVATE -fno-strict-aliasing)  # Shared memory has no type.
set_target_properties(gpu_stand_in PROPERTIES UNITY_BUILD OFF LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})

# These sources are built by other means. Naming them here gives the linter their compile commands.
add_library(linted_only OBJECT EXCLUDE_FROM_ALL fuzz/readers.cpp package/consumer/main.cpp)
set_target_properties(linted_only PROPERTIES UNITY_BUILD OFF)
target_link_libraries(linted_only PRIVATE freshsim_api)

if(FRESHSIM_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
  foreach(script ${scripts})
    add_test(NAME ${script} COMMAND ${Python_EXECUTABLE} -m pytest ${CMAKE_CURRENT_SOURCE_DIR}/${script})
    set_tests_properties(${script} PROPERTIES ENVIRONMENT
      "PYTHONPATH=${PROJECT_BINARY_DIR}/python;FRESHSIM_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
  endforeach()
endif()
