canonica_add_benchmark(odeint odeint.cpp)
