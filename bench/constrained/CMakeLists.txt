canonica_find_eigen()

canonica_add_benchmark(constrained chain.cpp)
target_link_libraries(bench_constrained PRIVATE Eigen3::Eigen)
