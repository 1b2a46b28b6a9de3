canonica_add_benchmark(long_run long_run.cpp)
