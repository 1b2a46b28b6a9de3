# Finds Boost's headers and checks the compiler, for the build and for the installed package alike.
# Leaves in canonica_unmet the requirement that is not met, or nothing.

if(POLICY CMP0167)
  cmake_policy(SET CMP0167 NEW) # FindBoost gives way to Boost's own package
endif()

# In a function, because finding Boost again would reset the caller's Boost_LIBRARIES and the like.
function(canonica_check_requirements)
  find_package(Boost 1.74 QUIET)
  set(unmet "")
  if((CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 12) OR
     (CMAKE_CXX_COMPILER_ID MATCHES "Clang$" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 16) OR
     CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
    string(CONCAT unmet "canonica needs GCC 12, Clang 16 or a later version of either, not "
           "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}. "
           "Choose one with -DCMAKE_CXX_COMPILER in a new build folder.")
  elseif(NOT Boost_FOUND)
    string(CONCAT unmet "canonica needs the headers of Boost 1.74 or later. Install them "
           "(on Debian 12: libboost-dev), or say where they are with -DBoost_ROOT.")
  endif()
  set(canonica_unmet "${unmet}" PARENT_SCOPE)
endfunction()

canonica_check_requirements()
