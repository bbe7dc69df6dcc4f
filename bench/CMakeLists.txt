add_executable(bench_textbook textbook.cpp)
target_compile_options(bench_textbook PRIVATE -O3 -march=native -ffp-contract=fast)

add_executable(bench_draws draws.cpp)
target_link_libraries(bench_draws PRIVATE freshsim_sim)

add_executable(bench_coverage coverage.cpp ../tests/support/coverage.cpp)
target_link_libraries(bench_coverage PRIVATE freshsim_validation)

add_executable(bench_hunt hunt.cpp ../tests/support/hunt.cpp ../tests/support/hunt_cases.cpp)
target_link_libraries(bench_hunt PRIVATE freshsim_validation)

add_custom_target(benchmarks DEPENDS bench_textbook bench_draws bench_coverage bench_hunt)
