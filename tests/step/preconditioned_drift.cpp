// The test of drift once more, with this processor's fused multiply-adds and with as many stages as
// fill its register, so that the sweeps are preconditioned.
#include <doctest/doctest.h>

#include <canonica/canonica.hpp>

#include "problems/brouwer.hpp"

namespace cn = canonica;

TEST_CASE("the energy of a linear chain does not drift under the preconditioner") {
  using method = cn::gauss<cn::detail::native_lanes<double>>;
  using state = std::array<double, problems::fpu_chain::masses>;
  using system = decltype(cn::second_order(cn::vectorized(problems::fpu_chain{})));
  static_assert(cn::detail::preconditionable<
                cn::detail::stage_equations<method, system, state, state, false>>);
  for (const double h : {0.1, 0.4, 0.7}) {
    CAPTURE(h);
    const auto errors = problems::quiet_chain_errors<method>(24, 8000 * h, h);
    CHECK(std::abs(errors.back().mean) <= 4 * errors.back().standard_error);
  }
}
