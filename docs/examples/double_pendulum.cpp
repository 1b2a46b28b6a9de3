// A double pendulum from its Hamiltonian alone. H is not separable, so no splitting method applies.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>

#include <canonica/canonica.hpp>

namespace cn = canonica;

int main() {
  // Unit masses, rods and gravity; q holds the angles from the vertical.
  const auto energy = [](auto /*t*/, const auto& q, const auto& p) {
    using std::cos, std::sin;
    const auto s = sin(q[0] - q[1]);
    const auto c = cos(q[0] - q[1]);
    const auto kinetic = (p[0] * p[0] + 2 * p[1] * p[1] - 2 * p[0] * p[1] * c) / (2 * (1 + s * s));
    return kinetic - 2 * cos(q[0]) - cos(q[1]);
  };
  auto run = cn::make_integrator<cn::gauss<8>>(cn::hamiltonian(cn::vectorized(energy)), 0.0,
                                               std::array{2.0, 2.5}, std::array{0.0, 0.0});

  const double start = energy(0.0, run.q(), run.p());
  double error = 0;
  for (int t = 1; t <= 1000; ++t) {
    if (const auto outcome = run.advance(t, 0.04); !outcome) {
      std::puts(outcome.message().c_str());
      return 1;
    }
    error = std::max(error, std::abs(energy(run.t(), run.q(), run.p()) / start - 1));
  }
  std::printf("largest relative energy error on a chaotic orbit: %.1e\n", error);
  return error < 1e-12 ? 0 : 1;
}
