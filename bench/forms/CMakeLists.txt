canonica_add_benchmark(forms hamiltonian.cpp chain.cpp functions.cpp gradients.cpp table.cpp)
