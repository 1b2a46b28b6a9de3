canonica_find_eigen()

canonica_add_benchmark(states states.cpp)
target_link_libraries(bench_states PRIVATE Eigen3::Eigen)
