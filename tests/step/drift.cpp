// A short version of the benchmark of Brouwer's law.
#include <doctest/doctest.h>

#include <canonica/canonica.hpp>

#include "problems/brouwer.hpp"

namespace cn = canonica;

static void check_law(const std::vector<problems::error_statistics>& errors,
                      double largest_spread) {
  CHECK(std::abs(errors.back().mean) <= 3.5 * errors.back().standard_error);
  CHECK(errors.back().spread <= largest_spread);
  CHECK(std::abs(problems::growth_exponent(errors) - 0.5) <= 0.15);
}

TEST_CASE("the energy of the solar system is a random walk") {
  const auto force = cn::vectorized(problems::solar_system{});
  check_law(problems::solar_system_errors<cn::gauss<8>>(64, 1e6, 200, force),
            1e-14 / std::sqrt(10.0));
}

TEST_CASE("the energy of the double pendulum is a random walk") {
  check_law(problems::double_pendulum_errors<cn::gauss<8>>(64, 400, 0.0625), 1e-14);
}

TEST_CASE("an iteration that ends by a forecast biases a linear chain no more than rounding does") {
  // Iterating to a stall leaves 3e-19 a step.
  const auto errors = problems::quiet_chain_errors<cn::gauss<8>>(16, 6400, 0.8);
  CHECK(std::abs(errors.back().mean) < 8000 * 1e-18);
}
