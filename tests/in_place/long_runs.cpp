// Over many optimised steps in place, rounding is a random walk, and iterations<N> drifts as
// stated.
#include <random>

#include "in_place/support.hpp"

namespace in_place {

struct drift {
  double mean = 0;            ///< of the change of the energy in one step
  double standard_error = 0;  ///< of that
};

/// On 64 oscillators, whose energy a Gauss method conserves exactly.
template <class M>
drift drift_of(double h, int count, auto... options) {
  constexpr int orbits = 64;
  std::mt19937 random(3);
  double sum = 0, squares = 0;
  for (int n = 0; n < orbits; ++n) {
    const double phase = std::uniform_real_distribution(0.0, 6.0)(random);
    std::array q{std::cos(phase)}, p{std::sin(phase)};
    const double before = q[0] * q[0] + p[0] * p[0];
    REQUIRE(ok(cn::steps<M>(springs, 0, h, count, q, p, options...)));
    const double change = (q[0] * q[0] + p[0] * p[0] - before) / count;
    sum += change;
    squares += change * change;
  }
  const double mean = sum / orbits;
  return {mean, std::sqrt(std::max(squares / orbits - mean * mean, 0.0) / orbits)};
}

// With a step such as 0.3, the products of any uncompensated loop are rounded with a bias.
TEST_CASE_TEMPLATE("a solved step does not drift", M, cn::gauss<1>, cn::gauss<2>, cn::gauss<4>) {
  for (const double h : {0.0625, 0.31234567}) {
    const drift found = drift_of<M>(h, 20'000);
    CAPTURE(h);
    CHECK(std::abs(found.mean) < 4 * found.standard_error);
    CHECK(found.standard_error < 1e-18);
  }
}

TEST_CASE("each further iteration divides the drift by about 12 / (h omega)^2") {
  const double h = 0.3;
  const double three = drift_of<cn::gauss<2>>(h, 1000, cn::iterations<3>).mean;
  const double six = drift_of<cn::gauss<2>>(h, 1000, cn::iterations<6>).mean;
  CHECK(std::cbrt(std::abs(three / six)) == doctest::Approx(12 / (h * h)).epsilon(0.1));
}

}  // namespace in_place
