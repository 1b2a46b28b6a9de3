// Every form in place: against the integrator, and against each other.
#include <random>

#include "in_place/support.hpp"

namespace in_place::forms {

// A driven Henon-Heiles oscillator, in each form.
constexpr auto energy = [](auto t, const auto& q) {
  return (q[0] * q[0] + q[1] * q[1]) / 2 + q[0] * q[0] * q[1] - q[1] * q[1] * q[1] / 3 - t * q[0];
};
constexpr auto force = [](auto t, const auto& q, auto& dp) {
  dp[0] += t - q[0] - 2 * q[0] * q[1];
  dp[1] += q[1] * q[1] - q[1] - q[0] * q[0];
};
constexpr auto velocity = [](auto /*t*/, const auto& p, auto& dq) { dq = p; };

constexpr double start = 0.25, h = 0.125;
constexpr int count = 5;

template <class M>
std::array<double, 4> after_steps(const auto& system, auto... options) {
  pair q{0.1, -0.2}, p{0.3, 0.15};
  REQUIRE(ok(cn::steps<M>(system, start, h, count, q, p, options...)));
  pair one_q{0.1, -0.2}, one_p{0.3, 0.15};
  for (int n = 0; n < count; ++n)
    REQUIRE(ok(cn::step<M>(system, start + n * h, h, one_q, one_p, options...)));
  CHECK(distance(q, one_q) + distance(p, one_p) < 1e-15);
  return {q[0], q[1], p[0], p[1]};
}

template <class M>
std::array<double, 4> by_integrator(const auto& system) {
  auto run = cn::make_integrator<M>(system, start, pair{0.1, -0.2}, pair{0.3, 0.15});
  for (int n = 0; n < count; ++n) REQUIRE(run.step(h));
  return {run.q()[0], run.q()[1], run.p()[0], run.p()[1]};
}

constexpr cn::surd half = cn::fraction(1, 2), third = cn::fraction(1, 3),
                   sixth = cn::fraction(1, 6);
inline constexpr auto classical =
    cn::butcher({{0}, {half}, {0, half}, {0, 0, 1}}, {sixth, third, third, sixth});
inline constexpr auto explicit_midpoint = cn::butcher({{0}, {half}}, {0, 1});
inline constexpr auto uneven = cn::weights(2 * third, -third, 2 * third);

TEST_CASE_TEMPLATE("each form takes the integrator's steps", M, cn::gauss<3>, velocity_verlet,
                   cn::radau_iia_pair<2>, cn::typed_rk<classical>, cn::typed_rk<explicit_midpoint>,
                   cn::composition<cn::gauss<1>, uneven>, cn::verlet, cn::blanes_moan<6>) {
  const auto expected = by_integrator<M>(cn::second_order(force));
  const auto agrees = [&](const auto& system, auto... options) {
    return distance(after_steps<M>(system, options...), expected) < 2e-15;
  };
  CHECK(agrees(cn::second_order(force)));
  CHECK(agrees(cn::second_order(cn::vectorized(force)), cn::iterations<12>));
  CHECK(agrees(cn::potential(energy)));
  CHECK(agrees(cn::separable(velocity, force)));
  if constexpr (!requires { M::is_splitting; }) {
    CHECK(agrees(
        cn::partitioned([](auto, const auto&, const auto& p, auto& dq) { dq = p; },
                        [](auto t, const auto& q, const auto&, auto& dp) { force(t, q, dp); })));
    CHECK(agrees(cn::hamiltonian([](auto t, const auto& q, const auto& p) {
      return (p[0] * p[0] + p[1] * p[1]) / 2 + energy(t, q);
    })));
  }
  if constexpr (!cn::tableau_pair<M>) {
    const auto whole = cn::first_order([](auto t, const auto& y, auto& dy) {
      pair dp{};
      force(t, y, dp);
      dy = {y[2], y[3], dp[0], dp[1]};
    });
    std::array y{0.1, -0.2, 0.3, 0.15};
    CHECK(ok(cn::steps<M>(whole, start, h, count, y)));
    CHECK(distance(y, expected) < 2e-15);
  }
}

TEST_CASE_TEMPLATE("a force may take the velocity", M, cn::gauss<2>, velocity_verlet) {
  const auto system = cn::second_order([](auto t, const auto& q, const auto& v, auto& ddq) {
    force(t, q, ddq);
    ddq[0] += v[1];
    ddq[1] -= v[0];
  });
  CHECK(distance(after_steps<M>(system), by_integrator<M>(system)) < 2e-15);
}

TEST_CASE_TEMPLATE("a drift is taken at its own time", M, cn::verlet, velocity_verlet) {
  const auto system = cn::separable(
      [](double t, const pair& p, pair& dq) { dq = {p[0] * (1 + t * t), p[1]}; }, force);
  CHECK(distance(after_steps<M>(system), by_integrator<M>(system)) < 2e-15);
}

TEST_CASE("the system is the caller's own, and an approximation is not called") {
  int calls = 0;
  auto counting = cn::second_order([&calls, own = 0](double, double q, double& ddq) mutable {
    calls = ++own;
    ddq = -q;
  });
  double q = 1, p = 0;
  for (int n = 0; n < 3; ++n) CHECK(ok(cn::step<cn::verlet>(counting, 0, 0.1, q, p)));
  CHECK(calls == 3);

  const auto both =
      cn::with_approximation(cn::second_order(force), [&](auto, const auto&, auto&) { ++calls; });
  CHECK(after_steps<cn::gauss<3>>(both) == after_steps<cn::gauss<3>>(cn::second_order(force)));
  CHECK(calls == 3);
}

TEST_CASE("an energy of many variables is differentiated in several passes") {
  using state = std::array<double, 19>;
  const auto chain = [](auto, const auto& q) {
    auto sum = q[0] * q[0];
    for (std::size_t i = 1; i < q.size(); ++i) sum += q[i] * q[i] * q[i - 1];
    return sum;
  };
  const auto by_hand = cn::second_order([](double, const state& q, state& ddq) {
    ddq[0] = -2 * q[0];
    for (std::size_t i = 1; i < q.size(); ++i) {
      ddq[i] -= 2 * q[i] * q[i - 1];
      ddq[i - 1] -= q[i] * q[i];
    }
  });
  const auto total = cn::hamiltonian([&](auto t, const auto& q, const auto& p) {
    auto sum = chain(t, q);
    for (const auto& x : p) sum += x * x / 2;
    return sum;
  });
  std::mt19937 random(7);
  state q0, p0;
  for (double& x : q0) x = std::uniform_real_distribution(-1.0, 1.0)(random);
  for (double& x : p0) x = std::uniform_real_distribution(-1.0, 1.0)(random);
  const auto end_of = [&](const auto& system) {
    state q = q0, p = p0;
    CHECK(ok(cn::steps<cn::gauss<1>>(system, 0, 0.1, 2, q, p)));
    return p;
  };
  CHECK(distance(end_of(cn::potential(chain)), end_of(by_hand)) < 1e-14);
  CHECK(distance(end_of(total), end_of(by_hand)) < 1e-14);
}

}  // namespace in_place::forms
