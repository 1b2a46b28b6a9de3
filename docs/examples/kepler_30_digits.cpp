// One period of Kepler's problem to 30 digits. The orbit is closed, so the start is the answer.
#include <array>
#include <cstdio>

#include <boost/multiprecision/cpp_bin_float.hpp>

#include <canonica/canonica.hpp>

namespace cn = canonica;
using real = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<36>>;
using state = std::array<real, 2>;

void gravity(const real& /*t*/, const state& q, state& acceleration) {
  const real r2 = q[0] * q[0] + q[1] * q[1];
  const real w = -1 / (r2 * sqrt(r2));
  acceleration = {w * q[0], w * q[1]};
}

int main() {
  // Eccentricity 0.6 and period 2 pi. The literal 0.4 would be a double, right to 16 digits only.
  const state q{real(2) / 5, 0};
  const state v{0, 2};
  const real& period = boost::math::constants::two_pi<real>();
  auto run = cn::make_integrator<cn::gauss<12>>(cn::second_order(gravity), 0, q, v);
  if (const auto outcome = run.advance(period, period / 150); !outcome) {
    std::puts(outcome.message().c_str());
    return 1;
  }
  const auto miss = static_cast<double>(abs(run.q()[0] - q[0]) + abs(run.q()[1] - q[1]));
  std::printf("distance from the start after one period: %.1e\n", miss);
  return miss < 1e-30 ? 0 : 1;
}
