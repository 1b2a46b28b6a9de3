# A user's project, which takes Canonica by the route that is asked for.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)
include(CTest) # turns BUILD_TESTING on, which must not bring in Canonica's tests

set(Boost_LIBRARIES Boost::theirs) # as find_package(Boost COMPONENTS ...) leaves it

if(DEFINED GIT_URL)
  include(FetchContent)
  FetchContent_Declare(canonica GIT_REPOSITORY ${GIT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(canonica)
elseif(DEFINED SUBDIRECTORY)
  add_subdirectory(${SUBDIRECTORY} canonica)
else()
  find_package(canonica ${WANTED} REQUIRED)
  find_package(canonica REQUIRED) # as a second dependency of the user's might
endif()

if(NOT Boost_LIBRARIES STREQUAL "Boost::theirs" OR DEFINED Boost_FOUND)
  message(FATAL_ERROR "Canonica has changed the variables of Boost")
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE canonica::canonica)
