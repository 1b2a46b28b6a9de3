// with_approximation: the steps of the system alone, whatever the approximation is.
#include <doctest/doctest.h>

#include <canonica/checkpoint.hpp>

#include <array>
#include <cmath>
#include <limits>
#include <random>
#include <sstream>

#include "support/plain_systems.hpp"

namespace {

using method = cn::gauss<4>;

/// Springs, and a weak coupling between them.
constexpr auto coupled = [](const auto& t, const auto& q, auto& ddq) {
  for (std::size_t k = 0; k < q.size(); ++k)
    ddq[k] = -q[k] + 1e-5 * (t + q[(k + 1) % q.size()] * q[k]);
};
constexpr auto uncoupled = [](const auto& /*t*/, const auto& q, auto& ddq) {
  for (std::size_t k = 0; k < q.size(); ++k) ddq[k] = -q[k];
};

auto approximated_run(field g, field cheap, const vec& q0) {
  return cn::make_integrator<method>(
      cn::with_approximation(cn::second_order(std::move(g)), std::move(cheap)), 0.0, q0, q0);
}

/// In units of rounding. The components are of order 1.
double distance(const auto& one, const auto& other) {
  double worst = 0;
  for (std::size_t k = 0; k < one.q().size(); ++k)
    worst =
        std::max({worst, std::abs(one.q()[k] - other.q()[k]), std::abs(one.p()[k] - other.p()[k])});
  return worst / std::numeric_limits<double>::epsilon();
}

void check_saving(const auto& system, const auto& cheap, const auto& q0, unsigned most_percent) {
  auto alone = cn::make_integrator<cn::gauss<6>>(system, 0.0, q0, q0);
  auto run = cn::make_integrator<cn::gauss<6>>(cn::with_approximation(system, cheap), 0.0, q0, q0);
  REQUIRE((alone.advance(40.0, 1.0) && run.advance(40.0, 1.0)));
  CHECK(distance(run, alone) < 16);
  CHECK(100 * run.counters().evaluations < most_percent * alone.counters().evaluations);
}

}  // namespace

TEST_CASE("a good approximation saves calls, in every layout and form") {
  const auto simd = cn::second_order(cn::vectorized(coupled));
  check_saving(simd, cn::vectorized(uncoupled), std::array{1.0, -0.5}, 60);
  check_saving(simd, cn::second_order(cn::vectorized(uncoupled)), vec{1, -0.5, 0.25}, 60);
  const auto drift = [](double /*t*/, const vec& p, vec& dq) { dq = p; };
  check_saving(cn::separable(field(drift), field(coupled)),
               cn::separable(field(drift), field(uncoupled)), vec{1, -0.5}, 60);
}

TEST_CASE("a poor approximation costs no accuracy") {
  std::mt19937 random(7);
  const auto scaled = [](double by, double shift) -> field {
    return [=](double /*t*/, const vec& q, vec& ddq) {
      for (std::size_t k = 0; k < q.size(); ++k) ddq[k] = shift - by * q[k];
    };
  };
  const field noisy = [&](double t, const vec& q, vec& ddq) {
    uncoupled(t, q, ddq);
    ddq[0] += 1e-9 * std::uniform_real_distribution<>(-1, 1)(random);
  };
  const field jumping = [](double /*t*/, const vec& q, vec& ddq) {
    ddq[1] = std::fmod(1e17 * q[1], 3);
  };
  for (const double h : {0.5, 0.002}) {
    auto alone = second_order_run<method>(coupled, 0, {1, -0.5}, {1, -0.5});
    REQUIRE(alone.advance(50 * h, h));
    for (const field& cheap : {scaled(0, 0), scaled(-1, 0), scaled(1.5, 0), scaled(30, 0),
                               scaled(1e4, 0), scaled(1e300, 0), scaled(1, 1e3), scaled(1, 1e9),
                               scaled(1, std::nan("")), noisy, jumping}) {
      auto run = approximated_run(coupled, cheap, {1, -0.5});
      REQUIRE(run.advance(50 * h, h));
      CHECK(distance(run, alone) < 16);
    }
  }
}

TEST_CASE("an approximation that is rough on the scale of rounding costs no accuracy") {
  // Its roughness hardly moves the positions, but would show in the velocities.
  const field rough = [](double t, const vec& q, vec& ddq) {
    uncoupled(t, q, ddq);
    for (std::size_t k = 0; k < q.size(); ++k) ddq[k] += 4e-14 * std::sin(1e17 * q[k]);
  };
  vec start(64);
  for (std::size_t k = 0; k < start.size(); ++k) start[k] = std::cos(static_cast<double>(k));
  auto alone = second_order_run<method>(coupled, 0, start, start);
  auto run = approximated_run(coupled, rough, start);
  REQUIRE((alone.advance(20.0, 0.1) && run.advance(20.0, 0.1)));
  CHECK(distance(run, alone) < 16);
}

TEST_CASE("an approximation hides no failure of its system") {
  const field failing = [](double t, const vec& q, vec& ddq) {
    ddq[0] = -q[0] + 0 * std::sqrt(1.1 - t);
  };
  auto run = approximated_run(failing, uncoupled, {1});
  CHECK(run.advance(2.0, 0.25).status() == cn::status::not_finite);
  CHECK(run.t() == 1);
}

TEST_CASE("an approximation goes with automatic steps and checkpoints") {
  auto run = approximated_run(spring, uncoupled, {1});
  auto resumed = run;
  REQUIRE(run.advance(3.0));
  std::stringstream file;
  REQUIRE((cn::save_checkpoint(run, file) && cn::load_checkpoint(resumed, file)));
  REQUIRE((run.advance(6.0) && resumed.advance(6.0)));
  CHECK(run.q() == resumed.q());
  CHECK(std::abs(run.q()[0] - std::cos(6.0) - std::sin(6.0)) < 1e-14);
}
