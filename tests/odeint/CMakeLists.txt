canonica_find_eigen()

# Many kinds of stepper go a little way each, so optimising them would cost more than it saves.
canonica_add_test(odeint odeint.cpp)
target_compile_options(test_odeint PRIVATE -O0)
target_link_libraries(test_odeint PRIVATE Eigen3::Eigen)

canonica_add_rejections(rejections.cpp)
