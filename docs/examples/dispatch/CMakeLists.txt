if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  return()
endif()

set(flags_baseline "")
set(flags_avx2 -mavx2 -mfma)
set(flags_avx512 -mavx512f -mfma)
foreach(set baseline avx2 avx512)
  add_library(orbit_${set} OBJECT orbit.cpp)
  target_link_libraries(orbit_${set} PRIVATE canonica::canonica)
  target_compile_definitions(orbit_${set} PRIVATE ORBIT=orbit_${set})
  target_compile_options(orbit_${set} PRIVATE ${flags_${set}})
endforeach()

# The oldest instruction set comes first, since the linker keeps the first copy of a shared function.
add_executable(example_dispatch main.cpp)
target_link_libraries(example_dispatch PRIVATE orbit_baseline orbit_avx2 orbit_avx512)
add_test(NAME example_dispatch COMMAND example_dispatch)
