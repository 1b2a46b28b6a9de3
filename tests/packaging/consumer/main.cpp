// A user's program: proves a method, runs it, and prints the version of the headers.
#include <canonica/canonica.hpp>

#include <array>
#include <cmath>
#include <cstdio>

namespace cn = canonica;
using method = cn::gauss<3>;
static_assert(cn::is_symplectic<method> && cn::is_symmetric<method> && cn::order<method> == 6);
static_assert(!cn::is_symplectic<cn::radau_iia<2>>);

int main() {
  const auto spring = cn::vectorized([](auto /*t*/, const auto& q, auto& ddq) { ddq[0] = -q[0]; });
  auto run =
      cn::make_integrator<method>(cn::second_order(spring), 0.0, std::array{1.0}, std::array{0.0});
  if (!run.advance(1.0, 0.02) || std::abs(run.q()[0] - std::cos(1.0)) > 1e-13) return 1;
  std::printf("%d.%d.%d\n", CANONICA_VERSION / 10000, CANONICA_VERSION / 100 % 100,
              CANONICA_VERSION % 100);
}
