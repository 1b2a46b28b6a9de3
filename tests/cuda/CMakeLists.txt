# The beam example, on Thrust's host back end. tools/scripts/check-cuda builds the rest with nvcc.
set(beam ${PROJECT_SOURCE_DIR}/docs/examples/beam.cu)
find_path(THRUST_INCLUDE_DIR thrust/for_each.h REQUIRED)
add_executable(example_beam ${beam})
set_source_files_properties(${beam} PROPERTIES LANGUAGE CXX)
target_include_directories(example_beam SYSTEM PRIVATE ${THRUST_INCLUDE_DIR})
target_compile_definitions(example_beam PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_link_libraries(example_beam PRIVATE canonica::canonica)
add_test(NAME example_beam COMMAND example_beam)
