// each_lane never drops a derivative.
#include <canonica/stepping.hpp>

#include <array>

#include "../ensemble/frozen.hpp"

namespace cn = canonica;

int main() {
  [[maybe_unused]] const auto cube = [](double x) { return x * x * x; };
#ifdef REJECT_EACH_LANE_IN_POTENTIAL  // each_lane cannot differentiate its function
  const auto well = [=](auto /*t*/, const auto& q) { return q[0] + cn::each_lane(cube, q[0]); };
  auto run = cn::make_integrator<gauss2>(cn::potential(cn::vectorized(well)), 0.0, std::array{1.0},
                                         std::array{0.0});
  return run.advance(1.0) ? 0 : 1;
#endif
#ifdef REJECT_EACH_LANE_RETURNS_DUAL  // each_lane cannot differentiate its function
  cn::each_lane([](double x) { return cn::dual<double>(x, 1); }, cn::detail::pack<double, 2>(1));
#endif
}
