# A library that race.py loads, so that C++ and Python contenders take turns in one process.
add_library(bench_encounters MODULE problems.cpp ours.cpp odeint.cpp)
target_include_directories(bench_encounters PRIVATE ${PROJECT_SOURCE_DIR}/bench)
target_link_libraries(bench_encounters PRIVATE canonica_problems)
# Hidden symbols are inlined and called as they would be in a program.
set_target_properties(bench_encounters PROPERTIES
  PREFIX "" CXX_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
# Odeint copies its steppers' scratch arrays before it has filled them.
set_source_files_properties(odeint.cpp PROPERTIES COMPILE_OPTIONS -Wno-uninitialized)
