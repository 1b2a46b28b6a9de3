// Times, steps, resets and failures.
#include <doctest/doctest.h>

#include <cmath>
#include <limits>
#include <random>
#include <stdexcept>

#include "support/numbers.hpp"
#include "support/plain_systems.hpp"

using midpoint = cn::gauss<1>;
using gauss2 = cn::gauss<2>;

TEST_CASE("a Hamiltonian need not be separable") {
  const coupled_field f = [](double, const vec& q, const vec&, vec& dq) { dq[0] = q[0]; };
  const coupled_field g = [](double, const vec&, const vec& p, vec& dp) {
    for (std::size_t k = 0; k < p.size(); ++k) dp[k] = -p[k];
  };
  auto run = cn::make_integrator<midpoint>(cn::partitioned(f, g), 0.0, vec{1}, vec{1, 5});
  REQUIRE(run.step(0.5));
  CHECK(ulps(run.q()[0], 5 / 3.0L) <= 1);
  CHECK(ulps(run.p()[0], 3 / 5.0L) <= 1);
  CHECK(ulps(run.p()[1], 3) <= 1);
}

TEST_CASE_TEMPLATE("q' need not be p", M, gauss2, cn::lobatto_iiia_iiib<2>) {
  const field velocity = [](double, const vec& p, vec& dq) { dq[0] = p[0] / 10; };
  const field no_force = [](double, const vec&, vec&) {};
  auto run = cn::make_integrator<M>(cn::separable(velocity, no_force), 0.0, vec{0}, vec{1});
  REQUIRE(run.advance(1, 0.125));
  CHECK(ulps(run.q()[0], 0.1L) <= 1);
}

TEST_CASE("stages are evaluated at their own times") {
  for (const double h : {2.0, 0.3}) {
    auto run =
        second_order_run<gauss2>([](double t, const vec&, vec& ddq) { ddq[0] = t; }, 1, {0}, {0});
    REQUIRE(run.advance(3, h));
    CHECK(ulps(run.q()[0], 10 / 3.0L) <= 2);
    CHECK(ulps(run.p()[0], 4) <= 2);
  }
}

TEST_CASE("advance takes the fewest equal steps and ends on time") {
  const auto steps = [](double from, double to, double h) {
    auto run = first_order_run<midpoint>([](double, const vec&, vec& dy) { dy[0] = 1; }, from, {0});
    REQUIRE(run.advance(to, h));
    CHECK(run.t() == to);
    CHECK(std::abs(run.y()[0] - (to - from)) <= 1e-15 * std::abs(to - from));
    return run.counters().steps;
  };
  CHECK(steps(0, 0.05, 0.05 / 11) == 11);
  CHECK(steps(0, 1, 0.1) == 10);
  CHECK(steps(0, 1, -0.1) == 10);
  CHECK(steps(0, 1 + 1e-13, 0.1) == 11);
  CHECK(steps(1000, 1000.1, 0.1) == 1);
  CHECK(steps(1e15, 1e15 + 1, 0.25) == 4);
  CHECK(steps(0, 1e-300, 1) == 1);
  CHECK(steps(2, 2, 1) == 0);
  std::mt19937 random(2);
  std::uniform_real_distribution<double> time(-100, 100);
  for (unsigned n = 1; n <= 200; ++n) {
    const double from = time(random);
    const double to = time(random);
    CHECK(steps(from, to, (to - from) / n) == n);
    CHECK(steps(from, to, (to - from) / (n + 0.001)) == n + 1);
  }
}

TEST_CASE("time runs backward") {
  vec times;
  const auto slope = [&](double t, const vec&, vec& dy) {
    if (times.empty() || times.back() != t) times.push_back(t);
    dy[0] = 2 * t;
  };
  auto run = first_order_run<midpoint>(slope, 1, {1});
  REQUIRE(run.advance(0, 0.25));
  CHECK(times == vec{0.875, 0.625, 0.375, 0.125});
  CHECK(run.y()[0] == 0);
}

TEST_CASE("a reset leaves no trace, whatever the new length") {
  auto run = second_order_run<gauss2>(spring, 0, {1, 2, 3}, {0, 1, 0});
  for (const vec& q : {vec{0.1, 0.2, 0.3}, vec{7}, vec(20, 0.3), vec{}}) {
    REQUIRE(run.advance(run.t() + 3.3, 0.1));
    REQUIRE(run.step(0.1));
    run.reset(0.7, q, q);
    auto fresh = second_order_run<gauss2>(spring, 0.7, q, q);
    for (int n = 0; n < 30; ++n) REQUIRE((run.step(0.1) && fresh.step(0.1)));
    CHECK((run.q() == fresh.q() && run.p() == fresh.p() && run.t() == fresh.t()));
    CHECK(run.counters() == fresh.counters());
  }
  run.reset(0, {1}, {2});
  run.reset(run.t(), run.p(), run.q());
  CHECK((run.q() == vec{2} && run.p() == vec{1}));
}

TEST_CASE("sums of state and of time are compensated") {
  const auto creep = [](double, const auto&, auto& dy) { dy[0] = 1e-17; };
  auto run = cn::make_integrator<midpoint>(cn::first_order(creep), 0.0, std::array{1.0});
  REQUIRE(run.advance(1e6, 1));
  CHECK(run.y()[0] == 1.00000000001);
  run.reset(0, {1});
  bool ok = true;
  for (int n = 0; n < 100000; ++n) ok = ok && run.step(0.1);
  CHECK((ok && run.t() == 10000));
}

TEST_CASE("bad steps, times and lengths are refused, and nothing is lost") {
  auto run = second_order_run<gauss2>(spring, 0, {1}, {0});
  REQUIRE(run.step(0.1));
  auto untouched = run;
  for (const double bad : {std::nan(""), std::numeric_limits<double>::infinity(), 0.0}) {
    CHECK(run.step(bad).status() == cn::status::invalid_argument);
    CHECK(run.advance(1, bad).status() == cn::status::invalid_argument);
    if (bad != 0) CHECK(run.advance(bad, 0.1).status() == cn::status::invalid_argument);
  }
  CHECK(run.advance(1, 1e-300).status() == cn::status::invalid_argument);
  REQUIRE((run.step(0.1) && untouched.step(0.1)));
  CHECK((run.q() == untouched.q() && run.counters() == untouched.counters()));

  run.reset(std::nan(""), {1}, {0});
  CHECK(run.step(0.1).status() == cn::status::invalid_argument);
  run.reset(0, {1, 2}, {0});
  CHECK(run.step(0.1).status() == cn::status::size_mismatch);
  for (const vec& output : {vec{1}, vec{1, 2, 3}}) {
    auto resizing = second_order_run<gauss2>([&](double, const vec&, vec& ddq) { ddq = output; }, 0,
                                             {1, 2}, {0, 0});
    CHECK(resizing.step(0.1).status() == cn::status::size_mismatch);
    CHECK(resizing.q() == vec{1, 2});
  }
}

TEST_CASE(
    "an exception from any call passes through, and the run goes on from its last good state") {
  for (int fatal = 1; fatal < 80; ++fatal) {
    int calls = 0;
    const auto force = [&](double t, const vec& q, vec& ddq) {
      spring(t, q, ddq);
      if (++calls == fatal) throw std::runtime_error("once");
    };
    auto run = second_order_run<gauss2>(force, 0, {1}, {0});
    auto good = second_order_run<gauss2>(spring, 0, {1}, {0});
    CHECK_THROWS_AS((void)run.advance(4, 0.25), std::runtime_error);
    REQUIRE(good.advance(run.t(), 0.25));
    CHECK((run.q() == good.q() && run.p() == good.p()));
    REQUIRE((run.advance(4, 0.25) && good.advance(4, 0.25)));
    CHECK(std::abs(run.q()[0] - good.q()[0]) <= 1e-15);
  }
}

TEST_CASE("the counters count, and explicit methods do not iterate") {
  unsigned calls = 0;
  const auto force = [&](double t, const vec& q, vec& ddq) {
    ++calls;
    spring(t, q, ddq);
  };
  auto implicit = second_order_run<gauss2>(force, 0, {1}, {0});
  REQUIRE(implicit.advance(1, 0.1));
  CHECK(implicit.counters().evaluations == calls);
  CHECK(implicit.counters().iterations > 10);

  calls = 0;
  auto verlet = second_order_run<cn::lobatto_iiia_iiib<2>>(force, 0, {1}, {0});
  REQUIRE(verlet.step(0.5));
  CHECK((verlet.q()[0] == 0.875 && verlet.p()[0] == -0.46875));
  CHECK(verlet.counters() == cn::counters{1, 0, calls, 0});
  CHECK(calls == 2);

  auto euler = second_order_run<cn::radau_iia_pair<1>>(force, 0, {1}, {1});
  REQUIRE(euler.step(0.5));
  CHECK((euler.q()[0] == 1.5 && euler.p()[0] == 0.25));
  CHECK(euler.counters() == cn::counters{1, 0, 1, 0});
}
