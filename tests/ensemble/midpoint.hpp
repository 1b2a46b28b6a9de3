// A frozen method, for programs that need not wait for the generator.
#pragma once

#include <cstddef>

struct midpoint {
  static constexpr std::size_t stages = 1;
  template <class T>
  static constexpr T a[1][1]{{T(0.5)}};
  template <class T>
  static constexpr T b[1]{T(1)};
  template <class T>
  static constexpr T c[1]{T(0.5)};
};
