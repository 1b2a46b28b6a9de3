// The sweeps that take the place of plain ones on many unknowns: they must save iterations, and
// leave the solution as it is.
#include <doctest/doctest.h>

#include <canonica/stepping.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <tuple>
#include <vector>

#include "ensemble/frozen.hpp"

namespace {
namespace cn = canonica;
using row = std::vector<double>;

constexpr int steps = 40;
constexpr double h = 0.8;

/// Oscillator k has the squared frequency 1 + k / 100, and starts at rest at 1.
double stiffness(std::size_t k) { return 1 + static_cast<double>(k) / 100; }

constexpr auto springs = [](const auto& /*t*/, const auto& q, auto& ddq) {
  for (std::size_t k = 0; k < q.size(); ++k) ddq[k] = -stiffness(k) * q[k];
};

/// Takes the steps, and returns the sweeps of each. The (2, 2) Pade approximant of exp turns an
/// oscillator by a known angle.
double checked_sweeps(auto run) {
  REQUIRE(run.advance(steps * h, h));
  for (std::size_t k = 0; k < run.q().size(); ++k) {
    const long double x = h * std::sqrt(static_cast<long double>(stiffness(k)));
    CHECK(std::abs(run.q()[k] - std::cos(steps * 2 * std::atan2(x / 2, 1 - x * x / 12))) < 2e-14);
  }
  return static_cast<double>(run.counters().iterations) / steps;
}

double second_order_sweeps(const auto& start) {
  auto rest = start;
  for (double& v : rest) v = 0;
  return checked_sweeps(
      cn::make_integrator<gauss2>(cn::second_order(cn::vectorized(springs)), 0.0, start, rest));
}

}  // namespace

TEST_CASE("the preconditioner saves sweeps, with the slope kept or local") {
  const double plain = second_order_sweeps(row(cn::detail::fewest_preconditioned - 1, 1));
  CHECK(second_order_sweeps(row(cn::detail::fewest_preconditioned, 1)) < 0.75 * plain);
  std::array<double, cn::detail::fewest_preconditioned> start{};
  start.fill(1);
  CHECK(second_order_sweeps(start) < 0.75 * plain);
}

TEST_CASE("the units of the components change no bit of a preconditioned run") {
  const auto in_units = [](double unit) {
    row q(40, 1);
    for (std::size_t k = 0; k < q.size(); k += 3) q[k] = unit;
    auto run =
        cn::make_integrator<gauss2>(cn::second_order(cn::vectorized(springs)), 0.0, q, row(40));
    REQUIRE(run.advance(steps * h, h));
    return std::tuple(run.q()[0] / unit, run.q()[1], run.counters().iterations);
  };
  CHECK(in_units(0x1p600) == in_units(1));
}

TEST_CASE("a fast component between the samples is solved, or found to diverge") {
  for (const double fast : {9.0, 1e3}) {
    for (std::size_t place = 0; place < 5; ++place) {
      const auto force = [=](const auto& t, const auto& q, auto& ddq) {
        springs(t, q, ddq);
        ddq[place] = -fast * q[place];
      };
      auto run = cn::make_integrator<gauss2>(cn::second_order(cn::vectorized(force)), 0.0,
                                             row(40, 1), row(40));
      const cn::outcome outcome = run.advance(steps * h, h);
      CHECK(outcome.status() == (fast == 9 ? cn::status::success : cn::status::no_convergence));
      // The method keeps the energy of each oscillator.
      CHECK(std::abs(std::hypot(run.q()[place], run.p()[place] / std::sqrt(fast)) - 1) < 1e-13);
    }
  }
}

TEST_CASE("with constant masses, a partitioned system takes the sweeps of a second-order one") {
  const auto mass = [](std::size_t k) { return 3 + static_cast<double>(k); };
  const auto energy = [&](const auto& /*t*/, const auto& q, const auto& p) {
    auto sum = 0 * q[0];
    for (std::size_t k = 0; k < q.size(); ++k)
      sum += p[k] * p[k] / (2 * mass(k)) + mass(k) * stiffness(k) * q[k] * q[k] / 2;
    return sum;
  };
  const double expected = second_order_sweeps(row(5, 1));
  CHECK(checked_sweeps(cn::make_integrator<gauss2>(cn::hamiltonian(cn::vectorized(energy)), 0.0,
                                                   row(5, 1), row(5))) < 1.15 * expected);

  // The same motion with the momenta shifted, so that q' is no multiple of p.
  const auto shifted_sweeps = [](double shift) {
    const auto velocity = [=](double /*t*/, const row& /*q*/, const row& p, row& dq) {
      for (std::size_t k = 0; k < p.size(); ++k) dq[k] = p[k] - shift;
    };
    const auto force = [](double t, const row& q, const row& /*p*/, row& dp) { springs(t, q, dp); };
    return checked_sweeps(cn::make_integrator<gauss2>(cn::partitioned(velocity, force), 0.0,
                                                      row(5, 1), row(5, shift)));
  };
  CHECK(shifted_sweeps(0) < 0.75 * shifted_sweeps(0.5));
}
