// This file is compiled once for each instruction set, with another name for ORBIT each time.
#include <canonica/canonica.hpp>

#include <array>
#include <cmath>

#ifndef ORBIT
#define ORBIT orbit_baseline
#endif

namespace cn = canonica;

struct gravity {
  void operator()(auto /*t*/, const auto& q, auto& ddq) const {
    using std::sqrt;
    const auto r2 = q[0] * q[0] + q[1] * q[1];
    const auto w = -1 / (r2 * sqrt(r2));
    ddq = {w * q[0], w * q[1]};
  }
};

/// x at the time t on a circular orbit, which is cos t.
double ORBIT(double t) {
  auto run = cn::make_integrator<cn::gauss<4>>(cn::second_order(cn::vectorized(gravity{})), 0.0,
                                               std::array{1.0, 0.0}, std::array{0.0, 1.0});
  return run.advance(t, 0.1) ? run.q()[0] : std::nan("");
}
