# Finds Boost's headers and checks the compiler, for the build and for the installed package alike.
# Leaves in canonica_unmet the requirement that is not met, or nothing.
set(canonica_unmet "")

if(POLICY CMP0167)
  cmake_policy(SET CMP0167 NEW) # FindBoost gives way to Boost's own package
endif()
find_package(Boost 1.81 QUIET)

if((CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 12) OR
   (CMAKE_CXX_COMPILER_ID MATCHES "Clang$" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 16) OR
   CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
  string(CONCAT canonica_unmet "canonica needs GCC 12, Clang 16 or a later version of either, not "
         "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}. "
         "Choose one with -DCMAKE_CXX_COMPILER in a new build folder.")
elseif(NOT Boost_FOUND)
  string(CONCAT canonica_unmet "canonica needs the headers of Boost 1.81 or later. Install them "
         "(on Debian 12: libboost1.81-dev), or say where they are with -DBoost_ROOT.")
endif()
