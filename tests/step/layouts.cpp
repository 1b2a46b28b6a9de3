// Every way of arranging the stages must give the step of the textbook formula.
#include <doctest/doctest.h>

#include <canonica/canonica.hpp>

#include <array>
#include <cmath>
#include <random>
#include <vector>

namespace cn = canonica;

namespace {

using wide = std::vector<long double>;

constexpr auto force = [](const auto& t, const auto& q, auto& out) {
  for (std::size_t k = 0; k < q.size(); ++k) out[k] = t - q[k] * (1 + q[(k + 1) % q.size()] * q[k]);
};
constexpr auto velocity = [](const auto& /*t*/, const auto& p, auto& out) {
  for (std::size_t k = 0; k < p.size(); ++k) out[k] = p[k];
};

/// One step of the partitioned method in long double, straight from its tableau.
template <class M>
void textbook_step(long double t, long double h, wide& q, wide& p) {
  const auto& a_hat = []() -> const auto& {
    if constexpr (cn::tableau_pair<M>) {
      return M::template a_hat<long double>;
    } else {
      return M::template a<long double>;
    }
  }();
  std::vector<wide> dq(M::stages, wide(q.size()));
  std::vector<wide> dp = dq;
  const auto moved = [&](wide y, const auto& row, const std::vector<wide>& slopes) {
    for (std::size_t j = 0; j < M::stages; ++j) {
      for (std::size_t k = 0; k < y.size(); ++k) y[k] += h * row[j] * slopes[j][k];
    }
    return y;
  };
  for (int sweep = 0; sweep < 30; ++sweep) {
    for (std::size_t i = 0; i < M::stages; ++i) {
      dq[i] = moved(p, a_hat[i], dp);
      force(t + h * M::template c<long double>[i], moved(q, M::template a<long double>[i], dq),
            dp[i]);
    }
  }
  q = moved(q, M::template b<long double>, dq);
  p = moved(p, M::template b<long double>, dp);
}

template <class M, class State>
void check(auto system, State q) {
  using real = typename State::value_type;
  std::mt19937 random(M::stages);
  State p = q;
  for (auto* part : {&q, &p}) {
    for (real& x : *part) x = std::uniform_real_distribution<real>(-0.5, 0.5)(random);
  }
  wide exact_q(q.begin(), q.end());
  wide exact_p(p.begin(), p.end());
  auto run = cn::make_integrator<M>(system, 0.5, q, p);
  // A first step, a repeated one, and steps of new lengths each start in their own way.
  for (const real h : {0.25F, 0.25F, 0.25F, 0.125F, -0.1875F, -0.1875F}) {
    textbook_step<M>(run.t(), h, exact_q, exact_p);
    REQUIRE(run.step(h));
  }
  long double error = 0;
  for (std::size_t k = 0; k < q.size(); ++k)
    error += std::abs(run.q()[k] - exact_q[k]) + std::abs(run.p()[k] - exact_p[k]);
  CHECK(error <= 2.0L * q.size() * std::numeric_limits<real>::epsilon());
}

constexpr auto simd_force = cn::vectorized(force);
constexpr auto on_p = [](const auto& t, const auto& /*q*/, const auto& p, auto& out) {
  velocity(t, p, out);
};
constexpr auto on_q = [](const auto& t, const auto& q, const auto& /*p*/, auto& out) {
  force(t, q, out);
};

}  // namespace

TEST_CASE("few unknowns, all stages at once") {
  check<cn::gauss<8>>(cn::second_order(simd_force), std::array<double, 2>{});
  check<cn::gauss<3>>(cn::second_order(simd_force), std::array<double, 3>{});
  check<cn::gauss<7>>(cn::second_order(simd_force), std::array<float, 5>{});
  check<cn::gauss<5>>(cn::second_order(force), std::array<double, 2>{});
  check<cn::lobatto_iiia_iiib<4>>(cn::partitioned(cn::vectorized(on_p), cn::vectorized(on_q)),
                                  std::array<double, 1>{});
}

TEST_CASE("many unknowns, group by group") {
  check<cn::gauss<10>>(cn::second_order(simd_force), std::array<double, 11>{});
  check<cn::lobatto_iiia_iiib<6>>(cn::partitioned(cn::vectorized(on_p), cn::vectorized(on_q)),
                                  std::vector<double>(7));
  check<cn::lobatto_iiia_iiib<3>>(cn::second_order(force), std::array<double, 15>{});
  check<cn::gauss<5>>(cn::separable(cn::vectorized(velocity), simd_force), std::vector<double>(13));
  check<cn::radau_iia<3>>(cn::partitioned(on_p, on_q), std::vector<double>(61));
}

TEST_CASE("many unknowns, with the stages in one register") {
  constexpr std::size_t lanes = cn::detail::native_lanes<double>;
  check<cn::gauss<lanes - lanes / 4>>(cn::second_order(simd_force), std::vector<double>(37));
}

TEST_CASE("explicit methods, stage by stage") {
  check<cn::lobatto_iiia_iiib<2>>(cn::separable(velocity, force), std::vector<double>(9));
  check<cn::radau_ia_pair<1>>(cn::second_order(simd_force), std::array<double, 2>{});
}
