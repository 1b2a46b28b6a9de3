# Every example is a program that checks its own result.
set_directory_properties(PROPERTIES LABELS extended)
canonica_find_eigen()
find_package(OpenMP QUIET)

file(GLOB examples CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS examples)
  get_filename_component(name ${source} NAME_WE)
  add_executable(example_${name} ${source})
  target_link_libraries(example_${name} PRIVATE canonica_problems Eigen3::Eigen
                        $<TARGET_NAME_IF_EXISTS:OpenMP::OpenMP_CXX>)
  add_test(NAME example_${name} COMMAND example_${name})
endforeach()

add_subdirectory(dispatch)
