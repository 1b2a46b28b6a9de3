canonica_add_test(proof paper.cpp designs.cpp free_parameter.cpp splittings.cpp)
# The compiler does nearly all the work, so there is nothing to optimise.
target_compile_options(test_proof PRIVATE -O0)
canonica_add_test(convergence convergence.cpp)
canonica_extended(convergence)
canonica_add_test(energy energy.cpp)
# It instantiates an integrator for each of several methods, and takes few steps.
target_compile_options(test_energy PRIVATE -O0)
canonica_add_rejections(rejections.cpp)
