canonica_add_benchmark(in_place beam.cpp monte_carlo.cpp)
