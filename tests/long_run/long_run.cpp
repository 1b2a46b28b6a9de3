#include <canonica/variable_step.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <functional>
#include <sstream>
#include <vector>

#include <canonica/checkpoint.hpp>
#include <canonica/methods.hpp>

#include "long_run/support.hpp"
#include "problems/kepler.hpp"

namespace {

using problems::kepler;
using state = kepler::state;
using point = cn::snapshot<state, state>;

/// From the pericentre of an orbit with period 2 pi and energy -1/2.
auto orbit(double e) {
  return cn::make_integrator<cn::gauss<8>>(cn::second_order(cn::vectorized(kepler{})), 0.0,
                                           state{1 - e, 0}, state{0, std::sqrt((1 + e) / (1 - e))});
}

point now(const auto& run) { return {run.t(), run.q(), run.p()}; }

double distance(const point& a, const point& b) {
  return std::hypot(std::hypot(a.q[0] - b.q[0], a.q[1] - b.q[1]),
                    std::hypot(a.p[0] - b.p[0], a.p[1] - b.p[1]));
}

/// Advances, and returns the largest relative energy error in each tenth of the span.
std::array<double, 10> energy_errors(auto& run, double t_end, const auto& steps) {
  const long double start = kepler::energy(run.q(), run.p());
  std::array<double, 10> worst{};
  REQUIRE(cn::advance(
      run, t_end, steps, cn::every_step([&](double t, const state& q, const state& p) {
        double& error = worst[std::min<std::size_t>(9, static_cast<std::size_t>(10 * t / t_end))];
        error = std::max(error, static_cast<double>(std::abs(kepler::energy(q, p) / start - 1)));
      })));
  return worst;
}

/// Takes a checkpoint at every output, and resumes from each.
void check_resumes_from_observer(const auto& steps) {
  std::vector<double> times;
  for (int i = 0; i <= 40; ++i) times.push_back(i * 0.17);
  auto run = orbit(0.9);
  std::vector<point> unbroken;
  std::stringstream checkpoints;
  REQUIRE(cn::advance(run, 7.1, steps,
                      cn::at_times(times, [&](double t, const state& q, const state& p) {
                        unbroken.push_back({t, q, p});
                        return cn::save_checkpoint(run, checkpoints);
                      })));
  REQUIRE(unbroken.size() == times.size());
  for (auto next = unbroken.begin(); next++ != unbroken.end();) {
    auto resumed = orbit(0.1);
    REQUIRE(cn::load_checkpoint(resumed, checkpoints));
    auto unobserved = resumed;
    std::vector<point> rest;
    REQUIRE(cn::advance(resumed, 7.1, steps,
                        cn::at_times(times, [&](double t, const state& q, const state& p) {
                          rest.push_back({t, q, p});
                        })));
    CHECK(rest == std::vector(next, unbroken.end()));
    CHECK(now(resumed) == now(run));
    CHECK(resumed.counters() == run.counters());
    if constexpr (requires { unobserved.advance(7.1, steps); }) {
      REQUIRE(unobserved.advance(7.1, steps));
    } else {
      REQUIRE(cn::advance(unobserved, 7.1, steps));
    }
    CHECK(now(unobserved) == now(run));
    if (next == unbroken.end()) break;
  }
}

}  // namespace

TEST_CASE("a checkpoint taken in the middle of an advance resumes bit for bit") {
  check_resumes_from_observer(0.03);
  check_resumes_from_observer(cn::variable_step(0.3, kepler_density{}));
}

TEST_CASE("variable steps follow the density, and end at the end time") {
  auto run = orbit(0.99);
  const point start = now(run);
  std::vector<point> points;
  for (const point& at : cn::trajectory(run, 2 * pi, cn::variable_step(0.1, kepler_density{})))
    points.push_back(at);
  CHECK(run.t() == 2 * pi);
  CHECK(distance(now(run), start) < 1e-8);
  for (std::size_t n = 1; n + 1 < points.size(); ++n) {
    const auto density = [](const point& at) { return kepler_density{}(at.t, at.q, at.p); };
    const double mean = std::sqrt(density(points[n - 1]) * density(points[n]));
    CHECK(std::abs((points[n].t - points[n - 1].t) * mean / 0.1 - 1) < 0.03);
  }
}

TEST_CASE("variable steps are reversible, however coarse") {
  // The density depends on time and on the velocity too.
  const auto steps = cn::variable_step(0.1, [](double t, const auto& q, const auto& p) {
    return 1 + q[0] * q[0] + p[0] * p[0] / 2 + std::sin(t) / 2;
  });
  const std::vector<double> one{1};
  auto run = cn::make_integrator<midpoint>(cn::separable(drift{}, spring{}), 0.0, one, one);
  std::vector<double> times;
  REQUIRE(cn::advance(run, 100.0, steps, cn::every_step([&](double t, const auto&...) {
                        times.push_back(t);
                        return times.size() > 200 ? cn::action::stop : cn::action::proceed;
                      })));
  CHECK(std::abs(run.q()[0] - std::cos(run.t()) - std::sin(run.t())) > 1e-4);
  for (const auto& at : cn::trajectory(run, 0.0, steps) | std::views::take(201)) {
    CHECK(std::abs(at.t - times.back()) < 1e-12);
    times.pop_back();
  }
  CHECK(times.empty());
  CHECK(std::abs(run.q()[0] - 1) + std::abs(run.p()[0] - 1) < 1e-12);
}

TEST_CASE("variable steps in multiprecision, optimised") {
  using wide = boost::multiprecision::cpp_bin_float_50;
  const auto clock = [](const wide& t, const auto& /*y*/, auto& dy) { dy[0] = 3 * t * t; };
  auto run = cn::make_integrator<cn::gauss<2>>(cn::first_order(clock), 0, std::array<wide, 1>{});
  const auto density = [](const wide& t, const auto& /*y*/) { return wide(1 + t); };
  REQUIRE(cn::advance(run, 2, cn::variable_step(wide(1) / 4, density)));
  CHECK(abs(run.y()[0] - 8) < 1e-47);
}

TEST_CASE("a controller that cannot go on says why, and keeps the last good state") {
  using density = std::function<double(double, const state&, const state&)>;
  auto run = orbit(0.6);
  const auto go = [&](double epsilon, const density& q) {
    return cn::advance(run, 1.0, cn::variable_step(epsilon, q));
  };
  const point start = now(run);
  CHECK(says(go(0, kepler_density{}), cn::status::invalid_argument, "zero"));
  for (const double bad : {0.0, -1.0, std::nan(""), HUGE_VAL}) {
    CHECK(says(go(0.1, [bad](const auto&...) { return bad; }), cn::status::invalid_argument,
               "positive"));
  }
  CHECK(says(go(0.1, [](const auto&...) { return 1e300; }), cn::status::invalid_argument, "2^62"));
  CHECK(says(go(0.1, [](double t, const auto&...) { return std::exp(-100 * t); }),
             cn::status::no_convergence, "too fast"));
  CHECK(now(run) == start);

  // A fall from rest at distance 1/2 ends at t = pi / 8.
  run.reset(0, {0.5, 0}, {0, 0});
  CHECK(says(
      go(0.1, [](double, const state& q, const state&) { return std::pow(std::abs(q[0]), -1.5); }),
      cn::status::invalid_argument, "collision"));
  CHECK(std::abs(run.t() - pi / 8) < 1e-12);
}

TEST_CASE("e = 0.99 over 10,000 periods: variable steps have no energy drift" *
          doctest::test_suite("slow")) {
  auto run = orbit(0.99);
  const auto worst = energy_errors(run, 1e4 * 2 * pi, cn::variable_step(0.4, kepler_density{}));
  MESSAGE("first tenth ", worst.front(), ", last tenth ", worst.back());
  CHECK(worst.front() >
        1e-10);  // far above rounding, so a drift of the truncation error would show
  CHECK(std::ranges::max(worst) < 1.05 * worst.front());
  CHECK(std::ranges::max(worst) < 1e-9);
}

TEST_CASE("e = 0.6 over 100,000 periods, and back" * doctest::test_suite("slow")) {
  auto run = orbit(0.6);
  const point start = now(run);
  const double error = std::ranges::max(energy_errors(run, 1e5 * 2 * pi, 2 * pi / 64));
  CHECK(run.counters().steps == 6'400'000);
  REQUIRE(run.advance(0, 2 * pi / 64));
  MESSAGE("energy error ", error, ", distance on return ", distance(now(run), start));
  CHECK(error < 1e-12);
  CHECK(distance(now(run), start) < 1e-5);
}
