set(CMAKE_UNITY_BUILD OFF)

add_executable(bench_textbook textbook.cpp)
target_compile_options(bench_textbook PRIVATE -O3 -march=native -ffp-contract=fast)

add_executable(bench_draws draws.cpp)
target_link_libraries(bench_draws PRIVATE freshsim_sim)

add_custom_target(benchmarks DEPENDS bench_textbook bench_draws)

# These studies are the tests' own, at full length.
if(FRESHSIM_TESTS)
  foreach(study coverage hunt)
    add_executable(bench_${study} ${study}.cpp)
    target_link_libraries(bench_${study} PRIVATE freshsim_coverage)
    add_dependencies(benchmarks bench_${study})
  endforeach()
endif()
