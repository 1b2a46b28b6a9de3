// The main.cpp that a page's commands build, if the page has no program of its own. It proves a
// method and runs it.
#include <canonica/canonica.hpp>

#include <array>
#include <cmath>

namespace cn = canonica;
using method = cn::gauss<3>;
static_assert(cn::is_symplectic<method> && cn::is_symmetric<method> && cn::order<method> == 6);
static_assert(!cn::is_symplectic<cn::radau_iia<2>>);

int main() {
  const auto spring = cn::vectorized([](auto /*t*/, const auto& q, auto& ddq) { ddq[0] = -q[0]; });
  auto run =
      cn::make_integrator<method>(cn::second_order(spring), 0.0, std::array{1.0}, std::array{0.0});
  return run.advance(1.0, 0.02) && std::abs(run.q()[0] - std::cos(1.0)) < 1e-13 ? 0 : 1;
}
