// Dual numbers, and the gradients that hamiltonian finds.
#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <complex>
#include <limits>
#include <random>
#include <stdexcept>
#include <thread>
#include <vector>

#include <canonica/canonica.hpp>
#include <problems/double_pendulum.hpp>
#include <problems/fpu_chain.hpp>

#include "forms/heap.hpp"

namespace {
namespace cn = canonica;
using dual = cn::dual<double>;
using pack = cn::detail::pack<double, 2>;
using vec = std::vector<double>;

doctest::Approx about(double x, double tolerance = 1e-14) {
  return doctest::Approx(x).epsilon(tolerance);
}

static_assert(sizeof(cn::dual<cn::dual<float, 2>, 3>) == 12 * sizeof(float));
static_assert(cn::detail::simd_state<std::array<cn::dual<dual>, 1>>);
static_assert(!cn::detail::simd_state<std::array<cn::dual<std::complex<double>>, 1>>);
static_assert((dual(3, 1) * dual(3, 1) / 2 - 1).derivative[0] == 3);

constexpr int function_count = 42;

template <class X>
X function(int which, const X& x) {
  using namespace std;
  const X values[function_count] = {sin(x),
                                    cos(x),
                                    tan(x),
                                    asin(x),
                                    acos(x),
                                    atan(x),
                                    sinh(x),
                                    cosh(x),
                                    tanh(x),
                                    asinh(x),
                                    acosh(x + 1),
                                    atanh(x),
                                    exp(x),
                                    exp2(x),
                                    expm1(x),
                                    log(x),
                                    log2(x),
                                    log10(x),
                                    log1p(x),
                                    sqrt(x),
                                    cbrt(x),
                                    erf(x),
                                    erfc(x),
                                    x * floor(x + 2),
                                    abs(-x),
                                    fmin(x * x, 2),
                                    fmax(-2, x * x),
                                    min(x, X(x * x)),
                                    max(x, X(x * x)),
                                    pow(-x, 5),
                                    pow(x, -2),
                                    pow(x, 2.5),
                                    pow(3, x),
                                    pow(x, x),
                                    hypot(x, 1 - x),
                                    hypot(2, x),
                                    atan2(x, x * x - 1),
                                    fmod(x * x + 7, x + 4),
                                    copysign(x * x, -1),
                                    (1 - x) / (2 + x * x),
                                    3 / x - x / 3,
                                    cn::select(x < 2, X(x * x), 1)};
  return values[which];
}

TEST_CASE("every rule agrees with difference quotients, to first and second order and in SIMD") {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> inside(0.2, 0.8);
  for (int which = 0; which < function_count; ++which) {
    CAPTURE(which);
    const double x = inside(random);
    const auto at = [&](int steps) { return function<long double>(which, x + steps * 0x1p-13L); };
    const auto first =
        static_cast<double>((8 * (at(1) - at(-1)) - (at(2) - at(-2))) / 12 * 0x1p13L);
    const auto second =
        static_cast<double>((16 * (at(1) + at(-1)) - (at(2) + at(-2)) - 30 * at(0)) / 12 * 0x1p26L);
    const auto nested = function(which, cn::dual<dual>({x, 1}, 1));
    CHECK(nested.value.value == about(static_cast<double>(at(0))));
    CHECK(nested.value.derivative[0] == about(first, 1e-11));
    CHECK(nested.derivative[0].value == about(first, 1e-11));
    CHECK(nested.derivative[0].derivative[0] == about(second, 1e-8));
    const auto lanes = function(which, cn::dual<pack, 2>(pack::from(pack::vector{0.5, x}), {0, 3}));
    CHECK(lanes.derivative[0][1] == 0);
    CHECK(lanes.derivative[1][1] == about(3 * first, 1e-11));
  }
}

TEST_CASE("powers are right at a zero or negative base") {
  CHECK(pow(dual(-2, 1), 3).derivative[0] == 12);
  CHECK(pow(dual(-2, 1), 3.0).derivative[0] == 12);
  CHECK(pow(dual(-2, 1), dual(3)).derivative[0] == 12);
  CHECK(pow(dual(-2, 1), -2).derivative[0] == 0.25);
  for (const int n : {0, 1, 2}) {
    for (const dual power :
         {pow(dual(0, 1), n), pow(dual(0, 1), n + 0.0), pow(dual(0, 1), dual(n))}) {
      CHECK(power.value == (n == 0 ? 1 : 0));
      CHECK(power.derivative[0] == (n == 1 ? 1 : 0));
    }
  }
  CHECK(pow(0.0, dual(2, 1)).derivative[0] == 0);
  CHECK(pow(cn::dual<dual>({0, 1}, 1), 2.0).derivative[0].derivative[0] == 2);
}

TEST_CASE("an infinite slope stays in its own direction") {
  const cn::dual<double, 2> zero(0, {1, 0});
  for (const auto& steep :
       {sqrt(zero), cbrt(zero), log(zero), pow(zero, 0.5), asin(zero + 1), acosh(zero + 1)}) {
    CHECK(steep.derivative[0] == std::numeric_limits<double>::infinity());
    CHECK(steep.derivative[1] == 0);
  }
  CHECK(sqrt(cn::dual<dual>(0)).derivative[0].derivative[0] == 0);
}

TEST_CASE("derivatives converge although the value is at rest, and reach parameters") {
  const auto decay = [](dual rate) {
    return cn::first_order(cn::vectorized(
        [rate](auto t, const auto& y, auto& dy) { dy[0] = -rate * y[0] + 0 * (rate * t); }));
  };
  auto midpoint = cn::make_integrator<cn::gauss<1>>(decay(1), 0, std::array{dual(0, 1)});
  REQUIRE(midpoint.step(0.5));
  CHECK(midpoint.y()[0].value == 0);
  CHECK(midpoint.y()[0].derivative[0] == about(0.6));

  for (const double size : {1.0, 1e-100, 1e100}) {
    auto run = cn::make_integrator<cn::gauss<6>>(decay({1, size}), 0, std::array{dual(1)});
    REQUIRE(run.advance(2, 0.25));
    CHECK(run.y()[0].derivative[0] / size == about(-2 * std::exp(-2.0)));
  }
}

/// dH/dq0, dH/dq1, dH/dp0 and dH/dp1: forward mode for an array, and reverse mode for a vector.
template <class Row>
auto gradient(const auto& energy, const Row& q, const Row& p) {
  Row dq = q, dp = p;
  cn::hamiltonian(energy).slopes(0.0, q, p, dq, dp);
  return std::array{-dp[0], -dp[1], dq[0], dq[1]};
}

/// In both modes, alone and in the second lane of a pack. A leading NaN expects that one not to be
/// finite.
void check_gradient(const auto& energy, std::array<double, 2> q, std::array<double, 2> p,
                    std::array<double, 4> expected) {
  const std::array wide_q{pack::from(pack::vector{0.7, q[0]}),
                          pack::from(pack::vector{-0.4, q[1]})};
  const std::array wide_p{pack(p[0]), pack(p[1])};
  const auto forward = gradient(energy, q, p);
  const auto reverse = gradient(energy, vec{q[0], q[1]}, vec{p[0], p[1]});
  const auto wide_forward = gradient(energy, wide_q, wide_p);
  const auto wide_reverse =
      gradient(energy, std::vector{wide_q[0], wide_q[1]}, std::vector{wide_p[0], wide_p[1]});
  for (std::size_t i = 0; i < 4; ++i) {
    for (const double found : {forward[i], reverse[i], wide_forward[i][1], wide_reverse[i][1]}) {
      CHECK((std::isnan(expected[i]) ? !std::isfinite(found) : found == about(expected[i])));
    }
    if (std::isnan(expected[0])) return;
  }
}

const auto pendulum = [](const auto& t, const auto& q, const auto& p) {
  return problems::double_pendulum::hamiltonian(t, q, p);
};

TEST_CASE("the gradient of the double pendulum is the one found by hand") {
  std::mt19937 random(2);
  std::uniform_real_distribution<double> any(-3, 3);
  for (int trial = 0; trial < 20; ++trial) {
    const std::array y{any(random), any(random), any(random), any(random)};
    std::array<double, 4> dy{};
    problems::double_pendulum{}(0.0, y, dy);
    check_gradient(pendulum, {y[0], y[1]}, {y[2], y[3]}, {-dy[2], -dy[3], dy[0], dy[1]});
  }
}

TEST_CASE("what select leaves out cannot spoil a gradient") {
  const auto contact = [](auto, const auto& q, const auto& p) {
    const auto overlap = max(q[0] - q[1], 0);
    return overlap * overlap * sqrt(overlap) + cn::select(q[0] > 0, sqrt(q[0]) * p[1], p[0] * q[1]);
  };
  check_gradient(contact, {4, 0}, {5, 8}, {20 + 2, -20, 0, 2});
  check_gradient(contact, {-1, 3}, {5, 8}, {0, 5, 3, 0});
}

TEST_CASE("a singular point gives the true gradient or none") {
  constexpr double none = std::numeric_limits<double>::quiet_NaN();
  const auto at_origin = [](auto potential, double slope) {
    check_gradient([&](auto, const auto& q,
                       const auto& p) { return potential(q[0] * q[0] + q[1] * q[1], q) + p[0]; },
                   {0, 0}, {1, 1}, {slope, 0, 1, 0});
  };
  at_origin([](const auto& r2, const auto&) { return r2 * sqrt(r2); }, 0);
  at_origin([](const auto& r2, const auto&) { return pow(r2, -0.5); }, none);
  at_origin([](const auto&, const auto& q) { return pow(sqrt(q[0]) * cos(q[1]), 2); }, none);
}

TEST_CASE("one midpoint step of H = q p") {
  const auto system =
      cn::hamiltonian([](auto, const auto& q, const auto& p) { return q[0] * p[0]; });
  auto run = cn::make_integrator<cn::gauss<1>>(system, 0, std::array{1.0}, std::array{1.0});
  REQUIRE(run.step(0.5));
  CHECK(run.q()[0] == about(5.0 / 3));
  CHECK(run.p()[0] == about(3.0 / 5));
}

struct chain_energy {
  const bool* fail = nullptr;

  auto operator()(const auto& /*t*/, const auto& q, const auto& p) const {
    if (fail != nullptr && *fail) throw std::runtime_error("from H");
    const auto spring = [](const auto& d) { return d * d / 2 + pow(d, 4) / 4; };
    auto sum = spring(q.front()) + spring(q.back());
    for (std::size_t i = 0; i < q.size(); ++i) {
      sum += p[i] * p[i] / 2;
      if (i > 0) sum += spring(q[i] - q[i - 1]);
    }
    return sum;
  }
};

vec random_chain(std::size_t length) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> any(-0.5, 0.5);
  vec q(length);
  for (double& x : q) x = any(random);
  return q;
}

auto chain_run(const vec& q, const vec& p, const bool* fail = nullptr) {
  return cn::make_integrator<cn::gauss<4>>(cn::hamiltonian(cn::vectorized(chain_energy{fail})), 0,
                                           q, p);
}

TEST_CASE("a long chain from H follows its forces, and steps without allocating") {
  const vec q = random_chain(300), p(300);
  auto run = chain_run(q, p);
  auto by_hand =
      cn::make_integrator<cn::gauss<4>>(cn::second_order(problems::fpu_chain{}), 0, q, p);
  REQUIRE(run.step(0.1));
  const std::size_t before = heap::allocations;
  const bool stepped = run.step(0.1) && run.step(0.1) && by_hand.advance(0.3, 0.1);
  CHECK(heap::allocations == before);
  REQUIRE(stepped);
  for (std::size_t i = 0; i < q.size(); ++i) CHECK(run.q()[i] == about(by_hand.q()[i]));
}

TEST_CASE("threads have tapes of their own, and their memory is linear in the length") {
  const auto job = [](std::size_t length) {
    auto run = chain_run(random_chain(length), vec(length));
    return run.advance(0.2, 0.1) ? run.q() : vec{};
  };
  std::size_t bytes[2]{};
  vec alone[2];
  const std::size_t lengths[2] = {60, 600};
  for (int i = 0; i < 2; ++i) {
    const std::size_t before = heap::bytes;
    std::thread([&] { alone[i] = job(lengths[i]); }).join();
    bytes[i] = heap::bytes - before;
  }
  CHECK(bytes[1] < 20 * bytes[0]);
  vec beside;
  std::thread other([&] { beside = job(600); });
  for (int repeat = 0; repeat < 5; ++repeat) CHECK(job(60) == alone[0]);
  other.join();
  REQUIRE(beside.size() == 600);
  CHECK(beside == alone[1]);
}

TEST_CASE("an exception from H, or momenta of another length, lose nothing") {
  bool fail = true;
  const vec q = random_chain(5);
  auto run = chain_run(q, vec(4), &fail);
  CHECK(run.step(0.1).status() == cn::status::size_mismatch);
  run.reset(0, q, vec(5));
  CHECK_THROWS_AS(static_cast<void>(run.step(0.1)), std::runtime_error);
  CHECK(run.q() == q);
  fail = false;
  auto fresh = chain_run(q, vec(5));
  REQUIRE((run.step(0.1) && fresh.step(0.1)));
  CHECK(run.q() == fresh.q());
}

}  // namespace
