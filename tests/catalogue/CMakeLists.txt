canonica_add_test(catalogue catalogue.cpp)
# It instantiates an integrator for every method, and takes few steps.
target_compile_options(test_catalogue PRIVATE -O0)

canonica_add_rejections(rejections.cpp)
