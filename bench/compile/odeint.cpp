// The yardstick for compile times: a small program that runs Boost.Odeint's Fehlberg 7(8).
#include <array>
#include <cmath>
#include <cstdio>

#include <boost/numeric/odeint.hpp>

int main() {
  using state = std::array<double, 4>;
  const auto kepler = [](const state& y, state& dy, double /*t*/) {
    const double r2 = y[0] * y[0] + y[1] * y[1];
    const double w = -1.0 / (r2 * std::sqrt(r2));
    dy = {y[2], y[3], w * y[0], w * y[1]};
  };
  state y{0.4, 0.0, 0.0, 2.0};
  boost::numeric::odeint::runge_kutta_fehlberg78<state> stepper;
  boost::numeric::odeint::integrate_n_steps(stepper, kepler, y, 0.0, 0.1, 100);
  std::printf("%g\n", y[0]);
}
