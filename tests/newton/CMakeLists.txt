canonica_find_eigen()

canonica_add_test(newton newton.cpp)
target_link_libraries(test_newton PRIVATE Eigen3::Eigen)
# It instantiates many integrators and takes few steps. An example runs Newton's method optimised.
set_source_files_properties(newton.cpp PROPERTIES COMPILE_OPTIONS -O0)
