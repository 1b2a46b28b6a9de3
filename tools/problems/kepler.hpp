// Kepler's problem, q'' = -q / |q|^3, with eccentricity 0.6 and period 2 pi.
#pragma once

#include <array>
#include <cmath>
#include <numbers>

namespace problems {

struct kepler {
  using state = std::array<double, 2>;
  static constexpr const char* name = "kepler";
  static constexpr double span =
      400 * std::numbers::pi;  ///< the time that the benchmarks integrate over

  static state position() { return {0.4, 0.0}; }
  static state velocity() { return {0.0, 2.0}; }

  void operator()(const auto& /*t*/, const auto& q, auto& acceleration) const {
    using std::sqrt;
    const auto r2 = q[0] * q[0] + q[1] * q[1];
    const auto w = -1 / (r2 * sqrt(r2));
    acceleration[0] = w * q[0];
    acceleration[1] = w * q[1];
  }

  static long double energy(const auto& q, const auto& v) {
    const long double x = q[0], y = q[1], vx = v[0], vy = v[1];
    return (vx * vx + vy * vy) / 2 - 1 / std::sqrt(x * x + y * y);
  }
};

}  // namespace problems
