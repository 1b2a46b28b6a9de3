// Automatic steps with no tuning: on published problems, and on forces that defeat a plain
// estimate.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <random>
#include <string>
#include <tuple>

#include "problems/encounters.hpp"
#include "problems/membrane.hpp"
#include "problems/solar_system.hpp"
#include "support/plain_systems.hpp"

namespace {

constexpr double pi = std::numbers::pi;
using gauss8 = cn::gauss<8>;  // judged by its spectrum
using gauss4 = cn::gauss<4>;  // judged by step doubling

vec as_vec(const auto& state) { return {state.begin(), state.end()}; }

template <class Problem>
auto start_of() {
  return second_order_run<gauss8>(Problem{}, 0, as_vec(Problem::position()),
                                  as_vec(Problem::velocity()));
}

template <class Problem>
double energy_error(const auto& run) {
  const long double start = Problem::energy(Problem::position(), Problem::velocity());
  return static_cast<double>(std::abs(Problem::energy(run.q(), run.p()) / start - 1));
}

auto kepler_orbit(double e) {
  return second_order_run<gauss8>(problems::kepler{}, 0, {1 + e, 0},
                                  {0, std::sqrt((1 - e) / (1 + e))});
}

bool mentions(const std::string& text, const char* words) {
  return text.find(words) != std::string::npos;
}

/// Whether the run gets to t_end, or past it, in so many steps and without a warning.
bool gets_to(auto& run, double t_end, std::uint64_t steps, const cn::automatic& request = {}) {
  while (run.t() < t_end && run.counters().steps < steps) {
    const cn::outcome outcome = run.step(request);
    if (!outcome || !outcome.warning().empty()) return false;
  }
  return run.t() >= t_end;
}

/// The run after it has reached t_end, without a warning and without crawling.
template <class M>
auto reached(const field& g, const vec& q, const vec& p, double t_end) {
  auto run = second_order_run<M>(g, 0, q, p);
  const cn::outcome outcome = run.advance(t_end);
  INFO(outcome.message());
  REQUIRE(outcome);
  CHECK(outcome.warning() == "");
  CHECK(run.t() == t_end);
  CHECK(run.counters().steps < 5000);
  return run;
}

}  // namespace

TEST_CASE("a component that is zero but for rounding does not set the first step") {
  // A ring of springs, whose nodes are at sin(pi) and the like. Its modes have closed forms.
  constexpr std::size_t n = 24;
  const field ring = [](double /*t*/, const vec& q, vec& ddq) {
    for (std::size_t k = 0; k < n; ++k) ddq[k] = q[(k + 1) % n] + q[(k + n - 1) % n] - 2 * q[k];
  };
  vec q(n);
  vec v(n);
  for (std::size_t k = 0; k < n; ++k) {
    const double angle = 2 * pi * static_cast<double>(k) / n;
    q[k] = std::sin(2 * angle) * std::cos(3 * angle);
    v[k] = std::cos(angle + 1);
  }
  const auto frequency = [](double mode) { return 2 * std::sin(pi * mode / n); };
  const double expected = std::cos(1.0) * std::sin(10 * frequency(1)) / frequency(1);
  const auto run = reached<gauss8>(ring, q, v, 10);
  CHECK(std::abs(run.q()[0] - expected) < 1e-13);
  CHECK(run.counters().steps < 80);
}

TEST_CASE("the steps grow out of a tiny first span, in which the forces move in stairs") {
  for (const double first : {1e-16, 1e-9}) {
    auto run = start_of<problems::membrane>();
    REQUIRE(run.advance(first));
    CHECK(gets_to(run, 1, 80));  // doubling from 1e-17 takes 54
    CHECK(energy_error<problems::membrane>(run) < 1e-15);
  }
}

TEST_CASE_TEMPLATE("motion that dies away into rounding does not shorten the steps", M, gauss8,
                   gauss4) {
  const field drag = [](double, const vec& y, vec& dy) { dy = {y[1], 9.81 - 0.1 * y[1] * y[1]}; };
  const field hanging = [](double, const vec& y, vec& dy) { dy = {y[1], 9.81 - y[1] - 5 * y[0]}; };
  for (const cn::automatic& request : {cn::automatic(), cn::automatic(1e-6)}) {
    auto falling = first_order_run<M>(drag, 0, {0, 0});
    CHECK(gets_to(falling, 100, 200, request));
    CHECK(std::abs(falling.y()[1] - std::sqrt(98.1)) < 1e-12);
    auto damped = first_order_run<M>(hanging, 0, {0, 0});
    CHECK(gets_to(damped, 150, 800, request));
    CHECK(std::hypot(damped.y()[0] - 9.81 / 5, damped.y()[1]) < 1e-12);
  }
}

TEST_CASE_TEMPLATE("a decay keeps its digits all the way to underflow", M, gauss8, gauss4) {
  auto run = first_order_run<M>([](double, const vec& y, vec& dy) { dy[0] = -y[0]; }, 0, {1});
  REQUIRE(run.advance(600, cn::automatic(1e-6)));
  CHECK(std::abs(run.y()[0] / std::exp(-600.0) - 1) < 2e-3);
  CHECK(gets_to(run, 2000, 2000));
  CHECK(std::abs(run.y()[0]) < 1e-290);
}

TEST_SUITE_BEGIN("slow");

TEST_CASE("Kepler's problem with e = 0.99 keeps its energy for 1,000 periods") {
  auto run = start_of<problems::eccentric_kepler>();
  REQUIRE(run.advance(2000 * pi));
  CHECK(energy_error<problems::eccentric_kepler>(run) < 2e-12);
}

TEST_CASE("and over 100 periods no drift shows beside the random walk") {
  constexpr int orbits = 48;
  double sum = 0;
  double squares = 0;
  for (int i = 0; i < orbits; ++i) {
    auto run = kepler_orbit(0.99 - 1e-5 * i);
    const long double start = problems::kepler::energy(run.q(), run.p());
    REQUIRE(run.advance(200 * pi));
    const auto error = static_cast<double>(problems::kepler::energy(run.q(), run.p()) / start - 1);
    sum += error;
    squares += error * error;
  }
  CHECK(std::abs(sum) < 3.5 * std::sqrt(squares - sum * sum / orbits));
  CHECK(std::sqrt(squares / orbits) < 3e-13);
}

TEST_CASE("the outer solar system comes to keep one step, and its energy") {
  auto run = start_of<problems::solar_system>();
  REQUIRE(run.advance(1e7));
  CHECK(energy_error<problems::solar_system>(run) < 2e-14);
  CHECK(run.counters().steps < 40000);
  run.reset(0, run.q(), run.p());
  int changes = 0;
  double h = 0;
  for (int n = 0; n < 3000; ++n) {
    const double before = run.t();
    REQUIRE(run.step(cn::automatic()));
    changes += std::abs(run.t() - before - std::exchange(h, run.t() - before)) > 1e-6 ? 1 : 0;
  }
  CHECK(changes < 60);
}

TEST_SUITE_END();

TEST_CASE("the Pleiades") {
  auto run = start_of<problems::pleiades>();
  auto fixed = run;
  REQUIRE(run.advance(3));
  CHECK(std::abs(run.q()[0] - problems::pleiades::final_x) < 1e-12);
  const cn::outcome outcome = fixed.advance(3, 0.025);
  CHECK(outcome.status() == cn::status::success);
  CHECK(outcome.warning().starts_with("at t = 1.6"));
  CHECK(mentions(outcome.warning(), "advance(t_end)"));
}

TEST_CASE("Arenstorf's orbit closes, in both directions of time") {
  using problems::arenstorf;
  for (const double period : {arenstorf::span, -arenstorf::span}) {
    auto run = first_order_run<gauss8>(arenstorf{}, 0, as_vec(arenstorf::start()));
    auto fixed = run;
    REQUIRE(run.advance(period));
    CHECK(std::hypot(run.y()[0] - 0.994, run.y()[1]) < 1e-11);
    CHECK(fixed.advance(period, 0.1).warning().starts_with("at t = 0 "));
  }
}

TEST_CASE("Burrau's three bodies, however they are turned") {
  using problems::burrau;
  // Without the correction for the rounding of the stages, the energy is off by about 6e-11.
  for (const double angle : {0.0, 0.7, 2.1}) {
    const auto turn = [](double by, double x, double y) {
      return std::pair(std::cos(by) * x - std::sin(by) * y, std::sin(by) * x + std::cos(by) * y);
    };
    vec q = as_vec(burrau::position());
    for (std::size_t k = 0; k < 6; k += 2) std::tie(q[k], q[k + 1]) = turn(angle, q[k], q[k + 1]);
    auto run = second_order_run<gauss8>(burrau{}, 0, q, vec(6));
    const auto miss = [&](const auto& expected) {
      const auto [x, y] = turn(-angle, run.q()[0], run.q()[1]);
      return std::hypot(x - expected[0], y - expected[1]);
    };
    REQUIRE(run.advance(20));
    CHECK(miss(burrau::first_at_20) < 1e-10);
    REQUIRE(run.advance(70));
    CHECK(miss(burrau::first_at_70) < 1e-3);
    CHECK(energy_error<burrau>(run) < 5e-12);
  }
}

TEST_CASE("a fixed step warns when it is far too long, and only then") {
  auto run = kepler_orbit(0.9);
  const cn::outcome outcome = run.advance(20 * pi, 0.3);
  CHECK(outcome);
  CHECK(outcome.warning().starts_with("at t = 2.99"));  // the first passage is at pi
  CHECK(kepler_orbit(0.9).advance(20 * pi, 0.05).warning() == "");
  auto stepped = kepler_orbit(0.9);
  for (int n = 0; n < 11; ++n) CHECK(stepped.step(pi / 10.5).warning().empty() == (n != 10));

  const field small_and_fast = [](double t, const vec& q, vec& ddq) {
    ddq = {-q[0], 1e-6 * std::sin(1e3 * t)};
  };
  CHECK(second_order_run<gauss8>(small_and_fast, 0, {1, 0}, {0, 0}).advance(9, 0.1).warning() !=
        "");
  // Neither noise nor the front of a wave is resolved relative to itself, and neither does harm.
  const field chain = [](double, const vec& q, vec& ddq) {
    for (std::size_t k = 1; k + 1 < q.size(); ++k) ddq[k] = q[k - 1] - 2 * q[k] + q[k + 1];
  };
  vec q(61);
  q[30] = 1;
  CHECK(second_order_run<gauss8>(chain, 0, q, vec(61)).advance(20, 1).warning() == "");
  CHECK(second_order_run<gauss4>(chain, 0, q, vec(61)).advance(20, 0.25).warning() == "");
  const vec node{0, 1, 1e-16, -std::nextafter(1.0, 2.0), 0};
  CHECK(second_order_run<gauss8>(chain, 0, node, vec(5)).advance(100, 1).warning() == "");
}

TEST_CASE("nor does it warn of one among many components that is small by chance") {
  using problems::membrane;
  const auto check = [](auto run, double h) {
    CHECK(run.advance(100 * h, h).warning() == "");
    CHECK(energy_error<membrane>(run) < 1e-7);
  };
  check(second_order_run<gauss4>(membrane{}, 0, as_vec(membrane::position()),
                                 as_vec(membrane::velocity())),
        0.66);
  check(start_of<membrane>(), 1.9);
}

TEST_CASE_TEMPLATE("the error follows the tolerance", M, gauss8, gauss4) {
  std::mt19937 random(13);
  for (const double tolerance : {1e-4, 1e-7, 1e-10, 1e-13}) {
    const double t_end = std::uniform_real_distribution<double>(10, 30)(random);
    auto run = second_order_run<M>(spring, 0, {1}, {0});
    REQUIRE(run.advance(t_end, cn::automatic(tolerance)));
    CHECK(std::abs(run.q()[0] - std::cos(t_end)) <
          tolerance * static_cast<double>(run.counters().steps));
    CHECK(run.counters().steps < reached<M>(spring, {1}, {0}, t_end).counters().steps);
  }
}

TEST_CASE_TEMPLATE("the units of time and of each component change no bit", M, gauss8, gauss4) {
  const auto in_units = [](double time, double first, double second) {
    const field force = [=](double, const vec& q, vec& ddq) {
      const double x = q[0] / first;
      const double y = q[1] / second;
      ddq[0] = (-x - 2 * x * y) * first / time / time;
      ddq[1] = (y * y - y - x * x - std::max(y - 0.2, 0.0)) * second / time / time;
    };
    const auto run = reached<M>(force, {0, 0.3 * second}, {0.2 * first / time, 0}, 20 * time);
    return std::tuple(run.q()[0] / first, run.q()[1] / second, run.counters().steps);
  };
  const auto natural = in_units(1, 1, 1);
  CHECK(in_units(1, 0x1p200, 0x1p-200) == natural);
  CHECK(in_units(0x1p-200, 0x1p-200, 1) == natural);
  CHECK(in_units(0x1p200, 1, 0x1p200) == natural);
}

TEST_CASE_TEMPLATE("a small fast component beside a large slow one", M, gauss8, gauss4) {
  const field free = [](double, const vec& q, vec& a) { a = {-q[0], -1e4 * q[1]}; };
  CHECK(std::abs(reached<M>(free, {1e10, 1e-20}, {0, 0}, 1).q()[1] * 1e20 - std::cos(100.0)) <
        1e-12);
  const field forced = [](double t, const vec& q, vec& a) {
    a = {-q[0], 1e-20 * std::sin(200 * t)};
  };
  CHECK(std::abs(reached<M>(forced, {1, 0}, {0, 0}, 1).p()[1] * 2e22 - 1 + std::cos(200.0)) <
        1e-11);
}

TEST_CASE_TEMPLATE("no force, and starts from rest", M, gauss8, gauss4) {
  const field none = [](double, const vec&, vec&) {};
  CHECK(reached<M>(none, {1}, {2}, 1e6).q()[0] == 2000001);
  CHECK(reached<M>(none, {0}, {0}, -1e6).q()[0] == 0);
  CHECK(reached<M>(none, {}, {}, 1).q().empty());
  const field flat = [](double t, const vec&, vec& a) { a = {std::pow(t, 9), std::sqrt(t)}; };
  const auto run = reached<M>(flat, {0, 0}, {0, 0}, 1);
  CHECK(std::hypot(run.p()[0] - 0.1, run.p()[1] - 2 / 3.0) < 1e-15);

  const field chain = [](double, const vec& q, vec& ddq) {
    for (std::size_t k = 1; k + 1 < q.size(); ++k) ddq[k] = q[k - 1] - 2 * q[k] + q[k + 1];
  };
  vec q(21);
  q[10] = 1;
  CHECK(std::abs(reached<M>(chain, q, vec(21), 1).q()[13] - std::cyl_bessel_j(6, 2.0)) < 1e-15);
}

TEST_CASE_TEMPLATE("kinks, jumps and pulses", M, gauss8, gauss4) {
  // Each period has a half turn at frequency 1 and one at frequency 2.
  const field two_springs = [](double, const vec& q, vec& a) {
    a[0] = q[0] > 0 ? -q[0] : -4 * q[0];
  };
  CHECK(std::abs(reached<M>(two_springs, {0}, {1}, 30 * pi).q()[0]) < 2e-13);
  const field rectified = [](double t, const vec&, vec& a) { a[0] = std::abs(std::sin(t)); };
  CHECK(std::abs(reached<M>(rectified, {0}, {0}, 40 * pi).p()[0] - 80) < 1e-12);
  const field wedge = [](double, const vec& q, vec& a) { a[0] = q[0] > 0 ? -1 : 1; };
  CHECK(std::abs(reached<M>(wedge, {0.5}, {0}, 20).q()[0] - 0.5) < 1e-13);
  // The velocity comes back to zero at every second jump.
  const field square = [](double t, const vec&, vec& a) { a[0] = std::sin(3 * t) > 0 ? 1 : -1; };
  CHECK(std::abs(reached<M>(square, {0}, {0}, 20).p()[0] - std::acos(std::cos(60.0)) / 3) < 1e-10);
  const field switched = [](double t, const vec&, vec& a) { a[0] = t > 1.25 ? 1 : 0; };
  CHECK(std::abs(reached<M>(switched, {0}, {0}, 3).p()[0] - 1.75) < 1e-13);
  // Equal elastic spheres exchange their velocities.
  const field hertz = [](double, const vec& q, vec& a) {
    a[1] = std::pow(std::max(q[0] - q[1] + 1, 0.0), 1.5);
    a[0] = -a[1];
  };
  CHECK(std::abs(reached<M>(hertz, {-2, 0}, {1, 0}, 10).p()[1] - 1) < 1e-14);
  const field pulse = [](double t, const vec&, vec& a) {
    a[0] = std::exp(-100 * (t - 5) * (t - 5));
  };
  CHECK(std::abs(reached<M>(pulse, {1}, {1}, 10).p()[0] - 1 - std::sqrt(pi) / 10) < 1e-14);

  const field blip = [](double t, const vec&, vec& a) { a[0] = std::abs(t - 70) < 0.25 ? 1 : 0; };
  auto run = second_order_run<M>(blip, 0, {0}, {0});
  REQUIRE(run.advance(100, cn::automatic().no_longer_than(0.5)));
  CHECK(std::abs(run.p()[0] - 0.5) < 1e-10);  // its edges are only as sharp as t = 70 is rounded
}

TEST_CASE("after a jump of the force, the steps regain their length faster than by doubling") {
  const auto pushed = [](double t, const vec& q, vec& ddq) { ddq[0] = (t > 5.3 ? 1 : 0) - q[0]; };
  auto run = second_order_run<gauss8>(pushed, 0, {1}, {0});
  vec lengths;
  while (run.t() < 8) {
    const double before = run.t();
    REQUIRE(run.step(cn::automatic()));
    if (before > 5.3) lengths.push_back(run.t() - before);
  }
  const double doublings = std::log2(lengths.back() / lengths.front());
  REQUIRE(doublings > 20);
  CHECK(static_cast<double>(lengths.size()) < 0.75 * doublings);
}

TEST_CASE_TEMPLATE("components that are only noise, in any unit, cost few steps", M, gauss8,
                   gauss4) {
  const auto quiet = reached<M>([](double, const vec& q, vec& a) { a = {-q[0], -2 * q[1]}; },
                                {1, 0.3}, {0, 0.7}, 20);
  for (const double unit : {1.0, 1e100}) {
    const field noisy = [unit](double, const vec& q, vec& a) {
      a = {-q[0], -2 * q[1], unit * (((q[0] + q[1]) - q[0]) - q[1]), q[2] - q[3]};
    };
    auto run = second_order_run<M>(noisy, 0, {1, 0.3, 0, 0}, {0, 0.7, 0, 0});
    const cn::outcome outcome = run.advance(20);
    CHECK((outcome && (unit != 1 || outcome.warning().empty())));
    CHECK(std::abs(run.q()[0] - std::cos(20.0)) < 1e-14);
    CHECK(run.counters().steps < 3 * quiet.counters().steps);
  }
}

TEST_CASE_TEMPLATE("a coarse force is followed as far as it goes", M, gauss8, gauss4) {
  // At the front of a wave in Toda's chain, the force moves in stairs of one unit of rounding.
  const field toda = [](double, const vec& q, vec& a) {
    for (std::size_t k = 1; k + 1 < q.size(); ++k)
      a[k] = std::exp(q[k - 1] - q[k]) - std::exp(q[k] - q[k + 1]);
  };
  vec q(21);
  q[10] = 0.5;
  const auto chain = reached<M>(toda, q, vec(21), 5);
  double energy = 0;
  for (std::size_t k = 0; k < 20; ++k)
    energy += std::pow(chain.p()[k], 2) / 2 + std::expm1(chain.q()[k] - chain.q()[k + 1]);
  CHECK(std::abs(energy - std::expm1(0.5) - std::expm1(-0.5)) < 1e-14);

  const field in_float = [](double, const vec& x, vec& a) { a[0] = -static_cast<float>(x[0]); };
  auto run = second_order_run<M>(in_float, 0, {1}, {0});
  CHECK(mentions(run.advance(10).warning(), "noisier than the tolerance"));
  CHECK(std::abs(run.q()[0] - std::cos(10.0)) < 1e-6);
}

TEST_CASE_TEMPLATE("a collision or a blow-up ends promptly, with the last good state", M, gauss8,
                   gauss4) {
  const auto check = [](const field& g, const vec& q, const vec& p, double when,
                        cn::status status) {
    auto run = second_order_run<M>(g, 0, q, p);
    const cn::outcome outcome = run.advance(3);
    CHECK(outcome.status() == status);
    CHECK(outcome.message().starts_with("at t = "));
    CHECK(std::abs(run.t() - when) < 1e-12);
    CHECK((std::isfinite(run.q()[0]) && run.q().back() > (q.size() > 1 ? run.q()[0] : 0)));
    CHECK(run.counters().steps < 50000);
  };
  check([](double, const vec& q, vec& a) { a[0] = -1 / (q[0] * std::abs(q[0])); }, {1}, {0},
        pi / std::sqrt(8.0), cn::status::no_convergence);
  const field pair = [](double, const vec& q, vec& a) {
    a[0] = 1 / ((q[1] - q[0]) * std::abs(q[1] - q[0]));
    a[1] = -a[0];
  };
  check(pair, {10, 11}, {0, 0}, pi / 4, cn::status::no_convergence);
  check([](double, const vec& q, vec& a) { a[0] = 2 * std::pow(q[0], 3); }, {1}, {1}, 1,
        cn::status::no_convergence);
  check([](double t, const vec&, vec& a) { a[0] = std::sqrt(2 - t); }, {1}, {1}, 2,
        cn::status::not_finite);

  // Far from the origin, the force of a step that jumps over the collision is nothing but noise.
  auto far = second_order_run<M>(pair, 0, {1e4, 1e4 + 1}, {0, 0});
  CHECK(far.advance(3, cn::automatic(1e-3)).status() == cn::status::no_convergence);
  if constexpr (std::same_as<M, gauss8>) {
    far.reset(0, {1e4, 1e4 + 1}, {0, 0});
    cn::outcome outcome;
    while (outcome && far.counters().steps < 10000) outcome = far.step(cn::automatic());
    CHECK(outcome.status() == cn::status::no_convergence);
  }
}

TEST_CASE("the first step that is asked for is tried first, and kept only if it is good") {
  auto run = second_order_run<gauss8>(spring, 0, {1}, {0});
  REQUIRE(run.step(cn::automatic().starting_with(-0.375)));
  CHECK(run.t() == 0.375);
  run.reset(0, {1}, {0});
  REQUIRE(run.advance(100, cn::automatic().starting_with(1e30)));
  CHECK(std::abs(run.q()[0] - std::cos(100.0)) < 1e-14);
}

TEST_CASE("bad requests are refused, and lose nothing") {
  auto run = second_order_run<gauss8>(spring, 0, {1}, {0});
  REQUIRE(run.advance(1));
  auto untouched = run;
  constexpr double infinity = std::numeric_limits<double>::infinity();
  for (const double bad : {0.0, -1e-9, std::nan(""), infinity}) {
    const cn::outcome outcome = run.advance(2, cn::automatic(bad));
    CHECK((outcome.status() == cn::status::invalid_argument &&
           mentions(outcome.message(), "tolerance")));
  }
  CHECK(run.advance(infinity).status() == cn::status::invalid_argument);
  CHECK(run.advance(2, cn::automatic().no_longer_than(0)).status() == cn::status::invalid_argument);
  CHECK(run.advance(2, cn::automatic().starting_with(infinity)).status() ==
        cn::status::invalid_argument);
  for (const double bad : {-1e-9, std::nan(""), infinity}) {
    CHECK(mentions(run.advance(2, cn::automatic().with_absolute_tolerance(bad)).message(),
                   "absolute tolerance"));
  }
  REQUIRE((run.advance(1) && run.advance(2) && untouched.advance(2)));
  CHECK((run.q() == untouched.q() && run.counters() == untouched.counters()));
  REQUIRE((run.advance(3, cn::automatic(1e-300)) && untouched.advance(3, cn::automatic(1e300))));
  CHECK(std::abs(run.q()[0] - std::cos(3.0)) + std::abs(untouched.q()[0] - std::cos(3.0)) < 1e-6);
  CHECK(mentions(run.step(1e3).message(), "automatic steps"));

  run.reset(0, {1}, {0});
  REQUIRE(run.advance(5));
  CHECK(run.q() == reached<gauss8>(spring, {1}, {0}, 5).q());
}

TEST_CASE_TEMPLATE("a parameter may change between calls, and every evaluation is counted", M,
                   gauss8, gauss4) {
  double stiffness = 1;
  std::uint64_t calls = 0;
  auto run = second_order_run<M>(
      [&](double, const vec& q, vec& a) { ++calls, a[0] = -stiffness * q[0]; }, 0, {1}, {0});
  REQUIRE(run.advance(pi));
  stiffness = 1.21;
  const auto before = run.counters().steps;
  REQUIRE(run.advance(pi + pi / 1.1));
  CHECK(std::hypot(run.q()[0] - 1, run.p()[0]) < 1e-14);
  CHECK(run.counters().steps < 2 * before + 10);  // a jump would cost 30 steps more
  CHECK(run.counters().evaluations == calls);
}
