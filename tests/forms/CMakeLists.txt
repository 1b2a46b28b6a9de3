canonica_find_eigen()
find_package(Threads REQUIRED)

canonica_add_test(forms derivatives.cpp user_types.cpp geometry.cpp potential.cpp tape.cpp)
target_link_libraries(test_forms PRIVATE Eigen3::Eigen Threads::Threads)
# These instantiate many integrators and take few steps.
set_source_files_properties(user_types.cpp geometry.cpp potential.cpp PROPERTIES COMPILE_OPTIONS -O0)

canonica_add_rejections(rejections.cpp)
get_target_property(eigen_headers Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
canonica_add_rejections(eigen_rejections.cpp -isystem ${eigen_headers})
