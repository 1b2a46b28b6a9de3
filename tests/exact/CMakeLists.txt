canonica_add_test(exact arithmetic.cpp)
