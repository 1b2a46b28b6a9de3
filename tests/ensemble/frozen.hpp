// Gauss methods in closed form, for programs that need not wait for the generator.
#pragma once

#include <cstddef>
#include <numbers>

struct midpoint {
  static constexpr std::size_t stages = 1;
  template <class T>
  static constexpr T a[1][1]{{T(0.5)}};
  template <class T>
  static constexpr T b[1]{T(1)};
  template <class T>
  static constexpr T c[1]{T(0.5)};
};

struct gauss2 {
  static constexpr std::size_t stages = 2;
  static constexpr long double w = std::numbers::sqrt3_v<long double> / 6;
  template <class T>
  static constexpr T a[2][2]{{T(0.25L), T(0.25L - w)}, {T(0.25L + w), T(0.25L)}};
  template <class T>
  static constexpr T b[2]{T(0.5), T(0.5)};
  template <class T>
  static constexpr T c[2]{T(0.5L - w), T(0.5L + w)};
};

struct gauss3 {
  static constexpr std::size_t stages = 3;
  /// sqrt(15)
  static constexpr long double w =
      std::numbers::sqrt3_v<long double> * (2 * std::numbers::phi_v<long double> - 1);
  template <class T>
  static constexpr T a[3][3]{{T(5) / 36, T(2.0L / 9 - w / 15), T(5.0L / 36 - w / 30)},
                             {T(5.0L / 36 + w / 24), T(2) / 9, T(5.0L / 36 - w / 24)},
                             {T(5.0L / 36 + w / 30), T(2.0L / 9 + w / 15), T(5) / 36}};
  template <class T>
  static constexpr T b[3]{T(5) / 18, T(4) / 9, T(5) / 18};
  template <class T>
  static constexpr T c[3]{T(0.5L - w / 10), T(0.5), T(0.5L + w / 10)};
};
