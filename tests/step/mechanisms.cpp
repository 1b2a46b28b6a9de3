// The parts of a step that ordinary results do not show: guesses, carries, masks and scales.
// Without any one of them a step is still right to a few units of rounding, so each has a test of
// its own.
#include <doctest/doctest.h>

#include <canonica/ensemble.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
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

using field = std::function<void(double, const row&, row&)>;

/// Two midpoint steps in one, whose first stage does not depend on the second.
struct two_halves {
  static constexpr std::size_t stages = 2;
  template <class T>
  static constexpr T a[2][2]{{0.25, 0}, {0.5, 0.25}};
  template <class T>
  static constexpr T b[2]{0.5, 0.5};
  template <class T>
  static constexpr T c[2]{0.25, 0.75};
};

}  // namespace

TEST_CASE("the guess from the last step is exact for a polynomial, also after a change of step") {
  check_guess(
      cn::make_integrator<method>(cn::first_order(cn::vectorized(cubic<1>{})), 0.0, pair{}));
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

  auto swarm =
      cn::make_ensemble<method>(cn::second_order(cn::vectorized(creep<2>{})), 0.0,
                                std::vector<pair>{{1, 0}}, std::vector<pair>{{rate * unit, 0}});
  REQUIRE(swarm.advance(steps, 1, [](double) {}));
  CHECK(swarm.p(0)[1] == units_seen());
}

TEST_CASE("so do those of the careful iteration, which follows a step that failed") {
  auto first = cn::make_integrator<method>(cn::first_order(creep<1>{}), 0.0, row{1, 0});
  auto second = cn::make_integrator<method>(cn::second_order(creep<2>{}), 0.0, row{1, 0},
                                            row{rate * unit, 0});
  // The carry is 0.31 units after 2, and the stages of a step of 5 add 0.09, 0.39 and 0.69.
  REQUIRE((first.step(2) && second.step(2)));
  REQUIRE((!first.step(1e300) && !second.step(1e300)));
  REQUIRE((first.step(5) && second.step(5)));
  CHECK(first.y()[1] == doctest::Approx(5 * 13 / 18.0));
  CHECK(second.p()[1] == doctest::Approx(5 * 13 / 18.0));
}

TEST_CASE("a position moves with the carry of its velocity") {
  // The velocity stays 1 through the first step, while the second moves by 1 + 0.6 units.
  const field push = [](double, const row&, row& ddq) { ddq[0] = 0.4 * unit; };
  auto run = cn::make_integrator<method>(cn::second_order(push), 0.0, row{-2}, row{1});
  REQUIRE(run.advance(2, 1));
  CHECK(run.q()[0] == unit);
}

TEST_CASE("stage times include the carry of the time") {
  constexpr double end = 1 + 5 * unit;  // 32 steps
  const auto clock = cn::first_order(cn::vectorized([](auto t, const auto&, auto& dy) {
    dy[0] = cn::select(t <= 1 + 3 * unit, (t - 1) / (rate * unit * unit), 0.0 * t);
  }));
  double expected = 0;
  for (int n = 0; n < 32; ++n) {
    for (std::size_t i = 0; i < 3; ++i) {
      const double units = std::round(rate * (n + method::c<double>[i]));
      expected += units <= 3 ? method::b<double>[i] * units : 0;
    }
  }
  auto run = cn::make_integrator<method>(clock, 1.0, pair{});
  auto swarm = cn::make_ensemble<method>(clock, 1.0, std::vector<pair>(1));
  REQUIRE((run.advance(end, rate * unit) && swarm.advance(end, rate * unit, [](double) {})));
  CHECK(run.y()[0] == doctest::Approx(expected));
  CHECK(swarm.y(0)[0] == doctest::Approx(expected));
}

TEST_CASE("a stage that has not moved does not end the iteration for the others") {
  const field late = [](double t, const row& y, row& dy) {
    dy[0] = t - std::floor(t) > 0.5 ? -y[0] : 0;
  };
  auto run = cn::make_integrator<two_halves>(cn::first_order(late), 0.0, row{1});
  REQUIRE(run.advance(3, 1));
  CHECK(run.y()[0] == doctest::Approx(0.216).epsilon(1e-15));
}

TEST_CASE("after a guess that fails, the quick iteration has another try") {
  // The slope drops and recovers, so that its extrapolation leaves the domain of the root.
  const field dip = [](double t, const row& y, row& dy) {
    dy[0] = (t > 0.8 && t < 1 ? -3 : 0) + 0 * std::sqrt(y[0]);
    dy[1] = -y[1];
  };
  auto run = cn::make_integrator<method>(cn::first_order(dip), 0.0, row{1, 1});
  REQUIRE(run.step(1));
  const cn::counters before = run.counters();
  REQUIRE(run.step(1));
  // Only a quick iteration that converges leaves out the stages that have not moved.
  CHECK(run.counters().evaluations - before.evaluations <
        3 * (run.counters().iterations - before.iterations));
}

TEST_CASE("noise far above the rounding of a component is measured, and allowed for") {
  const field noisy = [](double, const row& y, row& dy) {
    dy[0] = -y[0] + 1e9 * std::fma(y[0], 0.1, -(y[0] * 0.1));
  };
  auto run = cn::make_integrator<method>(cn::first_order(noisy), 0.0, row{1});
  REQUIRE(run.advance(2, 0.0625));
  CHECK(run.y()[0] == doctest::Approx(std::exp(-2.0)).epsilon(1e-7));
}

TEST_CASE("a first-order iteration may pause for a sweep before it counts as stalled") {
  const auto sweeps_to_stall = [](const auto& run) {
    auto rule = cn::detail::stopping_rule_for(cn::detail::access::stepper_of(run).equations);
    int sweep = 1;
    while (rule.goes_on(sweep, unit * unit)) ++sweep;
    return rule.given_up ? 0 : sweep;
  };
  CHECK(sweeps_to_stall(cn::make_integrator<method>(cn::first_order(field{}), 0, row{1})) == 3);
  CHECK(sweeps_to_stall(
            cn::make_integrator<method>(cn::second_order(field{}), 0, row{1}, row{1})) == 2);
}

TEST_CASE("a stall ends at either place of its cycle equally often") {
  int later = 0;
  for (int trial = 1; trial <= 1000; ++trial) {
    cn::detail::stopping_rule<double> rule(1, 0, true);
    int sweep = 1;
    while (rule.goes_on(sweep, unit * unit * std::sqrt(trial / 7.0))) ++sweep;
    REQUIRE((!rule.given_up && (sweep == 2 || sweep == 3)));
    later += sweep - 2;
  }
  CHECK(std::abs(later - 500) < 60);
}

TEST_CASE("a member that has stalled keeps its increments while its neighbour iterates") {
  // The first component has no fixed point, and flips between two slopes. The second is y' = -y^2,
  // which takes more sweeps the larger y is.
  const auto flip = cn::first_order(cn::vectorized([](auto, const auto& y, auto& dy) {
    dy[0] = cn::select(y[0] > 1, -4 * unit, 4 * unit);
    dy[1] = -y[1] * y[1];
  }));
  const auto beside = [&](double neighbour) {
    auto swarm = cn::make_ensemble<midpoint>(flip, 0.0, std::vector<pair>{{1, 0}, {0, neighbour}});
    REQUIRE(swarm.advance(1, 1));
    return swarm.y(0)[0];
  };
  for (const double neighbour : {0.01, 0.02, 0.05, 0.1, 0.2, 0.3})
    CHECK(beside(neighbour) == beside(0));
}

TEST_CASE("members that start from zero find their scale without leaving the lanes") {
  int plain_systems = 0;
  const auto relax = [&]<class K>(const K& k) {
    plain_systems += std::same_as<K, double> ? 1 : 0;
    return cn::first_order(
        cn::vectorized([k](auto, const auto& y, auto& dy) { dy[0] = k - y[0]; }));
  };
  auto swarm =
      cn::make_ensemble<midpoint>(cn::per_member(row{1, 2}, relax), 0.0, std::vector<pair>(2));
  REQUIRE(swarm.advance(0.5, 0.5));
  CHECK(swarm.y(1)[0] == doctest::Approx(0.8).epsilon(1e-15));
  CHECK(plain_systems == 0);
}
