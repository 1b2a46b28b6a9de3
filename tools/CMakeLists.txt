# The model problems, shared by the program, the tests and the benchmarks: <problems/kepler.hpp>.
add_library(canonica_problems INTERFACE)
target_include_directories(canonica_problems INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(canonica_problems INTERFACE canonica::canonica)

canonica_add_folders()
