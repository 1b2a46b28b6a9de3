if(NOT TARGET canonica_program)
  return()
endif()

find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
find_program(CANONICA_FORTRAN gfortran REQUIRED)

# The program is tested as it is used: from outside.
add_custom_target(program_under_test ALL)
add_dependencies(program_under_test canonica_program)
foreach(name check true_digits source show splittings run bodies fuzzed exports large)
  add_test(NAME program_${name}
           COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
  set_property(TEST program_${name} PROPERTY ENVIRONMENT CANONICA=$<TARGET_FILE:canonica_program>
               CXX=${CMAKE_CXX_COMPILER} FC=${CANONICA_FORTRAN} BOOST=${Boost_INCLUDE_DIRS})
endforeach()
set_tests_properties(program_exports program_large PROPERTIES LABELS slow)
canonica_extended(program_exports program_large)

# Without the option the fuzzers are only compiled, which keeps them up to date.
option(CANONICA_BUILD_FUZZERS "Link the program's fuzzers with libFuzzer (Clang)" OFF)
foreach(name fuzz_tableau fuzz_bodies)
  if(CANONICA_BUILD_FUZZERS)
    add_executable(${name} ${name}.cpp)
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name} OBJECT ${name}.cpp)
  endif()
  target_link_libraries(${name} PRIVATE canonica_program_core)
endforeach()
