# The command-line program, canonica.
option(CANONICA_BUILD_PROGRAM "Build and install the canonica program" ON)
if(NOT CANONICA_BUILD_PROGRAM)
  return()
endif()

find_package(CLI11 2.1 QUIET)
find_package(nlohmann_json 3.11 QUIET)
if(NOT CLI11_FOUND OR NOT nlohmann_json_FOUND)
  message(FATAL_ERROR
          "The canonica program needs CLI11 2.1 and nlohmann-json 3.11, or newer. On Debian:\n"
          "  apt-get install libcli11-dev nlohmann-json3-dev\n"
          "The library needs neither: configure with -DCANONICA_BUILD_PROGRAM=OFF.")
endif()

# At -O3, GCC 12 warns wrongly inside std::string and std::vector.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict -Wno-maybe-uninitialized)
endif()

# The readers, the proofs and the writers, which the fuzzers share with the program.
add_library(canonica_program_core STATIC
            json.cpp maths/describe.cpp maths/judge.cpp
            read/bodies.cpp read/expression.cpp read/latex.cpp read/method_name.cpp read/rows.cpp
            read/constants.cpp read/formats.cpp read/tableau.cpp read/text.cpp
            read/body_columns.cpp read/body_units.cpp read/horizons.cpp read/units.cpp
            read/source/assignments.cpp read/source/declarations.cpp read/source/functions.cpp
            read/source/grammar.cpp read/source/language.cpp read/source/roles.cpp
            read/source/statements.cpp read/source/storage.cpp read/source/subscripts.cpp
            read/source/tableau.cpp read/source/tokens.cpp read/source/values.cpp
            write/code.cpp write/readable.cpp write/svg.cpp)
target_include_directories(canonica_program_core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(canonica_program_core PUBLIC canonica_problems
                      PRIVATE nlohmann_json::nlohmann_json)

add_executable(canonica_program main.cpp run/default_method.cpp run/integrators.cpp run/run.cpp)
set_target_properties(canonica_program PROPERTIES OUTPUT_NAME canonica
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(canonica_program PRIVATE canonica_program_core CLI11::CLI11)

# The command line is not worth the time that optimising CLI11 takes.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)

# Integrators are slow to compile under a sanitizer, so such a build gets only two methods.
if(CMAKE_CXX_FLAGS_RELEASE MATCHES "-fsanitize" OR CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  set_source_files_properties(run/integrators.cpp PROPERTIES COMPILE_DEFINITIONS CANONICA_FEW_METHODS)
else()
  # At -O2 the other methods take a fifth longer to compile, and run little faster.
  set_source_files_properties(run/integrators.cpp PROPERTIES
                              COMPILE_OPTIONS $<$<CONFIG:Release,RelWithDebInfo>:-O1>)
endif()

include(GNUInstallDirs)
install(TARGETS canonica_program RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
