// The stopping rule: it succeeds when the stages are at rounding level, and only then.
#include <doctest/doctest.h>

#include <cmath>
#include <limits>
#include <random>

#include "problems/henon_heiles.hpp"
#include "support/numbers.hpp"
#include "support/plain_systems.hpp"

using midpoint = cn::gauss<1>;
using gauss2 = cn::gauss<2>;

TEST_CASE("a time scale of 1e-11 is no different") {
  auto run =
      first_order_run<gauss2>([](double, const vec& y, vec& dy) { dy[0] = -y[0] / 1e-11; }, 0, {1});
  REQUIRE(run.advance(1e-11, 1e-14));
  CHECK(run.counters().steps == 1000);
  CHECK(ulps(run.y()[0], std::exp(-1.0L)) <= 16);
}

TEST_CASE("the units of time and of each component change no bit") {
  const auto in_units = [](double time, double first, double second) {
    const auto force = [=](double, const vec& q, vec& ddq) {
      const double x = q[0] / first;
      const double y = q[1] / second;
      ddq[0] = (-x - 2 * x * y) * first / time / time;
      ddq[1] = (y * y - y - x * x) * second / time / time;
    };
    auto run = second_order_run<gauss2>(force, 0, {0, 0.3 * second}, {0.2 * first / time, 0});
    REQUIRE(run.advance(100 * time, 0.5 * time));
    return std::tuple(run.q()[0] / first, run.q()[1] / second, run.counters().iterations);
  };
  const auto natural = in_units(1, 1, 1);
  CHECK(in_units(1, 0x1p333, 0x1p-333) == natural);
  CHECK(in_units(0x1p-333, 0x1p-333, 1) == natural);
  CHECK(in_units(0x1p333, 1, 0x1p333) == natural);
}

TEST_CASE("a tiny, slowly converging component is not hidden by a large one") {
  // The midpoint rule turns an oscillator by 2 atan(h omega / 2) a step.
  const auto force = [](double, const vec& q, vec& ddq) { ddq = {-1e-6 * q[0], -q[1], 0}; };
  auto run = second_order_run<midpoint>(force, 0, {1e100, 1e-100, 0}, {0, 0, 0});
  REQUIRE(run.advance(100, 1));
  CHECK(ulps(run.q()[1], 1e-100 * std::cos(200 * std::atan(0.5L))) <= 2000);
  CHECK(run.q()[2] == 0);
}

TEST_CASE("slow convergence is followed to the end") {
  auto run = first_order_run<midpoint>(oscillator, 0, {1, 0});
  REQUIRE(run.advance(18, 1.8));
  CHECK(std::abs(run.y()[0] - std::cos(20 * std::atan(0.9L))) <= 1e-13);
}

TEST_CASE("non-convergence fails, names the remedy and keeps the state") {
  for (const double h : {2.0, 2.05, 3.0, -3.0, 1e3, 1e30}) {
    CAPTURE(h);
    auto run = first_order_run<midpoint>(oscillator, 0, {1, 0});
    const cn::outcome outcome = run.step(h);
    CHECK_FALSE(outcome);
    CHECK(outcome.status() == cn::status::no_convergence);
    CHECK(outcome.message().find("newton") != std::string::npos);
    CHECK(run.y() == vec{1, 0});
    CHECK(run.t() == 0);
    CHECK(run.step(0.5));
  }
}

TEST_CASE("divergence in one tiny component, or of a bounded force, is a failure too") {
  const auto split = [](double, const vec& q, vec& ddq) { ddq = {-q[0], -1e4 * q[1]}; };
  CHECK(second_order_run<midpoint>(split, 0, {1, 1e-200}, {0, 0}).step(0.1).status() ==
        cn::status::no_convergence);
  const auto pendulum = [](double, const vec& q, vec& ddq) { ddq[0] = -std::sin(q[0]); };
  CHECK(second_order_run<midpoint>(pendulum, 0, {1}, {0}).step(100).status() ==
        cn::status::no_convergence);
}

TEST_CASE("a stall ends in bounded time, with a true status") {
  for (const double noise : {1e-16, 1e-14, 1e-11, 1e-6, 0.75}) {
    CAPTURE(noise);
    int calls = 0;
    const auto wobbling = [&](double, const vec& y, vec& dy) {
      dy[0] = -y[0] + (++calls % 2 == 0 ? noise : -noise);
    };
    auto run = first_order_run<midpoint>(wobbling, 0, {1});
    const cn::outcome outcome = run.step(0.5);
    CHECK(calls < 2000);
    CHECK(static_cast<bool>(outcome) == (noise < 1e-13));
    CHECK(std::abs(run.y()[0] - (outcome ? 0.6 : 1.0)) <= 4 * noise * (outcome ? 1 : 0));
  }
  // This stage equation has no solution.
  const auto friction = [](double, const vec& y, vec& dy) { dy[0] = y[0] > 0 ? -1 : 1; };
  CHECK(first_order_run<midpoint>(friction, 0, {0.01}).step(1).status() ==
        cn::status::no_convergence);
}

TEST_CASE("a force that is only rounding noise does not stop the run") {
  const auto force = [](double, const vec& q, vec& ddq) {
    ddq[0] = -q[0];
    ddq[1] = -2 * q[1];
    ddq[2] = ((q[0] + q[1]) - q[0]) - q[1];
    ddq[3] = q[2] - q[3];
  };
  auto run = second_order_run<gauss2>(force, 0, {1, 0.3, 0, 0}, {0, 0.7, 0, 0});
  auto alone = second_order_run<gauss2>(spring, 0, {1}, {0});
  REQUIRE(run.advance(5000, 0.5));
  REQUIRE(alone.advance(5000, 0.5));
  CHECK(std::abs(run.q()[0] - alone.q()[0]) <= 1e-12);
  CHECK(std::abs(run.q()[2]) <= 1e-9);
}

TEST_CASE("nor does the node of a standing wave, whose force is a difference of its neighbours") {
  const auto chain = [](double, const vec& q, vec& ddq) {
    ddq = {q[1] - 2 * q[0], (q[2] - q[1]) - (q[1] - q[0]), q[1] - 2 * q[2]};
  };
  auto run = second_order_run<gauss2>(chain, 0, {1, 1e-16, -std::nextafter(1.0, 2.0)}, {0, 0, 0});
  REQUIRE(run.advance(5000, 0.5));
  CHECK(std::abs(run.q()[1]) <= 1e-13);
}

TEST_CASE("a force with coarse rounding of its own does not stop the run") {
  const auto force = [](double, const vec& q, vec& ddq) { ddq[0] = 300 - (q[0] + 300); };
  auto run = second_order_run<gauss2>(force, 0, {1}, {0});
  REQUIRE(run.advance(5000, 0.5));
  CHECK(std::abs(std::hypot(run.q()[0], run.p()[0]) - 1) <= 1e-11);
}

TEST_CASE("a disturbance spreads into a chain at rest") {
  const auto chain = [](double, const vec& q, vec& ddq) {
    for (std::size_t k = 1; k + 1 < q.size(); ++k) ddq[k] = q[k - 1] - 2 * q[k] + q[k + 1];
  };
  vec q(201);
  q[100] = 1;
  auto run = second_order_run<gauss2>(chain, 0, q, vec(201));
  REQUIRE(run.advance(1, 0.05));
  CHECK(std::abs(run.q()[103] - std::cyl_bessel_j(6, 2.0)) <= 1e-7);
}

TEST_CASE(
    "NaN or infinity in any one component fails, with the time, and keeps the last good state") {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  for (const double poison : {std::nan(""), infinity, -infinity}) {
    for (std::size_t k = 0; k < 11; ++k) {
      const auto force = [=](double t, const vec& q, vec& ddq) {
        spring(t, q, ddq);
        if (t > 1.125) ddq[k] = poison;
      };
      auto run = second_order_run<gauss2>(force, 0, vec(11, 1), vec(11));
      auto good = run;
      const cn::outcome outcome = run.advance(2, 0.25);
      CHECK(outcome.status() == cn::status::not_finite);
      CHECK(outcome.message().find("t = 1 ") != std::string::npos);
      REQUIRE(good.advance(1, 0.25));
      CHECK(run.t() == 1);
      CHECK((run.q() == good.q() && run.p() == good.p()));

      vec start(11);
      start[k] = poison;
      run.reset(0, vec(11), start);
      CHECK(run.step(0.25).status() == cn::status::not_finite);
    }
  }
}

TEST_CASE("a state that overflows is not committed") {
  auto run =
      first_order_run<midpoint>([](double, const vec&, vec& dy) { dy[0] = 1e308; }, 0, {1e308});
  CHECK(run.step(1).status() == cn::status::not_finite);
  CHECK(run.y()[0] == 1e308);
}

TEST_CASE("a starting guess outside the force's domain is not a failure") {
  // The slope drops abruptly and recovers, so that its extrapolation overshoots below zero.
  const auto slope = [](double t, const vec& y, vec& dy) {
    dy[0] = (t > 0.5 && t < 1 ? -1.9 : 0) + 0 * std::sqrt(y[0]);
  };
  auto run = first_order_run<gauss2>(slope, 0, {1});
  REQUIRE(run.advance(3, 1));
  CHECK(std::abs(run.y()[0] - 0.05) <= 1e-15);
}

TEST_CASE("steps so long that their extrapolation diverges are still solved") {
  // The orbit of Henon and Heiles at energy 1/12, in steps of more than half a period.
  using problems::henon_heiles;
  auto run =
      cn::make_integrator<cn::gauss<16>>(cn::second_order(cn::vectorized(henon_heiles{})), 0.0,
                                         henon_heiles::position(), henon_heiles::velocity());
  REQUIRE(run.advance(340, 3.4));
  CHECK(std::abs(12 * henon_heiles::energy(run.q(), run.p()) - 1) < 1e-12);
}

TEST_CASE("the error of one sign is followed below the flips, at its own rate") {
  // The sweeps until the forecast is content, when flips keep the change at 1e-15 or more.
  const auto sweeps = [](double rate, bool ahead) {
    cn::detail::error_forecast<double> forecast(1000, ahead);
    for (int sweep = 0; sweep < 100; ++sweep) {
      const double change = std::max(1e-4 * std::pow(rate, sweep), 1e-15);
      if (forecast.is_negligible(change * change)) return sweep;
    }
    return -1;
  };
  // 2^-12 units of rounding are 5.4e-20.
  CHECK(sweeps(1e-2, false) == 8);
  CHECK(sweeps(1e-2, true) == 7);
  CHECK(sweeps(0.1, false) == 16);
  CHECK(sweeps(1, true) == -1);
}

TEST_CASE("half of the iterations on many unknowns go on for half a cycle of last bits") {
  namespace detail = cn::detail;
  auto run = first_order_run<cn::gauss<2>>(oscillator, 0, {1, 0});
  auto& equations = detail::access::stepper_of(run).equations;
  detail::sweeps sweep(equations, false);
  const detail::stopping_rule<double> rule(2);
  std::mt19937 random(5);
  int longer = 0;
  for (int trial = 0; trial < 400; ++trial) {
    detail::error_forecast<double> forecast(4, true);
    for (const double change : {1e-10, 1e-26}) forecast.follow(change);
    detail::random_ending ending(equations, false);
    const double flips = std::uniform_real_distribution(1e-32, 1e-31)(random);
    int more = 0;
    while (more < 9 && !ending.is_reached(flips, forecast, rule, sweep)) ++more;
    REQUIRE((more == 0 || more == rule.patience()));
    longer += more > 0 ? 1 : 0;
  }
  CHECK(std::abs(longer - 200) < 40);  // four standard deviations of a fair coin
}
