// Every form, container and scalar, against closed forms and against the integrator.
#include <doctest/doctest.h>

#include <canonica/canonica.hpp>
#include <canonica/ensemble.hpp>
#include <canonica/interop/mpi_message.hpp>
#include <canonica/newton.hpp>

#include <array>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cmath>
#include <complex>
#include <list>
#include <stdexcept>
#include <vector>

namespace {
namespace cn = canonica;
using one = std::array<double, 1>;
using row = std::vector<double>;

constexpr std::size_t count = 11;  // a full register and a part of one

template <class State>
std::vector<State> starts(double first, double spacing) {
  std::vector<State> all(count);
  for (std::size_t i = 0; i < count; ++i) {
    if constexpr (requires { all[i].resize(1); }) all[i].resize(1);
    all[i][0] = first + spacing * static_cast<double>(i);
  }
  return all;
}

/// Lanes agree with the integrator to rounding, which any wrong coefficient or time would spoil.
template <class M, class State = one>
void check_against_integrator(const auto& system) {
  const auto q0s = starts<State>(0.1, 0.1);
  const auto p0s = starts<State>(0.0, -0.03);
  auto swarm = cn::make_ensemble<M>(system, 1.0, q0s, p0s);
  static_assert(decltype(swarm)::lanes == 8);
  REQUIRE(swarm.advance(3.0, 0.1));
  auto watched = cn::make_ensemble<M>(system, 1.0, std::vector(q0s.rbegin(), q0s.rend()),
                                      std::vector(p0s.rbegin(), p0s.rend()));
  REQUIRE(watched.advance(3.0, 0.1, [](double) {}));
  for (std::size_t i = 0; i < count; ++i) {
    auto solo = cn::make_integrator<M>(system, 1.0, q0s[i], p0s[i]);
    REQUIRE(solo.advance(3.0, 0.1));
    CHECK(std::abs(swarm.q(i)[0] - solo.q()[0]) < 1e-14);
    CHECK(std::abs(swarm.p(i)[0] - solo.p()[0]) < 1e-14);
    CHECK(swarm.q(i) == watched.q(count - 1 - i));
    CHECK(swarm.p(i) == watched.p(count - 1 - i));
  }
}

constexpr auto force =
    cn::vectorized([](auto t, const auto& q, auto& dp) { dp[0] = 0.1 * t - q[0] * q[0] * q[0]; });
constexpr auto velocity = cn::vectorized([](auto t, const auto& p, auto& dq) { dq[0] = p[0] / t; });

TEST_CASE("second-order, separable and partitioned systems, implicit and explicit") {
  using verlet = cn::lobatto_iiia_iiib<2>;
  using pair = cn::lobatto_iiia_iiib<3>;
  check_against_integrator<verlet>(cn::second_order(force));
  check_against_integrator<pair, Eigen::Matrix<double, 1, 1>>(cn::second_order(force));
  check_against_integrator<verlet>(cn::separable(velocity, force));
  check_against_integrator<pair, row>(cn::separable(velocity, force));
  check_against_integrator<pair>(
      cn::partitioned(cn::vectorized([](auto t, const auto& q, const auto& p, auto& dq) {
                        dq[0] = p[0] * (1 + q[0] * q[0]) / t;
                      }),
                      cn::vectorized([](auto t, const auto& q, const auto& p, auto& dp) {
                        dp[0] = -q[0] * (1 + p[0] * p[0] / t);
                      })));
}

TEST_CASE("a Hamiltonian with a parameter for each member") {
  const auto make = [](const auto& k) {
    return cn::hamiltonian(
        cn::vectorized([k](auto, const auto& q, const auto& p) { return k * q[0] * p[0]; }));
  };
  const std::vector<row> q0s{{1}, {1}, {1, 1}};
  auto swarm = cn::make_ensemble<cn::gauss<1>>(cn::per_member(row{1, -1, 1}, make), 0.0, q0s,
                                               std::vector<row>(3, {1}));
  static_assert(decltype(swarm)::lanes == 8);
  CHECK(swarm.advance(0.5, 0.5).status() == cn::status::size_mismatch);
  CHECK(std::hypot(swarm.q(0)[0] - 5.0 / 3, swarm.p(0)[0] - 0.6) < 1e-15);
  CHECK(std::hypot(swarm.q(1)[0] - 0.6, swarm.p(1)[0] - 5.0 / 3) < 1e-15);
}

/// y' = -k y, which a midpoint step multiplies by (1 - k h/2) / (1 + k h/2).
constexpr auto decay = [](const auto& k) {
  return cn::first_order(cn::vectorized([k](const auto&, const auto& y, auto& dy) {
    for (std::size_t n = 0; n < y.size(); ++n) dy[n] = -k * y[n];
    if (y.size() == 5) dy.resize(1);
  }));
};

TEST_CASE("first-order members of different lengths, units and rates, from any range") {
  const std::list<row> y0s{{1}, {1e-100}, {1e100, 0, -2}, {}, {1, 1, 1, 1, 1}, {3}, {1}, {1}};
  const row rates{1, 1, 1, 1, 1, 0, 2, 5};
  auto swarm = cn::make_ensemble<cn::gauss<1>>(cn::per_member(rates, decay), 0.0, y0s,
                                               cn::stop_when([](double t, const row& y, double k) {
                                                 return k == 2 && t > 0 && y[0] < 0.2;
                                               }));
  static_assert(decltype(swarm)::lanes == 8);
  CHECK(swarm.advance(1.5, 0.5).failed() == 2);
  const auto near = [](double x, double expected) { return std::abs(x / expected - 1) < 1e-15; };
  CHECK(near(swarm.y(0)[0], 0.216));
  CHECK(near(swarm.y(1)[0], 0.216e-100));
  CHECK(near(swarm.y(2)[0], 0.216e100));
  CHECK(swarm.y(2)[1] == 0);
  CHECK(swarm.outcome(3));
  CHECK(swarm.outcome(4).status() == cn::status::size_mismatch);
  CHECK(swarm.y(5)[0] == 3);
  CHECK(near(swarm.y(6)[0], 1.0 / 9));
  CHECK(swarm.t(6) == 1.0);
  CHECK(swarm.outcome(7).status() == cn::status::no_convergence);
  CHECK(swarm.y(7)[0] == 1);
}

TEST_CASE("dual numbers in the lanes: derivatives converge although the value is at rest") {
  using dual = cn::dual<double>;
  const std::vector<std::vector<dual>> y0s{{dual(0, 1)}, {dual(1, 0)}};
  const std::vector<dual> rates{dual(1, 0), dual(1, 1)};
  auto swarm = cn::make_ensemble<cn::gauss<1>>(cn::per_member(rates, decay), 0.0, y0s);
  static_assert(decltype(swarm)::lanes == 8);
  REQUIRE(swarm.advance(0.5, 0.5));
  CHECK(std::abs(swarm.y(0)[0].derivative[0] - 0.6) < 1e-15);
  CHECK(std::abs(swarm.y(1)[0].derivative[0] + 0.32) < 1e-15);  // -h / (1 + k h/2)^2
}

TEST_CASE("floats fill sixteen lanes, and keep their carry") {
  const std::vector<std::array<float, 1>> y0s(17, {1});
  auto swarm = cn::make_ensemble<cn::gauss<1>>(
      cn::first_order(cn::vectorized([](auto, const auto&, auto& dy) { dy[0] = 1e-8F; })), 0, y0s);
  static_assert(decltype(swarm)::lanes == 16);
  REQUIRE(swarm.advance(1000, 1, [](double) {}));
  CHECK(swarm.y(16)[0] == 1.00001F);
}

TEST_CASE("Newton's method takes stiff complex members one at a time") {
  using complex = std::complex<double>;
  const std::vector<complex> rates{{0, 1}, 1e6};
  auto swarm = cn::make_ensemble<cn::gauss<1>, cn::newton>(
      cn::per_member(rates, decay), 0.0, std::vector<std::vector<complex>>(2, {1.0}));
  static_assert(decltype(swarm)::lanes == 1);
  REQUIRE(swarm.advance(2.0, 1.0, [](double) {}));
  CHECK(std::abs(swarm.y(0)[0] - complex(-7, -24) / 25.0) < 1e-15);
  CHECK(std::abs(swarm.y(1)[0] - std::pow(499999.0 / 500001, 2)) < 1e-14);
}

TEST_CASE("multiprecision members, of which one has a parameter that is refused") {
  using wide = boost::multiprecision::cpp_bin_float_50;
  const auto maker = [](int k) {
    if (k < 0) throw std::invalid_argument("negative");
    return decay(wide(k));
  };
  auto precise = cn::make_ensemble<cn::gauss<1>>(cn::per_member(std::array{1, -1}, maker), 0,
                                                 std::vector<std::vector<wide>>(2, {1}));
  CHECK_THROWS_AS((void)precise.advance(1, 0.5), std::invalid_argument);
  CHECK(precise.outcome(1).status() == cn::status::exception);
  CHECK(abs(precise.y(0)[0] - wide(9) / 25) < 1e-48);

  // Such a state reaches another rank unchanged.
  cn::detail::ensembles::message_buffer message_buffer;
  message_buffer.put(precise.y(0));
  CHECK(message_buffer.take<std::vector<wide>>() == precise.y(0));
}

}  // namespace
