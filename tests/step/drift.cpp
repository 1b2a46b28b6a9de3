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

TEST_CASE("the energy of a linear chain does not drift") {
  const auto check_mean = [](const std::vector<problems::error_statistics>& errors) {
    CHECK(std::abs(errors.back().mean) <= 4 * errors.back().standard_error);
  };
  // A product with 0.1 can be rounded with a bias. Longer steps leave cycles in the last bits, and
  // are ended early by lot.
  for (const double h : {0.1, 0.4, 0.7, 1.0}) {
    CAPTURE(h);
    check_mean(problems::quiet_chain_errors<cn::gauss<8>>(24, 8000 * h, h));
    check_mean(problems::quiet_chain_errors<cn::gauss<8>, 2>(24, 64000 * h, h));
  }
}
