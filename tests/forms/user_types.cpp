// States in types of other libraries, and of the user's own.
#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <complex>
#include <vector>

#include <Eigen/Geometry>
#include <boost/math/differentiation/autodiff.hpp>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <boost/multiprecision/cpp_dec_float.hpp>

#include <canonica/canonica.hpp>
#include <canonica/eigen.hpp>

namespace {

template <class T>
struct own_dual {
  T x, dx;
  own_dual operator-() const { return {-x, -dx}; }
};

}  // namespace

template <class T>
struct canonica::scalar_traits<own_dual<T>> {
  using real = T;
  template <class V>
  using rebind = own_dual<V>;
};

namespace {
namespace cn = canonica;
using digits_50 = boost::multiprecision::cpp_bin_float_50;

doctest::Approx about(double x, double tolerance = 1e-14) {
  return doctest::Approx(x).epsilon(tolerance);
}

const auto minus = [](const auto& /*t*/, const auto& y, auto& dy) { dy[0] = -y[0]; };
const auto oscillator = [](const auto& /*t*/, const auto& q, const auto& p) {
  return (q[0] * q[0] + p[0] * p[0]) / 2;
};

TEST_CASE("foreign dual numbers converge in their derivatives") {
  using boost::math::differentiation::make_fvar;
  auto taylor = cn::make_integrator<cn::gauss<1>>(cn::first_order(minus), 0,
                                                  std::array{make_fvar<double, 2>(0)});
  REQUIRE(taylor.step(0.5));
  CHECK(taylor.y()[0].derivative(1) == about(0.6));

  // The two-stage Gauss method multiplies by the (2, 2) Pade approximant of exp(-h).
  bool saw_simd = false;
  const auto watched = [&](const auto& t, const auto& y, auto& dy) {
    saw_simd = sizeof(y[0].x) > sizeof(double);
    minus(t, y, dy);
  };
  auto own = cn::make_integrator<cn::gauss<2>>(cn::first_order(cn::vectorized(watched)), 0,
                                               std::vector{own_dual<double>{0, 1}});
  REQUIRE(own.step(1));
  CHECK(own.y()[0].dx == about(7.0 / 19));
  CHECK(saw_simd);
}

/// One step of length 1 of the two-stage Gauss method turns (1, 0) into (85, -132) / 157.
template <class Real>
void check_turn(const Real& q, const Real& p) {
  CHECK(static_cast<double>(Real(abs(q * 157 - 85) + abs(p * 157 + 132))) < 1e-46);
}

TEST_CASE("every form steps with 50 digits") {
  using method = cn::gauss<2>;
  using row = std::array<digits_50, 1>;
  const auto check = [](auto system, const auto& q, const auto& p) {
    auto run = cn::make_integrator<method>(system, 0, q, p);
    REQUIRE(run.step(1));
    check_turn(run.q()[0], run.p()[0]);
  };
  check(cn::second_order(minus), row{1}, row{0});
  check(cn::separable([](const auto&, const row& p, row& dq) { dq = p; }, minus), row{1}, row{0});
  check(cn::partitioned([](const auto&, const row&, const row& p, row& dq) { dq = p; },
                        [](const auto&, const row& q, const row&, row& dp) { dp[0] = -q[0]; }),
        row{1}, row{0});
  check(cn::hamiltonian(cn::vectorized(oscillator)), row{1}, row{0});
  // This type has radix 10 and expression templates.
  using decimals = std::vector<boost::multiprecision::cpp_dec_float_50>;
  check(cn::hamiltonian([](const auto& t, const auto& q, const auto& p) {
          return exp(log(oscillator(t, q, p))) + t * t;
        }),
        decimals{1}, decimals{0});

  digits_50 first_node = 1;
  const auto turn = [&](const digits_50& t, const auto& y, auto& dy) {
    if (t < first_node) first_node = t;
    dy = {y[1], -y[0]};
  };
  auto run = cn::make_integrator<method>(cn::first_order(turn), 0, std::array<digits_50, 2>{1, 0});
  REQUIRE(run.step(1));
  check_turn(run.y()[0], run.y()[1]);
  CHECK(abs(first_node - digits_50("0.21132486540518711774542560974902127217619912436494")) <
        1e-50);
}

/// H = sqrt(1 + p^2) + q gives p = -t and q = 1 - sqrt(1 + t^2) from rest; this returns q(0.75).
template <class Row>
auto relativistic_fall(const Row& zero) {
  const auto energy = [](const auto&, const auto& q, const auto& p) {
    return sqrt(1 + p[0] * p[0]) + q[0];
  };
  auto run =
      cn::make_integrator<cn::gauss<4>>(cn::hamiltonian(cn::vectorized(energy)), 0, Row{0}, zero);
  REQUIRE(run.advance(0.75, 1.0 / 32));
  return run.q()[0];
}

TEST_CASE("hamiltonian takes every kind of scalar") {
  CHECK(relativistic_fall(std::array{0.0F}) == about(-0.25, 1e-6));
  CHECK(relativistic_fall(std::vector{0.0F}) == about(-0.25, 1e-6));
  CHECK(std::abs(relativistic_fall(std::array{0.0L}) + 0.25L) < 1e-17L);
#if defined(__SIZEOF_FLOAT128__) && defined(__GLIBC__)
  CHECK(static_cast<double>(relativistic_fall(std::array<__float128, 1>{0})) == about(-0.25));
#endif
  // From the momentum m, q = sqrt(1 + m^2) - sqrt(1 + (m - t)^2), whose slope at m = 0 is 0.6.
  CHECK(relativistic_fall(std::array{cn::dual<double>(0, 1)}).derivative[0] == about(0.6));
  CHECK(relativistic_fall(std::vector{cn::dual<double>(0, 1)}).derivative[0] == about(0.6));
  CHECK(relativistic_fall(std::array{boost::math::differentiation::make_fvar<double, 1>(0)})
            .derivative(1) == about(0.6));
  const std::complex<double> m(0, 0.25);
  CHECK(std::abs(relativistic_fall(std::vector{m}) -
                 (sqrt(1.0 + m * m) - sqrt(1.0 + (m - 0.75) * (m - 0.75)))) < 1e-14);
}

TEST_CASE("Eigen vectors are states, and their expressions mix SIMD values with doubles") {
  // y' = w x y turns y about w, here by a quarter turn.
  const Eigen::Vector3d w(0, 0, 1);
  const double quarter = std::acos(0.0);
  const auto check = [&](auto f, const auto& y) {
    auto run = cn::make_integrator<cn::gauss<6>>(cn::first_order(f), 0, y);
    REQUIRE(run.advance(quarter, 0.2));
    CHECK((Eigen::Vector3d(run.y().data()) - Eigen::Vector3d(0, 1, 2)).norm() < 1e-14);
  };
  const Eigen::Vector3d start(1, 0, 2);
  Eigen::MatrixXd generator = Eigen::MatrixXd::Zero(3, 3);
  generator(1, 0) = 1;
  generator(0, 1) = -1;
  check(cn::vectorized([&](auto t, const auto& y, auto& dy) {
          dy = 2 * w.cross(y) * 0.5 * (y.norm() / std::sqrt(5.0)) + t * (w - w);
        }),
        start);
  check(cn::vectorized([&](auto, const auto& y, auto& dy) { dy = generator * y; }),
        Eigen::VectorXd(start));
  check(
      [&](double, const Eigen::VectorXd& y, Eigen::Ref<Eigen::VectorXd> dy) { dy = generator * y; },
      Eigen::VectorXd(start));
}

TEST_CASE("H can be an Eigen expression") {
  // With H = p.(M p) / 2 + |q - centre|^2 / 2 the frequencies are 1 and 2.
  const Eigen::Matrix2d inverse_mass = Eigen::Vector2d(1, 4).asDiagonal();
  const Eigen::Vector2d centre(1, 1);
  const auto system = cn::hamiltonian(cn::vectorized([&](auto, const auto& q, const auto& p) {
    return 0.5 * p.dot(inverse_mass * p) + (q - centre).squaredNorm() / 2;
  }));
  const auto check = [&](const auto& zero) {
    auto run = cn::make_integrator<cn::gauss<6>>(system, 0, zero, zero);
    REQUIRE(run.advance(1, 0.125));
    CHECK(run.q()[0] == about(1 - std::cos(1.0)));
    CHECK(run.q()[1] == about(1 - std::cos(2.0)));
  };
  check(Eigen::Vector2d(0, 0));
  check(Eigen::VectorXd(Eigen::Vector2d(0, 0)));
}

}  // namespace
