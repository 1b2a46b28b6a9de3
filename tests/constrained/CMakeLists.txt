canonica_find_eigen()

canonica_add_test(constrained long_runs.cpp features.cpp)
target_link_libraries(test_constrained PRIVATE Eigen3::Eigen)
# It instantiates many integrators and takes few steps.
set_source_files_properties(features.cpp PROPERTIES COMPILE_OPTIONS -O0)

get_target_property(eigen Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
canonica_add_rejections(rejections.cpp -isystem ${eigen})
