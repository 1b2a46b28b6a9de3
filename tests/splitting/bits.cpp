// An advance fuses passes and keeps forces that single steps do not. The bits must be the same, for
// each way of holding the state: in registers, in two copies, and overwritten.
#include <doctest/doctest.h>

#include <canonica/canonica.hpp>

#include <array>
#include <cmath>
#include <cstddef>

#include "problems/fpu_chain.hpp"

namespace {
namespace cn = canonica;

template <class M, std::size_t Size>
void check_bits() {
  std::array<double, Size> q{};
  for (std::size_t k = 0; k < Size; ++k) q[k] = std::sin(static_cast<double>(k * k + 1));
  const double h = 0.046875;
  auto whole = cn::make_integrator<M>(cn::second_order(problems::fpu_chain{}), 0.0, q, q);
  auto single = whole;
  for (const int steps : {100, 1, 2, 51}) {
    REQUIRE(whole.advance(whole.t() + steps * h, h));
    for (int n = 0; n < steps; ++n) REQUIRE(single.step(h));
    CHECK((whole.q() == single.q() && whole.p() == single.p() && whole.t() == single.t()));
  }
}

}  // namespace

TEST_CASE("an advance has the bits of single steps") {
  check_bits<cn::verlet, 3>();
  check_bits<cn::verlet, 19>();
  check_bits<cn::verlet, 333>();
  check_bits<cn::lobatto_iiia_iiib<2>, 3>();
  check_bits<cn::lobatto_iiia_iiib<2>, 333>();
  check_bits<cn::blanes_moan<6>, 19>();
}
