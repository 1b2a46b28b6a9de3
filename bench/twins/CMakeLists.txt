canonica_add_benchmark(twins twins.cpp splittings.cpp)
