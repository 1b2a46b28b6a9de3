# Without optimisation every operation of the source is carried out, and it compiles quickly. Only
# wide registers reach the preconditioner.
canonica_add_test(flags flags.cpp)
target_compile_definitions(test_flags PRIVATE CANONICA_DETAIL_REGISTER_BYTES=32)
target_compile_options(test_flags PRIVATE -O0 -Wno-psabi)

canonica_add_test(lanes function_flags.cpp lanes.cpp)
if(NOT CMAKE_CXX_FLAGS_RELEASE MATCHES "march=")
  canonica_add_test(lanes_native function_flags.cpp lanes.cpp)
  target_compile_options(test_lanes_native PRIVATE -march=native)
  canonica_extended(lanes_native)
endif()

canonica_add_rejections(rejections.cpp)
