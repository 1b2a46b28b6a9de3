// A small program that proves a Gauss method and runs it. With WITHOUT_INTEGRATOR it only prints
// the tableau that the integrator would read.
#include <array>
#include <cmath>
#include <cstdio>

#ifdef WITHOUT_INTEGRATOR
#include <canonica/methods.hpp>
#else
#include <canonica/canonica.hpp>
#endif

#ifndef STAGES
#define STAGES 8
#endif

namespace cn = canonica;
using method = cn::gauss<STAGES>;
static_assert(cn::is_symplectic<method> && cn::is_symmetric<method>);
static_assert(cn::order<method> == 2 * STAGES);

int main() {
#ifdef WITHOUT_INTEGRATOR
  for (std::size_t i = 0; i < method::stages; ++i) {
    std::printf("%Lg %Lg\n", method::c<long double>[i], method::b<long double>[i]);
    for (const long double entry : method::a<long double>[i]) std::printf("%Lg\n", entry);
  }
#else
  const auto kepler = cn::second_order(cn::vectorized([](auto /*t*/, const auto& q, auto& ddq) {
    using std::sqrt;
    const auto r2 = q[0] * q[0] + q[1] * q[1];
    const auto w = -1.0 / (r2 * sqrt(r2));
    ddq[0] = w * q[0];
    ddq[1] = w * q[1];
  }));
  auto run = cn::make_integrator<method>(kepler, 0.0, std::array{0.4, 0.0}, std::array{0.0, 2.0});
  if (!run.advance(10.0, 0.1)) return 1;
  std::printf("%g\n", run.q()[0]);
#endif
}
