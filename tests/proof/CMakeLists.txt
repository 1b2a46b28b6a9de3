canonica_add_test(proof paper.cpp designs.cpp splittings.cpp)
canonica_add_test(convergence convergence.cpp)
canonica_add_rejections(rejections.cpp)
