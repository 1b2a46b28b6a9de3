// The main job: prove the 8-stage Gauss method, and run the outer solar system for 1e7 days.
#include <canonica/canonica.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>

#include "problems/solar_system.hpp"

namespace cn = canonica;
using method = cn::gauss<8>;
using problems::solar_system;

static_assert(cn::is_symplectic<method> && cn::is_symmetric<method> && cn::order<method> == 16);

int main() {
  std::printf("gauss<%zu>, proved while compiling: symplectic, symmetric, order %d\n\n",
              method::stages, static_cast<int>(cn::order<method>));
  for (std::size_t i = 0; i < method::stages; ++i) {
    std::printf("%9.6f |", method::c<double>[i]);
    for (const double a : method::a<double>[i]) std::printf(" %9.6f", a);
    std::printf("\n");
  }
  std::printf("%9s |", "");
  for (const double b : method::b<double>) std::printf(" %9.6f", b);

  constexpr double days = 1e7;
  constexpr double h = 100;
  constexpr int outputs = 100;
  auto run = cn::make_integrator<method>(cn::second_order(cn::vectorized(solar_system{})), 0.0,
                                         solar_system::position(), solar_system::velocity());
  const long double energy = solar_system::energy(run.q(), run.p());
  long double error = 0;
  const auto start = std::chrono::steady_clock::now();
  for (int output = 1; output <= outputs; ++output) {
    if (const auto outcome = run.advance(days / outputs * output, h); !outcome) {
      std::fprintf(stderr, "%s\n", outcome.message().c_str());
      return 1;
    }
    error = std::max(error, std::abs(solar_system::energy(run.q(), run.p()) / energy - 1));
  }
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;

  std::printf("\n\nOuter solar system, %.0e days in steps of %.0f\n", days, h);
  std::printf("largest relative energy error  %.1Le\ntime                           %.3f s\n",
              error, time.count());
  return error <= 2e-14 ? 0 : 1;
}
