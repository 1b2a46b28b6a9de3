find_package(Eigen3 3.4 REQUIRED NO_MODULE)

canonica_add_benchmark(constrained chain.cpp)
target_link_libraries(bench_constrained PRIVATE Eigen3::Eigen)
