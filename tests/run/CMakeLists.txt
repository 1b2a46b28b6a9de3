canonica_add_test(run integrator.cpp types.cpp)
canonica_add_test(allocation allocation.cpp)
