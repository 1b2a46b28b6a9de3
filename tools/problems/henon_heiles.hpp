// The Henon-Heiles system, H = |v|^2 / 2 + |q|^2 / 2 + q1^2 q2 - q2^3 / 3, at energy 1/12.
#pragma once

#include <array>
#include <cmath>

namespace problems {

struct henon_heiles {
  using state = std::array<double, 2>;
  static constexpr const char* name = "henon_heiles";
  static constexpr double span = 20000;  ///< the time that the benchmarks integrate over

  static state position() { return {0.0, 0.3}; }
  static state velocity() {
    const long double missing_energy = 1.0L / 12 - energy(position(), state{0.0, 0.2});
    return {static_cast<double>(std::sqrt(2 * missing_energy)), 0.2};
  }

  void operator()(const auto& /*t*/, const auto& q, auto& acceleration) const {
    acceleration[0] = -q[0] - 2 * q[0] * q[1];
    acceleration[1] = q[1] * q[1] - q[1] - q[0] * q[0];
  }

  static long double energy(const auto& q, const auto& v) {
    const long double x = q[0], y = q[1], vx = v[0], vy = v[1];
    return (vx * vx + vy * vy + x * x + y * y) / 2 + x * x * y - y * y * y / 3;
  }
};

}  // namespace problems
