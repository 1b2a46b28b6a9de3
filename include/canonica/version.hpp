// The version of Canonica, and the oldest compilers that it supports.
#pragma once

// CMakeLists.txt reads these three lines.
#define CANONICA_VERSION_MAJOR 0
#define CANONICA_VERSION_MINOR 1
#define CANONICA_VERSION_PATCH 0

/// Version 1.2.3 would be 10203.
#define CANONICA_VERSION \
  (CANONICA_VERSION_MAJOR * 10000 + CANONICA_VERSION_MINOR * 100 + CANONICA_VERSION_PATCH)

#if defined(__clang__) ? __clang_major__ < 16 : !defined(__GNUC__) || __GNUC__ < 12
#error "canonica needs GCC 12, Clang 16 or a later version of either."
#elif __cplusplus < 202002L
#error "canonica needs C++20. Compile with -std=c++20, or link the CMake target canonica::canonica."
#endif
