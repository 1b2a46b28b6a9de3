find_package(benchmark REQUIRED)

# canonica_add_benchmark(<name> <source>...): the Google Benchmark program bench_<name>.
function(canonica_add_benchmark name)
  add_executable(bench_${name} ${ARGN})
  target_include_directories(bench_${name} PRIVATE ${PROJECT_SOURCE_DIR}/bench)
  target_link_libraries(bench_${name} PRIVATE canonica_problems benchmark::benchmark_main)
  set_target_properties(bench_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()

canonica_add_folders()
