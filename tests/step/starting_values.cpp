// What a stage value is made from: the guess from the last step, and the carry. Without either, a
// step is still right to a few units of rounding, so each needs a test of its own in every layout.
#include <doctest/doctest.h>

#include <canonica/ensemble.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "ensemble/frozen.hpp"

namespace {
namespace cn = canonica;
using method = gauss3;
using pair = std::array<double, 2>;
using row = std::vector<double>;

/// y[0] = t^3 solves y' = 3 t^2 + (y - t^3), and q[0] = t^3 solves q'' = 6 t + (q - t^3). Their
/// slopes are polynomials that three stages extrapolate exactly.
template <int Order>
struct cubic {
  int* calls = nullptr;

  void operator()(const auto& t, const auto& y, auto& dy) const {
    if (calls != nullptr) ++*calls;
    dy[0] = (Order == 1 ? 3 * t * t : 6 * t) + (y[0] - t * t * t);
  }
};

/// From no guess these problems need 7 sweeps a step or more. An exact one needs a sweep to confirm
/// it, and up to three for the last bits.
constexpr double sweeps_from_exact_guess = 4;

void check_guess(auto run) {
  REQUIRE(run.step(0.25));
  for (const double growth : {1.0, 0.875}) {
    const auto before = run.counters().iterations;
    double h = 0.25;
    for (int n = 0; n < 8; ++n) REQUIRE(run.step(h *= growth));
    CHECK(static_cast<double>(run.counters().iterations - before) / 8 <= sweeps_from_exact_guess);
  }
}

/// The first component creeps from 1 by `rate` units of rounding a step, and the second sums how
/// many whole units the right-hand side has seen.
constexpr double unit = 0x1p-52;
constexpr double rate = 0.15625;
constexpr int steps = 20;

template <int Order>
struct creep {
  void operator()(const auto& /*t*/, const auto& y, auto& dy) const {
    dy[0] = Order == 1 ? rate * unit : 0;
    dy[1] = (y[0] - 1) / unit;
  }
};

/// That sum, if every stage value is the exact one, rounded once.
doctest::Approx units_seen() {
  double sum = 0;
  for (int n = 0; n < steps; ++n) {
    for (std::size_t i = 0; i < 3; ++i)
      sum += method::b<double>[i] * std::round(rate * (n + method::c<double>[i]));
  }
  return doctest::Approx(sum).epsilon(1e-14);
}

template <class State>
void check_carry(const auto& wrap) {
  auto first = cn::make_integrator<method>(cn::first_order(wrap(creep<1>{})), 0.0, State{1, 0});
  auto second = cn::make_integrator<method>(cn::second_order(wrap(creep<2>{})), 0.0, State{1, 0},
                                            State{rate * unit, 0});
  REQUIRE((first.advance(steps, 1) && second.advance(steps, 1)));
  CHECK(first.y()[1] == units_seen());
  CHECK(second.p()[1] == units_seen());
}

}  // namespace

TEST_CASE("the guess from the last step is exact for a polynomial, also after a change of step") {
  check_guess(cn::make_integrator<method>(cn::first_order(cn::vectorized(cubic<1>{})), 0.0, pair{}));
  check_guess(cn::make_integrator<method>(cn::second_order(cubic<2>{}), 0.0, row{0}, row{0}));

  int calls = 0;
  const std::vector<pair> starts(1);
  auto swarm = cn::make_ensemble<method>(cn::second_order(cn::vectorized(cubic<2>{&calls})), 0.0,
                                         starts, starts);
  REQUIRE(swarm.advance(0.25, 0.25));
  calls = 0;
  REQUIRE(swarm.advance(2.25, 0.25));
  CHECK(calls / (3 * 8.0) <= sweeps_from_exact_guess);
}

TEST_CASE("stage values include the carry") {
  check_carry<pair>([](auto f) { return cn::vectorized(f); });
  check_carry<row>([](auto f) { return f; });

  auto swarm = cn::make_ensemble<method>(cn::second_order(cn::vectorized(creep<2>{})), 0.0,
                                         std::vector<pair>{{1, 0}},
                                         std::vector<pair>{{rate * unit, 0}});
  REQUIRE(swarm.advance(steps, 1, [](double) {}));
  CHECK(swarm.p(0)[1] == units_seen());
}

TEST_CASE("so do those of the careful iteration, which a much longer step goes to") {
  auto first = cn::make_integrator<method>(cn::first_order(creep<1>{}), 0.0, row{1, 0});
  auto second = cn::make_integrator<method>(cn::second_order(creep<2>{}), 0.0, row{1, 0},
                                            row{rate * unit, 0});
  // The carry is 0.31 units after 2, and the stages of a step of 5 add 0.09, 0.39 and 0.69.
  REQUIRE((first.step(2) && first.step(5) && second.step(2) && second.step(5)));
  CHECK(first.y()[1] == doctest::Approx(5 * 13 / 18.0));
  CHECK(second.p()[1] == doctest::Approx(5 * 13 / 18.0));
}
