// The midpoint rule, typed in, so that a test needs no generator and compiles quickly.
#pragma once

#include <cstddef>

struct midpoint {
  static constexpr std::size_t stages = 1;
  template <class T>
  static constexpr T a[1][1] = {{0.5}};
  template <class T>
  static constexpr T b[1] = {1};
  template <class T>
  static constexpr T c[1] = {0.5};
};
