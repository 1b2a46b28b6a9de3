cmake_minimum_required(VERSION 3.21)
project(canonica VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Symplectic Runge-Kutta methods, built and proved at compile time")

find_package(Boost 1.81 REQUIRED)

add_library(canonica INTERFACE)
add_library(canonica::canonica ALIAS canonica)
target_include_directories(canonica INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(canonica INTERFACE cxx_std_20)
target_link_libraries(canonica INTERFACE Boost::headers)

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

option(BUILD_TESTING "Build the tests" ON)
option(CANONICA_BUILD_BENCHMARKS "Build the benchmarks" OFF)

# The project's own programs use these settings; a consumer inherits none of them.
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wconversion)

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
  add_subdirectory(docs/examples)
endif()
if(CANONICA_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
