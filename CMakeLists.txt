cmake_minimum_required(VERSION 3.21)

file(STRINGS include/canonica/version.hpp version REGEX "^#define CANONICA_VERSION_")
list(TRANSFORM version REPLACE "[^0-9]" "")
list(JOIN version . version)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS include/canonica/version.hpp)
project(canonica VERSION ${version} LANGUAGES CXX
        DESCRIPTION "Symplectic Runge-Kutta methods, built and proved at compile time")

include(tools/cmake/canonica-requirements.cmake)
if(canonica_unmet)
  message(FATAL_ERROR "${canonica_unmet}")
endif()

add_library(canonica INTERFACE)
add_library(canonica::canonica ALIAS canonica)
target_include_directories(canonica INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(canonica INTERFACE cxx_std_20)
target_link_libraries(canonica INTERFACE Boost::headers)

option(CANONICA_INSTALL "Install the headers and the package files" ${PROJECT_IS_TOP_LEVEL})
if(CANONICA_INSTALL OR PROJECT_IS_TOP_LEVEL)
  include(GNUInstallDirs)
endif()
if(CANONICA_INSTALL)
  include(tools/cmake/install.cmake)
endif()

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

option(BUILD_TESTING "Build the tests" ON)
option(CANONICA_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(CANONICA_TEST_DELIVERY "Also test the examples, the manual, the packaging and the scripts" ON)
option(CANONICA_TEST_EXTENDED "Also build and run the tests that take longest" ON)
option(CANONICA_WERROR "Treat warnings as errors" OFF)

# The project's own programs use these settings; a consumer inherits none of them.
get_target_property(Boost_INCLUDE_DIRS Boost::headers INTERFACE_INCLUDE_DIRECTORIES)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wconversion $<$<BOOL:${CANONICA_WERROR}>:-Werror>)

include(tools/cmake/eigen.cmake)

# Adds every folder below the current one that has a CMakeLists.txt.
function(canonica_add_folders)
  file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(list IN LISTS lists)
    get_filename_component(folder ${list} DIRECTORY)
    add_subdirectory(${folder})
  endforeach()
endfunction()

add_subdirectory(tools)
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
  if(CANONICA_TEST_DELIVERY)
    add_subdirectory(docs/examples)
  endif()
endif()
if(CANONICA_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
