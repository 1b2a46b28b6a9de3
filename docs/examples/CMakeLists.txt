# Every example is a program that checks its own result.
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

# Without nvcc, on Thrust's host back end.
find_path(THRUST_INCLUDE_DIR thrust/for_each.h REQUIRED)
add_executable(example_beam beam.cu)
set_source_files_properties(beam.cu PROPERTIES LANGUAGE CXX)
target_include_directories(example_beam SYSTEM PRIVATE ${THRUST_INCLUDE_DIR})
target_compile_definitions(example_beam PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_link_libraries(example_beam PRIVATE canonica::canonica)
add_test(NAME example_beam COMMAND example_beam)

add_subdirectory(dispatch)
