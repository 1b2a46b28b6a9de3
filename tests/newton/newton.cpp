// Newton's method on the stage equations.
#define EIGEN_RUNTIME_NO_MALLOC  // Eigen calls malloc, which the count of operator new does not see
#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <limits>
#include <numbers>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include <boost/multiprecision/cpp_bin_float.hpp>

#include <canonica/canonica.hpp>
#include <canonica/newton.hpp>

#include "forms/heap.hpp"

namespace {
namespace cn = canonica;
using vec = std::vector<double>;
using field = std::function<void(double, const vec&, vec&)>;
using jacobian = std::function<void(double, const vec&, Eigen::MatrixXd&)>;
using midpoint = cn::gauss<1>;
constexpr double nan = std::numeric_limits<double>::quiet_NaN();

doctest::Approx about(double x, double tolerance = 1e-14) {
  return doctest::Approx(x).epsilon(tolerance);
}

bool says(const cn::outcome& outcome, const char* words) {
  return outcome.message().find(words) != std::string::npos;
}

template <class M>
auto first_order(const field& f, const vec& y) {
  return cn::make_integrator<M, cn::newton>(cn::first_order(f), 0, y);
}

template <class M>
auto second_order(const field& g, const vec& q) {
  return cn::make_integrator<M, cn::newton>(cn::second_order(g), 0, q, vec(q.size()));
}

auto with_jacobian(const field& f, const jacobian& df, const vec& y) {
  return cn::make_integrator<midpoint, cn::newton>(cn::with_jacobian(cn::first_order(f), df), 0, y);
}

void oscillator(double /*t*/, const vec& y, vec& dy) { dy = {y[1], -y[0]}; }
void minus(double /*t*/, const vec& y, vec& dy) {
  std::ranges::transform(y, dy.begin(), std::negate{});
}

/// Unit masses between walls.
field chain(double (*tension)(double)) {
  return [tension](double, const vec& q, vec& ddq) {
    for (std::size_t i = 0; i < q.size(); ++i) {
      ddq[i] = tension((i + 1 < q.size() ? q[i + 1] : 0) - q[i]) -
               tension(q[i] - (i > 0 ? q[i - 1] : 0));
    }
  };
}
double linear(double d) { return d; }
double cubic(double d) { return d + d * d * d; }

/// q'' = g as a first-order system for (q, q').
field doubled(const field& g) {
  return [g](double t, const vec& y, vec& dy) {
    const auto n = std::ssize(y) / 2;
    vec ddq(y.size() / 2);
    g(t, vec(y.begin(), y.begin() + n), ddq);
    std::ranges::copy(ddq, std::copy(y.begin() + n, y.end(), dy.begin()));
  };
}

vec at_rest(vec q) {
  q.resize(2 * q.size());
  return q;
}

/// The angle by which the s-stage Gauss method turns an oscillator: that of the Pade approximant.
double gauss_angle(int s, double h) {
  std::complex<long double> sum = 0, term = 1;
  for (int k = 0; k <= s; ++k) {
    sum += term;
    term *= std::complex<long double>(0, h) * static_cast<long double>(s - k) /
            static_cast<long double>((2 * s - k) * (k + 1));
  }
  return static_cast<double>(2 * std::arg(sum));
}

TEST_CASE("a step that fixed-point iteration cannot take, in every form") {
  const auto check = [](auto run) {
    REQUIRE(run.step(3));
    CHECK(run.q()[0] == about(-5.0 / 13));
    CHECK(run.p()[0] == about(-12.0 / 13));
    CHECK(run.counters().factorisations == 1);
  };
  auto run = first_order<midpoint>(oscillator, {1, 0});
  REQUIRE(run.step(3));
  CHECK(run.y()[0] == about(-5.0 / 13));
  CHECK(run.y()[1] == about(-12.0 / 13));
  check(second_order<midpoint>(minus, {1}));
  const auto energy = cn::hamiltonian(
      [](auto, const auto& q, const auto& p) { return (q[0] * q[0] + p[0] * p[0]) / 2; });
  const auto turn = [](double, const auto&, const auto&, Eigen::MatrixXd& j) { j << 0, 1, -1, 0; };
  check(cn::make_integrator<midpoint, cn::newton>(cn::with_jacobian(energy, turn), 0,
                                                  std::array{1.0},
                                                  Eigen::VectorXd(Eigen::VectorXd::Zero(1))));
}

template <int S>
void check_splitting() {
  CAPTURE(S);
  // At the second length, two stages meet the pole of the splitting.
  for (const double h : {0.5, std::sqrt(12.0), 40.0, -1e3, 1e8}) {
    CAPTURE(h);
    auto first = first_order<cn::gauss<S>>(oscillator, {1, 0});
    auto second = second_order<cn::gauss<S>>(minus, {1});
    REQUIRE((first.step(h) && second.step(h)));
    CHECK(first.y()[0] == about(std::cos(gauss_angle(S, h)), 1e-13));
    CHECK(first.y()[1] == about(-std::sin(gauss_angle(S, h)), 1e-13));
    CHECK(second.q()[0] == about(std::cos(gauss_angle(S, h)), 1e-13 * std::max(1.0, std::abs(h))));
  }
  // On a linear problem a true solver of the linear equations needs next to no iterations.
  std::mt19937 random(S);
  vec q(12);
  for (double& x : q) x = std::uniform_real_distribution<double>(-1, 1)(random);
  auto first = first_order<cn::gauss<S>>(doubled(chain(linear)), at_rest(q));
  auto second = second_order<cn::gauss<S>>(chain(linear), q);
  REQUIRE((first.step(7) && second.step(7)));
  for (const auto& work : {first.counters(), second.counters()}) {
    CHECK(work.factorisations == S / 2 + 1);
    CHECK(work.iterations <= 12);
  }
  for (std::size_t i = 0; i < q.size(); ++i) CHECK(first.y()[i] == about(second.q()[i], 1e-13));
}

TEST_CASE("Gauss methods split into floor(s/2) + 1 factorisations") {
  check_splitting<2>();
  check_splitting<5>();
}

TEST_CASE("a pair takes the general path, and agrees with fixed-point iteration") {
  using pair = cn::lobatto_iiic_pair<3>;
  const auto system =
      cn::separable(field([](double t, const vec& p, vec& dq) { dq = {p[0] * p[1] + t}; }),
                    field([](double, const vec& q, vec& dp) { dp = {-std::sin(q[0]), q[0]}; }));
  auto newton = cn::make_integrator<pair, cn::newton>(system, 0, vec{1}, vec{0.5, 2});
  auto plain = cn::make_integrator<pair>(system, 0, vec{1}, vec{0.5, 2});
  REQUIRE((newton.advance(1, 0.25) && plain.advance(1, 0.25)));
  CHECK(newton.q()[0] == about(plain.q()[0]));
  CHECK(newton.p()[0] == about(plain.p()[0]));
  CHECK(newton.counters().factorisations == 4);
  CHECK(newton.counters().iterations <= 10 * newton.counters().steps);

  auto verlet = second_order<cn::lobatto_iiia_iiib<2>>(minus, vec(5000, 1));
  REQUIRE(verlet.step(0.5));
  CHECK(verlet.q()[0] == 0.875);
  CHECK(verlet.counters().factorisations == 0);
}

TEST_CASE("Radau IIA solves Robertson's reactions, whose first Jacobian shows no stiffness") {
  auto run = first_order<cn::radau_iia<3>>(
      [](double, const vec& y, vec& dy) {
        dy[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
        dy[2] = 3e7 * y[1] * y[1];
        dy[1] = -dy[0] - dy[2];
      },
      {1, 0, 0});
  REQUIRE(run.advance(40, 0.5));
  CHECK(run.y()[0] == about(0.7158271, 1e-5));  // the value at t = 40 that stiff solvers agree on
  CHECK(run.y()[0] + run.y()[1] + run.y()[2] == about(1));
}

TEST_CASE("a quadratic invariant holds to rounding at a stiff step") {
  // Euler's equations of a rigid body, spinning fast about one axis, keep |y|^2.
  auto run = first_order<cn::gauss<2>>(
      [](double, const vec& y, vec& dy) { dy = {y[1] * y[2], -2 * y[0] * y[2], y[0] * y[1]}; },
      {0.01, 0.02, 1});
  REQUIRE(run.advance(2000, 10));
  CHECK(std::abs(run.y()[0] * run.y()[0] + run.y()[1] * run.y()[1] + run.y()[2] * run.y()[2] -
                 1.0005) < 2e-15);
}

TEST_CASE("units do not matter") {
  auto fast =
      first_order<cn::gauss<2>>([](double, const vec& y, vec& dy) { dy[0] = -y[0] / 1e-11; }, {1});
  REQUIRE(fast.advance(1e-11, 1e-14));
  CHECK(fast.y()[0] == about(std::exp(-1.0)));

  // Units that are powers of two change no digit, so they must change no decision either.
  const auto solve = [](const vec& unit, double second) {
    const field f = [=](double, const vec& x, vec& dx) {
      vec y = x;
      for (std::size_t i = 0; i < y.size(); ++i) y[i] /= unit[i];
      doubled(chain(cubic))(0, y, dx);
      for (std::size_t i = 0; i < y.size(); ++i) dx[i] *= unit[i] / second;
    };
    auto run = first_order<cn::gauss<2>>(f, {0.05 * unit[0], 0, 0, 0, 0, 0});
    for (int n = 0; n < 5; ++n) REQUIRE(run.step(10 * second));
    vec y = run.y();
    for (std::size_t i = 0; i < y.size(); ++i) y[i] /= unit[i];
    return std::pair(y, run.counters());
  };
  const auto plain = solve(vec(6, 1), 1);
  CHECK((plain == solve(vec(6, 0x1p332), 0x1p-40)));
  CHECK((plain == solve(vec(6, 0x1p-332), 0x1p40)));
  CHECK((plain == solve({0x1p332, 1, 0x1p-332, 0x1p-100, 0x1p200, 0x1p30}, 1)));
}

TEST_CASE("components that are zero, or only noise") {
  auto run = first_order<cn::gauss<2>>(
      [](double, const vec& y, vec& dy) {
        dy = {y[1], -y[0], y[0] * 0.1 * 3 - y[0] * 0.3, y[3] * y[0]};
      },
      {1, 0, 0, 0});
  REQUIRE(run.advance(100, 5));
  CHECK(run.y()[0] == about(std::cos(20 * gauss_angle(2, 5))));
  CHECK(std::abs(run.y()[2]) < 1e-14);
  CHECK(run.y()[3] == 0);

  // The middle mass of the second mode is at rest but for rounding. Toda's tension moves in stairs.
  vec mode(7);
  for (std::size_t i = 0; i < 7; ++i)
    mode[i] = 1e-6 * std::sin(std::numbers::pi * static_cast<double>(i + 1) / 4);
  const double expected = 1e-6 * std::cos(5 * gauss_angle(2, 20 * std::sin(std::numbers::pi / 8)));
  for (const field& g : {chain(cubic), chain([](double d) { return 1 - std::exp(-d); })}) {
    auto first = first_order<cn::gauss<2>>(doubled(g), at_rest(mode));
    auto second = second_order<cn::gauss<2>>(g, mode);
    REQUIRE((first.advance(50, 10) && second.advance(50, 10)));
    CHECK(std::abs(first.y()[1] - expected) < 1e-11);
    CHECK(std::abs(second.q()[1] - expected) < 1e-11);
  }
}

TEST_CASE("a long chain at rest but for one mass, with no allocation in a step") {
  vec q(140);
  q.back() = 0.01;
  auto run = second_order<cn::gauss<2>>(chain(linear), q);
  const std::size_t before = heap::allocations;
  Eigen::internal::set_is_malloc_allowed(false);
  const bool stepped = static_cast<bool>(run.step(10));
  Eigen::internal::set_is_malloc_allowed(true);
  CHECK(heap::allocations == before);
  REQUIRE(stepped);
  double twice_energy = run.q().back() * run.q().back();
  for (std::size_t i = 0; i < q.size(); ++i)
    twice_energy +=
        std::pow(run.p()[i], 2) + std::pow(run.q()[i] - (i > 0 ? run.q()[i - 1] : 0), 2);
  CHECK(twice_energy / 2e-4 == about(1, 1e-13));
  CHECK(run.counters().factorisations == 2);
}

TEST_CASE("past the size limit comes a refusal, and no matrix") {
  const auto check = [](auto make, std::size_t unknowns) {
    const std::size_t before = heap::bytes;
    auto run = make(minus, vec(unknowns, 1));
    const cn::outcome outcome = run.step(1);
    CHECK(heap::bytes - before < 400 * unknowns);
    CHECK(outcome.status() == cn::status::too_large);
    CHECK(says(outcome, "2048"));
    CHECK(run.counters().evaluations == 0);
    run.reset(0, {1});
    CHECK(run.step(1));
  };
  check(first_order<cn::gauss<2>>, 2049);
  check(first_order<cn::radau_iia<3>>, 683);
  CHECK(first_order<midpoint>(minus, {}).step(1));
}

/// The step fails with this status and these words, and changes nothing.
void check_failure(auto run, double h, cn::status status, const char* words) {
  const vec before = run.y();
  const cn::outcome outcome = run.step(h);
  INFO(outcome.message());
  CHECK(outcome.status() == status);
  CHECK(says(outcome, words));
  CHECK(!says(outcome, "canonica::newton"));
  CHECK(run.y() == before);
  CHECK(run.t() == 0);
  CHECK(run.counters().iterations < 3000);
}

TEST_CASE("stage equations without a solution fail, in bounded time") {
  constexpr auto failed = cn::status::no_convergence;
  check_failure(first_order<midpoint>([](double, const vec& y, vec& dy) { dy[0] = 2 * y[0]; }, {1}),
                1, failed, "singular");
  check_failure(
      first_order<midpoint>([](double, const vec& y, vec& dy) { dy[0] = y[0] * y[0]; }, {1}), 3,
      failed, "shorter step");
  for (const double jump : {1.0, 1e-6, 1e-10}) {
    check_failure(first_order<midpoint>(
                      [=](double, const vec& y, vec& dy) { dy[0] = y[0] > 1 ? -jump : jump; },
                      {1 + jump / 10}),
                  1, failed, "shorter step");
  }
  std::mt19937 random(4);
  const field unrepeatable = [&](double, const vec& y, vec& dy) {
    dy[0] = -y[0] + 1e-19 * static_cast<double>(random());
  };
  check_failure(first_order<cn::gauss<5>>(unrepeatable, {1}), 1, failed, "same result");
}

TEST_CASE("NaN or infinity in any one component is a failure") {
  for (const double bad : {nan, std::numeric_limits<double>::infinity()}) {
    for (std::size_t k = 0; k < 3; ++k) {
      for (const double from : {0.0, 0.7}) {
        const field f = [=](double t, const vec& y, vec& dy) {
          minus(t, y, dy);
          if (t > from) dy[k] = bad;
        };
        check_failure(first_order<cn::gauss<2>>(f, {1, 0, 3}), 1, cn::status::not_finite, "t = 0");
      }
    }
  }
  check_failure(first_order<midpoint>([](double, const vec&, vec& dy) { dy.clear(); }, {1}), 1,
                cn::status::size_mismatch, "length");
}

TEST_CASE("the user's Jacobian may be rough, but a wrong one gives no wrong answer") {
  const auto slope = [](double value) {
    return [value](double, const vec&, Eigen::MatrixXd& j) { j(0, 0) = value; };
  };
  for (const double value : {-1.0, -1.3}) {
    auto run = with_jacobian(minus, slope(value), {1});
    REQUIRE(run.step(8));
    CHECK(run.y()[0] == about(-0.6));
  }
  for (const double value : {0.0, 1.0, -1e8, -1e15, -1e20, -1e200}) {
    CAPTURE(value);
    check_failure(with_jacobian(minus, slope(value), {1}), 8, cn::status::no_convergence,
                  "shorter step");
  }
  check_failure(with_jacobian(minus, slope(nan), {1}), 8, cn::status::not_finite, "Jacobian");
  check_failure(
      with_jacobian(minus, [](double, const vec&, Eigen::MatrixXd& j) { j.resize(2, 2); }, {1}), 8,
      cn::status::size_mismatch, "Jacobian");
}

TEST_CASE("nothing is left of an exception, or of the steps before a reset") {
  int calls_left = 1000;
  const field g = [&](double t, const vec& q, vec& ddq) {
    if (--calls_left == 0) throw std::runtime_error("from g");
    chain(cubic)(t, q, ddq);
  };
  auto fresh = second_order<cn::gauss<2>>(chain(cubic), {0.1, 0, 0});
  REQUIRE(fresh.step(5));
  auto run = second_order<cn::gauss<2>>(g, {0.3});
  REQUIRE(run.advance(10, 2));
  run.reset(0, {0.1, 0, 0}, vec(3));
  for (const int calls : {2, 9}) {
    calls_left = calls;
    CHECK_THROWS_AS(static_cast<void>(run.step(5)), std::runtime_error);
  }
  auto copy = run;
  REQUIRE(copy.step(5));
  CHECK(copy.q() == fresh.q());
  CHECK(copy.p() == fresh.p());
}

/// One step of length 12 of the two-stage Gauss method on y' = rate y, with or without a Jacobian.
template <bool Given, class T>
T pade_step(const T& rate, const T& y0) {
  const auto system = cn::first_order(
      cn::vectorized([rate](const auto&, const auto& y, auto& dy) { dy[0] = rate * y[0]; }));
  const auto step = [&](const auto& problem) {
    auto run = cn::make_integrator<cn::gauss<2>, cn::newton>(problem, 0, std::array{y0});
    REQUIRE(run.step(12));
    CHECK(run.counters().factorisations == 2);
    return run.y()[0];
  };
  if constexpr (Given) {
    return step(
        cn::with_jacobian(system, [rate](const auto&, const auto&, auto& j) { j(0, 0) = rate; }));
  } else {
    return step(system);
  }
}

TEST_CASE("other scalars") {
  // The factor is (1 + 6 r + 12 r^2) / (1 - 6 r + 12 r^2).
  CHECK(pade_step<false>(-1.0F, 1.0F) == about(7.0 / 19, 1e-6));
  using complex = std::complex<double>;
  CHECK(std::abs(pade_step<true>(complex(0, 1), complex(1)) - complex(-11, 6) / complex(-11, -6)) <
        1e-14);
  const auto sensitive = pade_step<true>(cn::dual<double>(-1, 1), cn::dual<double>(1));
  CHECK(sensitive.derivative[0] == about(-132.0 / 361));
  using wide = boost::multiprecision::cpp_bin_float_50;
  CHECK(abs(pade_step<false>(wide(-1), wide("1e-1000")) * wide("19e1000") - 7) < 1e-47);
}

}  // namespace
