canonica_find_eigen()

# Many kinds of step, each taken a few times.
canonica_add_test(in_place constant.cpp forms.cpp heap.cpp iteration.cpp last_force.cpp states.cpp)
target_link_libraries(test_in_place PRIVATE Eigen3::Eigen)
target_compile_options(test_in_place PRIVATE -O0)
set_target_properties(test_in_place PROPERTIES UNITY_BUILD ON)

canonica_add_test(in_place_long_runs long_runs.cpp)
target_compile_options(test_in_place_long_runs PRIVATE -march=native)

canonica_add_rejections(rejections.cpp)
