canonica_add_benchmark(methods methods.cpp)
