find_package(Eigen3 3.4 REQUIRED NO_MODULE)

canonica_add_benchmark(states states.cpp)
target_link_libraries(bench_states PRIVATE Eigen3::Eigen)
