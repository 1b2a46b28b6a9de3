find_package(doctest REQUIRED)

add_library(canonica_test_main OBJECT support/main.cpp)
target_link_libraries(canonica_test_main PUBLIC doctest::doctest canonica_problems)
target_include_directories(canonica_test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(canonica_test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS
                           CANONICA_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

# With GCC, the tests share <canonica/canonica.hpp>, precompiled with and without optimisation. GCC
# takes whichever file in the folder .gch fits a source's flags and macros, and else reads the header.
# -Wpedantic is among the flags that must agree.
set(shared_header "")
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set(shared_header ${CMAKE_CURRENT_BINARY_DIR}/shared.hpp)
  file(CONFIGURE OUTPUT ${shared_header} CONTENT "#include <canonica/canonica.hpp>\n")
  file(MAKE_DIRECTORY ${shared_header}.gch)
  file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/*.hpp)
  foreach(level O0 O2)
    add_custom_command(OUTPUT ${shared_header}.gch/${level} DEPENDS ${headers} ${CMAKE_CXX_COMPILER}
                       COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -Wpedantic -${level} -I${PROJECT_SOURCE_DIR}/include
                               -idirafter ${Boost_INCLUDE_DIRS} -xc++-header ${shared_header}
                               -o ${shared_header}.gch/${level})
    list(APPEND precompiled ${shared_header}.gch/${level})
  endforeach()
  add_custom_target(canonica_precompiled ALL DEPENDS ${precompiled})
endif()

# canonica_add_test_program(<name> <source>...): the doctest program test_<name>.
function(canonica_add_test_program name)
  add_executable(test_${name} ${ARGN})
  target_link_libraries(test_${name} PRIVATE canonica_test_main)
  if(shared_header)
    # A compiler does not list the headers that it found precompiled, so every source needs them all.
    target_compile_options(test_${name} PRIVATE "SHELL:-include ${shared_header}")
    set_property(SOURCE ${ARGN} APPEND PROPERTY OBJECT_DEPENDS ${precompiled})
    add_dependencies(test_${name} canonica_precompiled)
  endif()
endfunction()

# canonica_add_test(<name> <source>...): the same, run whole as the test <name>.
function(canonica_add_test name)
  canonica_add_test_program(${name} ${ARGN})
  add_test(NAME ${name} COMMAND test_${name})
endfunction()

# canonica_extended(<test>...): these take long, so only check-extended builds and runs them.
function(canonica_extended)
  set_property(TEST ${ARGN} APPEND PROPERTY LABELS extended)
  if(CANONICA_TEST_EXTENDED)
    return()
  endif()
  set_tests_properties(${ARGN} PROPERTIES DISABLED ON)
  foreach(name IN LISTS ARGN)
    if(TARGET test_${name})
      set_target_properties(test_${name} PROPERTIES EXCLUDE_FROM_ALL ON)
    endif()
  endforeach()
endfunction()

# canonica_add_rejections(<source> [<compiler flag>...]): one test for each line of the form
#   #ifdef REJECT_<NAME>  // <text>
# With that macro defined the source must fail with exactly one error, and mention <text>.
function(canonica_add_rejections source)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  file(STRINGS ${source} cases REGEX "^#ifdef REJECT_")
  set(compile ${CMAKE_CXX_COMPILER} -std=c++20 -I${PROJECT_SOURCE_DIR}/include
              -idirafter ${Boost_INCLUDE_DIRS} ${ARGN})

  # Many cases share their includes, precompiled, unless the shared header is most of those.
  list(LENGTH cases count)
  file(STRINGS ${source} heavy REGEX "^#include <canonica/(catalogue|constrained|eigen|mpi|odeint)")
  if(shared_header AND NOT heavy AND NOT ARGN)
    list(APPEND compile -I${CMAKE_CURRENT_SOURCE_DIR} -Wpedantic -include ${shared_header})
  elseif(count GREATER 3)
    get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
    get_filename_component(stem ${source} NAME_WE)
    set(fixture precompile_${folder}_${stem})
    set(header ${CMAKE_CURRENT_BINARY_DIR}/${fixture}.hpp)
    file(STRINGS ${source} includes REGEX "^#include")
    list(JOIN includes "\n" includes)
    file(CONFIGURE OUTPUT ${header} CONTENT "${includes}\n")
    list(APPEND compile -I${CMAKE_CURRENT_SOURCE_DIR})
    add_test(NAME ${fixture} COMMAND ${compile} -xc++-header ${header} -o ${header}.gch)
    set_tests_properties(${fixture} PROPERTIES FIXTURES_SETUP ${fixture} LABELS rejection)
    list(APPEND compile -include ${header})
    if(heavy)
      canonica_extended(${fixture})
    endif()
  endif()

  foreach(case IN LISTS cases)
    string(REGEX MATCH "^#ifdef (REJECT_[A-Z0-9_]+) +// (.+)$" matched "${case}")
    if(NOT matched)
      message(FATAL_ERROR "${source}: '${case}' lacks the expected text, as a // comment")
    endif()
    string(TOLOWER ${CMAKE_MATCH_1} name)
    add_test(NAME ${name}
             COMMAND ${CMAKE_COMMAND} "-DEXPECTED=${CMAKE_MATCH_2}"
                     -P ${PROJECT_SOURCE_DIR}/tests/support/expect_rejection.cmake --
                     ${compile} -fsyntax-only -D${CMAKE_MATCH_1} ${CMAKE_CURRENT_SOURCE_DIR}/${source})
    set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED "${fixture}" LABELS rejection)
    if(heavy)
      canonica_extended(${name})
    endif()
  endforeach()
endfunction()

canonica_add_folders()
