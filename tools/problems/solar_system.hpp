// The Sun, the four giant planets and Pluto, in AU, days and solar masses, at rest in their
// barycentre. The data are those of Hairer, Lubich and Wanner's "Geometric Numerical Integration".
#pragma once

#include <canonica/simd/math.hpp>

#include <array>
#include <cstddef>

#include "n_bodies.hpp"

namespace problems {

struct solar_system {
  static constexpr std::size_t bodies = 6;
  using state = std::array<double, 3 * bodies>;
  static constexpr const char* name = "solar_system";
  static constexpr double span = 1e6;  ///< the time that the benchmarks integrate over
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

  /// Subtracts the mass-weighted mean from positions or from velocities.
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

  void operator()(const auto& /*t*/, const indexable auto& q, indexable auto& acceleration) const {
    // Canonica passes zeros, but the integrators that the benchmarks compare it with do not.
    for (auto& component : acceleration) component = 0;
    sun_and_planets.add_accelerations(q, acceleration);
  }

  /// The same force for explicit methods, with the roots and divisions of several pairs in a
  /// register. Compilers do not vectorise std::sqrt without special flags.
  static void over_components(const state& __restrict q, state& __restrict acceleration) {
    namespace simd = canonica::detail;
    constexpr std::size_t width = simd::native_lanes<double>;
    constexpr std::size_t pairs = bodies * (bodies - 1) / 2;
    const auto each_pair = [&](const auto& body) CANONICA_INLINE {
      simd::repeat<bodies>([&](std::size_t i) CANONICA_INLINE {
        simd::repeat<bodies>([&](std::size_t j) CANONICA_INLINE {
          if (j >= i) return;
          body(i, j, i * (i - 1) / 2 + j,
               std::array{q[3 * j] - q[3 * i], q[3 * j + 1] - q[3 * i + 1],
                          q[3 * j + 2] - q[3 * i + 2]});
        });
      });
    };
    simd::pack<double, width> w[(pairs + width - 1) / width];
    for (auto& r2 : w) r2 = 1;
    each_pair([&](std::size_t /*i*/, std::size_t /*j*/, std::size_t n, const auto& d)
                  CANONICA_INLINE {
                    w[n / width].v[n % width] = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
                  });
    for (auto& r2 : w) r2 = gravity / (r2 * sqrt(r2));
    acceleration = {};
    each_pair([&](std::size_t i, std::size_t j, std::size_t n, const auto& d) CANONICA_INLINE {
      simd::repeat<3>([&](std::size_t k) CANONICA_INLINE {
        acceleration[3 * i + k] += mass[j] * w[n / width][n % width] * d[k];
        acceleration[3 * j + k] -= mass[i] * w[n / width][n % width] * d[k];
      });
    });
  }

  static long double energy(const indexable auto& q, const indexable auto& v) {
    return sun_and_planets.energy(q, v);
  }

 private:
  static constexpr n_bodies<std::array<double, bodies>> sun_and_planets{mass, gravity};
};

}  // namespace problems
