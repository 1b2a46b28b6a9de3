# Many kinds of integrator that go a little way.
canonica_add_test(splitting steps.cpp features.cpp)
target_compile_options(test_splitting PRIVATE -O0)

# Fused multiply-adds and the optimiser must not make the bits depend on how the steps are called.
canonica_add_test(splitting_bits bits.cpp)
target_compile_options(test_splitting_bits PRIVATE -march=native)

canonica_add_rejections(rejections.cpp)
