// The Sun, the four giant planets and Pluto, in AU, days and solar masses, at rest in their
// barycentre. The data are those of Hairer, Lubich and Wanner's "Geometric Numerical Integration".
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <type_traits>

namespace problems {

struct solar_system {
  static constexpr std::size_t bodies = 6;
  using state = std::array<double, 3 * bodies>;
  static constexpr const char* name = "solar_system";
  static constexpr double span = 1e6;
  static constexpr double gravity = 2.95912208286e-4;
  static constexpr std::array<double, bodies> mass{1.00000597682,      0.000954786104043,
                                                   0.000285583733151,  0.0000437273164546,
                                                   0.0000517759138449, 1 / 1.3e8};

  // clang-format off
  static state position() {
    return about_barycentre({  0,           0,           0,
                              -3.5023653,  -3.8169847,  -1.5507963,
                               9.0755314,  -3.0458353,  -1.6483708,
                               8.3101420, -16.2901086,  -7.2521278,
                              11.4707666, -25.7294829, -10.8169456,
                             -15.5387357, -25.2225594,  -3.1902382});
  }
  static state velocity() {
    return about_barycentre({0,           0,           0,
                             0.00565429, -0.00412490, -0.00190589,
                             0.00168318,  0.00483525,  0.00192462,
                             0.00354178,  0.00137102,  0.00055029,
                             0.00288930,  0.00114527,  0.00039677,
                             0.00276725, -0.00170702, -0.00136504});
  }
  // clang-format on

  static state about_barycentre(state x) {
    for (std::size_t k = 0; k < 3; ++k) {
      double moment = 0;
      double total = 0;
      for (std::size_t i = 0; i < bodies; ++i) {
        moment += mass[i] * x[3 * i + k];
        total += mass[i];
      }
      for (std::size_t i = 0; i < bodies; ++i) x[3 * i + k] -= moment / total;
    }
    return x;
  }

  void operator()(const auto& /*t*/, const auto& q, auto& acceleration) const {
    using std::sqrt;
    using number = std::remove_cvref_t<decltype(q[0])>;
    for (auto& component : acceleration) component = 0;
#pragma GCC unroll 6
    for (std::size_t i = 1; i < bodies; ++i) {
#pragma GCC unroll 6
      for (std::size_t j = 0; j < i; ++j) {
        const number dx = q[3 * j] - q[3 * i];
        const number dy = q[3 * j + 1] - q[3 * i + 1];
        const number dz = q[3 * j + 2] - q[3 * i + 2];
        const number r2 = dx * dx + dy * dy + dz * dz;
        const number w = gravity / (r2 * sqrt(r2));
        const number on_i = mass[j] * w;
        const number on_j = mass[i] * w;
        acceleration[3 * i] += on_i * dx;
        acceleration[3 * i + 1] += on_i * dy;
        acceleration[3 * i + 2] += on_i * dz;
        acceleration[3 * j] -= on_j * dx;
        acceleration[3 * j + 1] -= on_j * dy;
        acceleration[3 * j + 2] -= on_j * dz;
      }
    }
  }

  static long double energy(const auto& q, const auto& v) {
    const auto square = [](long double x) { return x * x; };
    long double total = 0;
    for (std::size_t i = 0; i < bodies; ++i) {
      total += mass[i] * (square(v[3 * i]) + square(v[3 * i + 1]) + square(v[3 * i + 2])) / 2;
      for (std::size_t j = 0; j < i; ++j) {
        long double r2 = 0;
        for (std::size_t k = 0; k < 3; ++k)
          r2 += square(static_cast<long double>(q[3 * i + k]) - q[3 * j + k]);
        total -= gravity / std::sqrt(r2) * mass[i] * mass[j];
      }
    }
    return total;
  }
};

}  // namespace problems
