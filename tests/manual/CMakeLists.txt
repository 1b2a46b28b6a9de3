# Each C++ block of the manual is a program, built and run as the test manual_<page>_line_<number>.
# The shell and CMake blocks of a page run in order as the test manual_<page>_commands.
if(NOT CANONICA_TEST_DELIVERY)
  return()
endif()
include(markdown.cmake)

canonica_find_eigen()
find_package(OpenMP QUIET)
set(CMAKE_CXX_EXTENSIONS ON) # -std=gnu++20, as CMake gives a user by default

function(add_block name source)
  add_executable(${name} ${source})
  target_compile_options(${name} PRIVATE -O0)
  target_link_libraries(${name} PRIVATE canonica::canonica Eigen3::Eigen
                        $<TARGET_NAME_IF_EXISTS:OpenMP::OpenMP_CXX>)
endfunction()

file(CONFIGURE OUTPUT precompiled.cpp CONTENT "int main() {}\n")
add_block(manual_precompiled ${CMAKE_CURRENT_BINARY_DIR}/precompiled.cpp)
target_precompile_headers(manual_precompiled PRIVATE <canonica/canonica.hpp>)
set_target_properties(manual_precompiled PROPERTIES EXCLUDE_FROM_ALL ON)

# Writes out the blocks that read_page left in this_*, in the form that commands.sh takes.
function(add_commands name page)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/blocks/${name})
  set(index "")
  set(commands "")
  foreach(line IN LISTS this_blocks)
    set(code "${this_code_${line}}")
    file(CONFIGURE OUTPUT ${folder}/${line} CONTENT "@code@" @ONLY)
    string(APPEND index "${line} ${this_language_${line}} ${this_mark_${line}}\n")
    if(this_language_${line} MATCHES "^(sh|cmake)$" OR NOT this_mark_${line} STREQUAL "")
      string(APPEND commands "\n${code}")
    endif()
  endforeach()
  file(CONFIGURE OUTPUT ${folder}/index CONTENT "@index@" @ONLY)

  if(commands STREQUAL "" OR (commands MATCHES "\ncanonica " AND NOT TARGET canonica_program))
    return()
  endif()
  add_test(NAME ${name} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/commands.sh ${page} ${folder})
  set_tests_properties(${name} PROPERTIES LABELS "manual;extended" TIMEOUT 600)
  set_property(TEST ${name} PROPERTY ENVIRONMENT
               CMAKE=${CMAKE_COMMAND} CMAKE_GENERATOR=${CMAKE_GENERATOR} CXX=${CMAKE_CXX_COMPILER}
               BOOST_INCLUDEDIR=${Boost_INCLUDE_DIRS})
  if(TARGET canonica_program)
    set_property(TEST ${name} APPEND PROPERTY ENVIRONMENT CANONICA=$<TARGET_FILE:canonica_program>)
  endif()
endfunction()

manual_pages(${PROJECT_SOURCE_DIR} pages)
foreach(page IN LISTS pages)
  set(path ${PROJECT_SOURCE_DIR}/${page})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
  read_page(${path} this)
  get_filename_component(stem ${page} NAME_WLE)
  string(MAKE_C_IDENTIFIER manual_${stem}_commands name)
  add_commands(${name} ${page})

  foreach(line IN LISTS this_blocks)
    if(NOT this_language_${line} STREQUAL "cpp")
      continue()
    endif()
    string(MAKE_C_IDENTIFIER manual_${stem}_line_${line} name)
    set(folder ${CMAKE_CURRENT_BINARY_DIR}/blocks/${name})
    set(code "${this_code_${line}}")
    math(EXPR first "${line} + 1")
    file(CONFIGURE OUTPUT ${folder}/main.cpp CONTENT "#line ${first} \"${path}\"\n@code@" @ONLY)
    add_block(${name} ${folder}/main.cpp)
    add_test(NAME ${name} COMMAND ${name} WORKING_DIRECTORY ${folder})
    set_tests_properties(${name} PROPERTIES LABELS "manual;extended" TIMEOUT 300)

    if(code MATCHES "canonica/mpi\\.hpp")
      set(MPI_CXX_SKIP_MPICXX ON)
      find_package(MPI REQUIRED QUIET COMPONENTS CXX)
      target_link_libraries(${name} PRIVATE MPI::MPI_CXX)
      # One rank, for which Open MPI needs neither a daemon nor a network.
      set_tests_properties(${name} PROPERTIES ENVIRONMENT
          "OMPI_MCA_ess_singleton_isolated=1;OMPI_MCA_pml=ob1;OMPI_MCA_btl=self;OMPI_MCA_osc=sm;HWLOC_COMPONENTS=-gl")
    elseif(code MATCHES "#include <canonica/canonica\\.hpp>" AND NOT code MATCHES "#define")
      # Only a block that includes the header anyway gets it, so no missing include is hidden.
      target_precompile_headers(${name} REUSE_FROM manual_precompiled)
    endif()
  endforeach()
endforeach()

add_test(NAME manual_links COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
                                   -P ${CMAKE_CURRENT_SOURCE_DIR}/links.cmake)
add_test(NAME manual_faults COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/faults.sh ${CMAKE_COMMAND})
set_tests_properties(manual_links manual_faults PROPERTIES LABELS "manual;extended")
