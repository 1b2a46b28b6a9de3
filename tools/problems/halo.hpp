// A star in a flattened galaxy with a dark halo, whose force needs pow and log:
//   V = -(1 + x^2 + y^2 + z^2 / 0.64)^(-0.3) - 0.2 ln(1 + r) / r.
#pragma once

#include <array>
#include <cmath>

namespace problems {

struct halo {
  using state = std::array<double, 3>;
  static constexpr const char* name = "halo";
  static constexpr double span = 4000;  ///< the time that the benchmarks integrate over

  static state position() { return {1.0, 0.0, 0.2}; }
  static state velocity() { return {0.05, 0.5, 0.15}; }

  /// Three components leave nothing to vectorise over, so this also serves explicit methods.
  void operator()(const auto& /*t*/, const auto& q, auto& acceleration) const {
    using std::log, std::pow, std::sqrt;
    const auto planar = q[0] * q[0] + q[1] * q[1];
    const auto z2 = q[2] * q[2];
    const auto galaxy = 2 * exponent * pow(1 + planar + flattening * z2, exponent - 1);
    const auto r2 = planar + z2;
    const auto r = sqrt(r2);
    const auto dark = halo_mass * (r - (1 + r) * log(1 + r)) / ((1 + r) * r2 * r);
    acceleration[0] = (galaxy + dark) * q[0];
    acceleration[1] = (galaxy + dark) * q[1];
    acceleration[2] = (flattening * galaxy + dark) * q[2];
  }

  static long double energy(const auto& q, const auto& v) {
    const long double x = q[0], y = q[1], z = q[2], vx = v[0], vy = v[1], vz = v[2];
    const long double r = std::sqrt(x * x + y * y + z * z);
    return (vx * vx + vy * vy + vz * vz) / 2 -
           std::pow(1 + x * x + y * y + flattening * z * z, exponent) -
           halo_mass * std::log1p(r) / r;
  }

 private:
  /// -0.3, rounded so that the force's exponent, which is 1 less, is exact too.
  static constexpr double exponent = -1.3 + 1;
  static constexpr double flattening = 1.5625;  ///< 1 / 0.64
  static constexpr double halo_mass = 0.2;
};

}  // namespace problems
