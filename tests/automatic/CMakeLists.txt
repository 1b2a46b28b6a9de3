canonica_find_eigen()

# Few kinds of integrator that go a long way, and so are optimised.
canonica_add_test_program(automatic accuracy.cpp)
add_test(NAME automatic_forces COMMAND test_automatic --test-suite-exclude=slow)
add_test(NAME automatic_published COMMAND test_automatic --test-suite=slow)
set_tests_properties(automatic_published PROPERTIES LABELS slow)

# Many kinds that go a little way.
canonica_add_test(automatic_features features.cpp types.cpp)
target_link_libraries(test_automatic_features PRIVATE Eigen3::Eigen)
target_compile_options(test_automatic_features PRIVATE -O0)
