// A planar double pendulum with unit masses, rods and gravity. q holds the angles from the
// vertical and p their momenta. With d = q1 - q2,
//   H = (p1^2 + 2 p2^2 - 2 p1 p2 cos d) / (2 (1 + sin^2 d)) - 2 cos q1 - cos q2,
// which is not separable. The start is on a regular orbit.
#pragma once

#include <array>
#include <cmath>
#include <type_traits>

namespace problems {

struct double_pendulum {
  using state = std::array<double, 2>;
  static constexpr const char* name = "double_pendulum";
  static constexpr double span = 2000;  ///< the time that the benchmarks integrate over

  static state position() { return {0.8, -0.3}; }
  static state momentum() { return {0.0, 0.0}; }
  static std::array<double, 4> start() {
    return {position()[0], position()[1], momentum()[0], momentum()[1]};
  }

  static auto hamiltonian(const auto& /*t*/, const auto& q, const auto& p) {
    using std::cos, std::sin;
    const auto d = q[0] - q[1];
    const auto s = sin(d);
    return (p[0] * p[0] + 2 * p[1] * p[1] - 2 * p[0] * p[1] * cos(d)) / (2 * (1 + s * s)) -
           2 * cos(q[0]) - cos(q[1]);
  }

  /// Hamilton's equations for y = (q1, q2, p1, p2), differentiated by hand.
  void operator()(const auto& /*t*/, const auto& y, auto& dy) const {
    using std::cos, std::sin;
    using number = std::remove_cvref_t<decltype(y[0])>;
    const number s = sin(y[0] - y[1]);
    const number c = cos(y[0] - y[1]);
    const number inverse = 1 / (1 + s * s);
    const number rate1 = (y[2] - y[3] * c) * inverse;
    const number rate2 = (2 * y[3] - y[2] * c) * inverse;
    const number coupling = rate1 * rate2 * s;
    dy[0] = rate1;
    dy[1] = rate2;
    dy[2] = -2 * sin(y[0]) - coupling;
    dy[3] = coupling - sin(y[1]);
  }

  static long double energy(const auto& q, const auto& p) {
    using wide = std::array<long double, 2>;
    return hamiltonian(0, wide{q[0], q[1]}, wide{p[0], p[1]});
  }
  static long double energy(const auto& y) {
    return energy(std::array{y[0], y[1]}, std::array{y[2], y[3]});
  }
};

}  // namespace problems
