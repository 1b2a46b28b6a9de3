canonica_add_benchmark(brouwer brouwer.cpp)
