// Constraints over many steps, and many constraints.
#include <doctest/doctest.h>

#include <cstddef>

#include "support.hpp"

namespace {
using namespace constraint_tests;

// Without the optimiser, as under the sanitizers, a step takes some 100 times as long.
#ifdef __OPTIMIZE__
constexpr int shortening = 1;
#else
constexpr int shortening = 200;
#endif

TEST_CASE("a spherical pendulum keeps its constraint, energy and angular momentum for 1e6 steps") {
  const linkage sphere{.dimension = 3};
  auto run = run_of<3>(sphere, {0.6, 0, -0.8}, {0, 0.9, 0});
  const double energy = sphere.energy(run.q(), run.p());
  constexpr int steps = 1'000'000 / shortening;
  constexpr int part = steps / 10;
  double worst = 0;
  double swing = 0;
  double early = 0;
  double late = 0;
  bool ok = true;
  for (int n = 0; n < steps; ++n) {
    ok = ok && run.step(0.02);
    worst = std::max(worst, violation(sphere, run.q(), run.p()));
    const double error = sphere.energy(run.q(), run.p()) - energy;
    swing = std::max(swing, std::abs(error));
    // A smooth window, so that the oscillation of the energy leaves no trace in its mean.
    const double weight = std::pow(std::sin(M_PI * (n % part) / part), 4) * 8 / 3 / part;
    if (n < part) early += weight * error;
    if (n >= steps - part) late += weight * error;
  }
  REQUIRE(ok);
  CHECK(worst < 1e-15);
  CHECK(swing < 1e-9);
  CHECK(std::abs(late - early) < 5e-14 * shortening * shortening);
  CHECK(std::abs(run.q()[0] * run.p()[1] - run.q()[1] * run.p()[0] - 0.6 * 0.9) < 5e-14);
}

TEST_CASE("the end of the iteration leaves no error of one sign, even in long steps") {
  auto run = run_of<2>({.dimension = 3}, {0.6, 0, -0.8}, {0, 1.1, 0});
  REQUIRE(run.advance(1e5 / shortening, 0.25));
  CHECK(std::abs(run.q()[0] * run.p()[1] - run.q()[1] * run.p()[0] - 0.6 * 1.1) < 7e-14);
}

TEST_CASE("a chain of 1,000 links takes fewer than twice the sweeps of one of 100") {
  double sweeps[2]{};
  for (const std::size_t links : {100U, 1000U}) {
    const auto count = static_cast<double>(links);
    const linkage chain{.length = 1 / count};
    const row q =
        chain.bent(links, [&](std::size_t i) { return 0.5 + static_cast<double>(i) / count; });
    auto run = run_of<3>(chain, q, row(q.size()));
    REQUIRE(run.advance(shortening == 1 ? 0.04 : 0.001, 2e-4));
    CHECK(violation(chain, run.q(), run.p()) < 1e-15);
    CHECK(run.p().back() < -0.01 / shortening);
    CHECK(std::abs(chain.energy(run.q(), run.p()) - chain.energy(q, row(q.size()))) <
          1e-11 * count);
    sweeps[links / 1000] = static_cast<double>(run.counters().iterations);
  }
  CHECK(sweeps[1] < 2 * sweeps[0]);
}

TEST_CASE("the pendulum has its period, through either pole") {
  auto level = run_of<3>({.dimension = 3}, {0.6, 0.8, 0}, {0, 0, 0});
  REQUIRE(level.advance(period / 4, 1e-3));
  CHECK(distance(level.q(), {0, 0, -1}) < 1e-13);
  REQUIRE(level.advance(period, 1e-3));
  CHECK(distance(level.q(), {0.6, 0.8, 0}) < 1e-13);
  CHECK(distance(level.p(), {0, 0, 0}) < 1e-13);

  // With the speed sqrt(8) at the bottom, a whole turn takes 4 K(1/2) / sqrt(8).
  auto over = run_of<3>({.dimension = 3}, {0, 0, -1}, {std::sqrt(8.0), 0, 0});
  REQUIRE(over.advance(period / std::sqrt(32.0), 2e-4));
  CHECK(distance(over.q(), {0, 0, 1}) < 1e-13);
  CHECK(distance(over.p(), {-2, 0, 0}) < 1e-13);
}

TEST_CASE("no unit matters, nor where the origin is") {
  for (const double height : {0.0, 1.0, 1e6}) {
    for (const double length : {1e-10, 1.0, 3e11}) {
      for (const double angle : {1e-5, 1.0}) {
        CAPTURE(height);
        CAPTURE(length);
        CAPTURE(angle);
        const linkage unit;
        const linkage model{
            .length = length, .gravity = 9 * length, .pivot_height = height * length};
        const auto bend = [&](std::size_t i) { return angle * static_cast<double>(i + 1); };
        for (const std::size_t links : {1U, 2U}) {
          auto plain = run_of<3>(unit, unit.bent(links, bend), row(2 * links));
          auto run = run_of<3>(model, model.bent(links, bend), row(2 * links));
          REQUIRE(plain.advance(3, 0.06));
          const cn::outcome result = run.advance(1, 0.02);
          REQUIRE_MESSAGE(result, result.message());
          CHECK(std::abs(run.q()[0] / length - plain.q()[0]) < 1e-12 * (1 + height) * angle);
        }
      }
    }
  }
}

TEST_CASE("steps of any shortness, backward steps and rest keep the state") {
  const linkage model;
  const row q = model.bent(2, [](std::size_t i) { return 0.7 + static_cast<double>(i); });
  auto run = run_of<3>(model, q, row(4));
  REQUIRE(run.advance(2, 0.05));
  const row v = run.p();
  for (double h = 1e-4; h > 1e-300; h *= h > 1e-30 ? 0.1 : 1e-20) {
    CAPTURE(h);
    REQUIRE(run.step(h));
    REQUIRE(run.step(-h));
    CHECK(distance(run.p(), v) < 1e-14);
  }
  REQUIRE(run.advance(0, 0.05));
  CHECK(distance(run.q(), q) < 1e-13);

  run.reset(0, {0, -1, 0, -2}, row(4));
  REQUIRE(run.advance(10, 0.1));
  run.reset(0, run.q(), run.p());
  REQUIRE(run.advance(10, 0.1));
  CHECK(distance(run.q(), {0, -1, 0, -2}) < 1e-15);
  CHECK(distance(cn::multipliers(run).value(), {2, 1}) < 1e-12);
}

}  // namespace
