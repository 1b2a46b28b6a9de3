canonica_find_eigen()

canonica_add_test(states shapes.cpp velocity.cpp odeint.cpp)
target_link_libraries(test_states PRIVATE Eigen3::Eigen)
# They instantiate many integrators and take few steps, and they share their heavy includes.
target_compile_options(test_states PRIVATE -O0)
# uBLAS derives from std::iterator, and Clang says so even in a system header.
target_compile_options(test_states PRIVATE -Wno-deprecated-declarations)
set_target_properties(test_states PROPERTIES UNITY_BUILD ON)

canonica_add_rejections(rejections.cpp)
