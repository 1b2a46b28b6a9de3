# These step many kinds of integrator a little way, so optimising them would cost more than it saves.
canonica_add_test(output output.cpp span.cpp)
canonica_add_test(checkpoint checkpoint.cpp)
canonica_add_test(tangent tangent.cpp)
set_source_files_properties(output.cpp span.cpp checkpoint.cpp tangent.cpp PROPERTIES COMPILE_OPTIONS -O0)

# Optimised, since only then can inlining make two runs differ in their last bits.
canonica_add_test_program(long_run long_run.cpp)
add_test(NAME variable_steps COMMAND test_long_run --test-suite-exclude=slow)
add_test(NAME long_runs COMMAND test_long_run --test-suite=slow)
set_tests_properties(long_runs PROPERTIES LABELS slow)

canonica_add_rejections(rejections.cpp)
