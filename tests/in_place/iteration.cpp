// The iteration of an implicit step in place: where it ends, how it fails, and iterations<N>.
#include <cfenv>
#include <limits>
#include <random>
#include <stdexcept>

#include "in_place/support.hpp"

namespace in_place::iteration {

using vec = std::vector<double>;
using gauss = cn::gauss<2>;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// The angle by which gauss<2> turns an oscillator: twice the argument of its Pade numerator.
double angle(double h) { return 2 * std::atan2(h / 2, 1 - h * h / 12); }

TEST_CASE("each component converges in its own unit, up to the limit of the iteration") {
  std::mt19937 random(11);
  std::uniform_real_distribution<double> uniform(0, 1);
  for (int trial = 0; trial < 300; ++trial) {
    const pair omega{3.2 * uniform(random), 3.2 * uniform(random)};
    const pair size{std::pow(10, 400 * uniform(random) - 200),
                    std::pow(10, 400 * uniform(random) - 200)};
    const double unit = std::pow(10, 40 * uniform(random) - 20);  // of the momenta
    const auto first = cn::first_order([&](double, const auto& y, auto& dy) {
      for (std::size_t k = 0; k < 2; ++k) {
        dy[k] = omega[k] * y[2 + k] / unit;
        dy[2 + k] = -omega[k] * y[k] * unit;
      }
    });
    const auto second = cn::second_order([&](double, const pair& q, pair& ddq) {
      ddq = {-omega[0] * omega[0] * q[0], -omega[1] * omega[1] * q[1]};
    });
    std::array y{size[0], size[1], 0.0, 0.0};
    pair q = size, p{};
    std::feclearexcept(FE_ALL_EXCEPT);
    REQUIRE(ok(cn::step<gauss>(first, 0, 1, y)));
    REQUIRE(ok(cn::step<gauss>(second, 0, 1, q, p)));
    CHECK(std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW) == 0);
    for (std::size_t k = 0; k < 2; ++k) {
      // At a contraction of 0.9, the rounding of a sweep counts ten times.
      const double bound = std::max(omega[0], omega[1]) < 1.5 ? 1e-14 : 1e-12;
      CHECK(std::abs(y[k] / size[k] - std::cos(angle(omega[k]))) < bound);
      CHECK(std::abs(q[k] / size[k] - std::cos(angle(omega[k]))) < bound);
    }
  }
}

TEST_CASE("a small component that diverges is not taken for noise") {
  const auto system =
      cn::second_order([](double, const pair& q, pair& ddq) { ddq = {-q[0], -13 * q[1]}; });
  pair q{1, 1e-100}, p{};
  CHECK(cn::step<gauss>(system, 0, 1, q, p) == cn::status::no_convergence);
  CHECK((q == pair{1, 1e-100} && p == pair{}));
}

TEST_CASE("components that are only noise, or still at rest, come to an end") {
  // The last component feels the sum of all forces, which is zero but for rounding.
  std::size_t calls = 0;
  const auto chain = cn::second_order([&](double, const vec& q, vec& ddq) {
    ++calls;
    for (std::size_t i = 0; i + 2 < q.size(); ++i) {
      ddq[i] += q[i + 1] - q[i];
      ddq[i + 1] -= q[i + 1] - q[i];
    }
    for (std::size_t i = 0; i + 1 < q.size(); ++i) ddq.back() += ddq[i];
  });
  for (const bool at_rest : {false, true}) {
    vec q(200), p(200);
    p[0] = 1;
    for (std::size_t i = 0; !at_rest && i + 1 < q.size(); ++i)
      q[i] = std::sin(static_cast<double>(i * i));
    auto run = cn::make_integrator<gauss>(chain, 0.0, q, p);
    REQUIRE(run.advance(10.0, 0.5));
    cn::workspace<gauss, double> work(q.size());
    calls = 0;
    REQUIRE(ok(cn::steps<gauss>(chain, 0, 0.5, 20, q, p, work)));
    CHECK(distance(q, run.q()) < 1e-12);
    CHECK(calls < 20 * 2 * (at_rest ? 250 : 30));
  }
}

TEST_CASE("after a failure of any of the steps, the state is as before the first") {
  const auto check = [](cn::status expected, double h, auto force) {
    const auto system = cn::second_order(force);
    pair q{1, 2}, p{3, 4};
    vec long_q{1, 2}, long_p{3, 4};
    cn::workspace<gauss, double> work(2);
    CHECK(cn::steps<gauss>(system, 0, h, 5, q, p) == expected);
    CHECK(cn::steps<gauss>(system, 0, h, 5, long_q, long_p, work) == expected);
    CHECK((q == pair{1, 2} && p == pair{3, 4} && long_q == vec{1, 2} && long_p == vec{3, 4}));
  };
  using cn::status;
  const auto cubic = [](double, const auto& q, auto& ddq) { ddq[0] = -q[0] * q[0] * q[0]; };
  check(status::no_convergence, 10, cubic);
  check(status::invalid_argument, infinity, cubic);
  check(status::not_finite, 0.1,
        [](double t, const auto&, auto& ddq) { ddq[1] = std::sqrt(0.3 - t); });
  check(status::no_convergence, 0.1,
        [](double, const auto& q, auto& ddq) { ddq[0] = q[0] > 1.06 ? -1e3 : 1e3; });

  const auto throws = cn::second_order([](double t, const vec&, vec& ddq) {
    if (t > 1) throw std::runtime_error("late");
    ddq[0] = 1;
  });
  vec q{1}, p{2};
  cn::workspace<gauss, double> work(1);
  CHECK_THROWS_AS(cn::steps<gauss>(throws, 0, 1, 2, q, p, work), std::runtime_error);
  CHECK((q == vec{1} && p == vec{2}));
}

TEST_CASE("a step without a branch shows a NaN in its status and in the state") {
  const auto system = cn::second_order([](double, double q, double& ddq) { ddq = std::sqrt(q); });
  double q = -1, p = 0;
  CHECK(cn::step<cn::verlet>(system, 0, 0.1, q, p) == cn::status::not_finite);
  CHECK(std::isnan(p));
  q = -1, p = 0;
  CHECK(cn::step<gauss>(system, 0, 0.1, q, p, cn::iterations<2>) == cn::status::not_finite);
  CHECK(std::isnan(p));
}

TEST_CASE_TEMPLATE("no step, or one of length zero, changes nothing", M, cn::verlet, gauss) {
  pair q{1, 2}, p{3, 4};
  CHECK(ok(cn::steps<M>(springs, 0, 0.1, 0U, q, p)));
  CHECK(ok(cn::step<M>(springs, 0, 0, q, p)));
  CHECK(cn::steps<M>(springs, 0, 0.1, -1, q, p) == cn::status::invalid_argument);
  CHECK((q == pair{1, 2} && p == pair{3, 4}));
}

TEST_CASE("iterations<N> evaluates each stage N times, from zero slopes") {
  // On y' = y, each iteration adds a term of the Taylor series.
  int calls = 0;
  const auto growth = cn::first_order([&](double, double y, double& dy) { dy = y, ++calls; });
  double y = 1;
  CHECK(ok(cn::step<gauss>(growth, 0, 0.5, y, cn::iterations<1>)));
  CHECK((calls == 2 && y == 1.5));
  y = 1;
  CHECK(ok(cn::step<gauss>(growth, 0, 0.5, y, cn::iterations<3>)));
  CHECK(calls == 2 + 6);
  CHECK(std::abs(y - (1.5 + 0.25 / 2 + 0.125 / 6)) < 1e-15);
}

/// The power of h in the distance from the solved step.
template <std::size_t N>
long power_of_error(const auto& system) {
  const auto error = [&](double h) {
    pair q{0.6, 0.3}, p{0.8, -0.5}, solved_q = q, solved_p = p;
    REQUIRE(ok(cn::step<gauss>(system, 0, h, q, p, cn::iterations<N>)));
    REQUIRE(ok(cn::step<gauss>(system, 0, h, solved_q, solved_p)));
    return distance(q, solved_q) + distance(p, solved_p);
  };
  return std::lround(std::log2(error(0.1) / error(0.05)));
}

TEST_CASE("what iterations<N> leaves has the power of h that the manual gives") {
  const auto force = [](double, const pair& q, pair& dp) { dp = {-std::sin(q[0]), -q[1]}; };
  const auto second = cn::second_order(force);
  CHECK((power_of_error<1>(second) == 3 && power_of_error<2>(second) == 5));
  const auto separable = cn::separable([](double, const pair& p, pair& dq) { dq = p; }, force);
  CHECK((power_of_error<1>(separable) == 2 && power_of_error<2>(separable) == 4));
  const auto general =
      cn::partitioned([](double, const pair&, const pair& p, pair& dq) { dq = p; },
                      [&](double t, const pair& q, const pair&, pair& dp) { force(t, q, dp); });
  CHECK((power_of_error<1>(general) == 2 && power_of_error<4>(general) == 5));
}

}  // namespace in_place::iteration
