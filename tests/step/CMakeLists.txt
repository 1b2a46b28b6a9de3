canonica_add_test(step acceleration.cpp approximation.cpp coefficients.cpp mechanisms.cpp pack.cpp
                  stopping.cpp)
set_source_files_properties(acceleration.cpp approximation.cpp mechanisms.cpp
                            PROPERTIES COMPILE_OPTIONS -O0)

canonica_add_test(functions functions.cpp)

# The same checks on the register layouts of three kinds of processor.
canonica_add_test(layouts layouts.cpp)
if(NOT CMAKE_CXX_FLAGS_RELEASE MATCHES "march=")
  # Fused multiply-adds make two copies of one sum differ, which the stopping rule must bear.
  canonica_add_test(layouts_native layouts.cpp functions.cpp pack.cpp stopping.cpp)
  target_compile_options(test_layouts_native PRIVATE -march=native)
  canonica_add_test(layouts_512 layouts.cpp)
  target_compile_definitions(test_layouts_512 PRIVATE CANONICA_DETAIL_REGISTER_BYTES=64)
  target_compile_options(test_layouts_512 PRIVATE -O0 -Wno-psabi)
  canonica_extended(layouts_native layouts_512)
endif()

canonica_add_test(drift drift.cpp)
canonica_add_test(preconditioned_drift preconditioned_drift.cpp)
target_compile_options(test_preconditioned_drift PRIVATE -march=native)
set_tests_properties(drift preconditioned_drift PROPERTIES LABELS slow)
canonica_extended(drift preconditioned_drift)

canonica_add_rejections(rejections.cpp)
canonica_add_rejections(fast_math.cpp -ffast-math)
