// second_order with a force that takes the velocity.
#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <sstream>
#include <vector>

#include <canonica/checkpoint.hpp>
#include <canonica/ensemble.hpp>
#include <canonica/events.hpp>
#include <canonica/newton.hpp>
#include <canonica/tangent.hpp>

#include "problems/encounters.hpp"
#include "states/support.hpp"

namespace {
using namespace states;
using plane = std::array<double, 2>;

template <class G>
constexpr bool takes_velocity =
    cn::detail::form_of<decltype(cn::second_order(std::declval<G>())), plane, plane>::has_stages(1);

constexpr auto spring = [](auto, const auto& q, auto& ddq) { ddq[0] = -q[0]; };
constexpr auto variadic = [](auto&&... arguments) { return spring(arguments...); };
constexpr auto with_default = [](double, const plane& q, plane& ddq, const plane& k = {}) {
  ddq[0] = k[0] * q[0];
};
static_assert(!takes_velocity<decltype(spring)> && !takes_velocity<decltype(variadic)>);
static_assert(!takes_velocity<decltype(with_default)>);
static_assert(takes_velocity<void (*)(double, const plane&, const plane&, plane&)>);
static_assert(takes_velocity<std::function<void(double, plane, plane, plane&)>>);

/// Charges in a uniform field, with x and y of each in turn. z = x + i y obeys z'' = -i b z'.
template <class B>
struct gyration {
  B b;

  void operator()(const auto& /*t*/, const problems::indexable auto& /*q*/,
                  const problems::indexable auto& v, auto& ddq) const {
    for (std::size_t k = 0; k < v.size(); k += 2) {
      ddq[k] += b * v[k + 1];
      ddq[k + 1] -= b * v[k];
    }
  }
};

/// Of the charge that started at the origin with the velocity (1, 0).
double gyration_error(double b, double t, const auto& q, const auto& v) {
  const std::complex<double> turned = std::polar(1.0, -b * t);
  return std::abs(std::complex(q[0], q[1]) - (turned - 1.0) * std::complex(0.0, 1 / b)) +
         std::abs(std::complex(v[0], v[1]) - turned);
}

TEST_CASE("a charge gyrates, with output, events and checkpoints") {
  const auto system = cn::second_order(gyration<double>{2});
  auto run = cn::make_integrator<method>(system, 0, plane{}, plane{1, 0});
  const auto vx = [](double, const plane&, const plane& v) { return v[0]; };
  REQUIRE(cn::advance(run, 1.0, h, cn::stop_at(vx)).status() == cn::status::stopped);
  const auto stop = cn::where_stopped(run).value();
  CHECK(std::abs(stop.t - std::atan(1)) < allowed);
  CHECK(gyration_error(2, stop.t, stop.q, stop.p) < allowed);

  std::stringstream saved;
  REQUIRE(cn::save_checkpoint(run, saved));
  CHECK(cn::detail::equations_of<decltype(run)>::form::code == 5);
  auto resumed = cn::make_integrator<method>(system, 0, plane{}, plane{});
  REQUIRE(cn::load_checkpoint(resumed, saved));
  for (auto* each : {&run, &resumed}) REQUIRE(each->advance(20, 0.125));
  CHECK(resumed.q() == run.q());
  CHECK(resumed.p() == run.p());
  // The speed is a quadratic invariant, however long the steps are.
  CHECK(std::abs(std::hypot(run.p()[0], run.p()[1]) - 1) < 1e-14);
}

TEST_CASE("Arenstorf's orbit closes, with automatic steps on a vector") {
  using problem = problems::arenstorf;
  const auto force = [](auto t, const auto& q, const auto& v, auto& ddq) {
    const std::array y{q[0], q[1], v[0], v[1]};
    auto dy = y;
    problem{}(t, y, dy);
    ddq = {dy[2], dy[3]};
  };
  const auto start = problem::start();
  auto run = cn::make_integrator<cn::gauss<8>>(cn::second_order(cn::vectorized(force)), 0,
                                               std::vector{start[0], start[1]},
                                               std::vector{start[2], start[3]});
  REQUIRE(run.advance(problem::span));
  CHECK(std::hypot(run.q()[0] - start[0], run.q()[1]) < 1e-11);
  CHECK(std::hypot(run.p()[0], run.p()[1] - start[3]) < 1e-9);
  CHECK(run.counters().steps < 200);
}

TEST_CASE("Stormer-Verlet is implicit in the velocity, and an approximation may leave that out") {
  // q'' = -q - v / 2. With w the velocity at the middle, w = v + h/2 (-q - w / 2).
  const auto damped = [](double, const plane& q, const plane& v, plane& ddq) {
    ddq[0] = -q[0] - v[0] / 2;
  };
  auto run = cn::make_integrator<cn::lobatto_iiia_iiib<2>>(
      cn::with_approximation(cn::second_order(damped), spring), 0, plane{1, 0}, plane{});
  double q = 1;
  double v = 0;
  for (int step = 0; step < 20; ++step) {
    const double w = (v - 0.05 * q) / 1.025;
    q += 0.1 * w;
    v = w - 0.05 * (q + w / 2);
    REQUIRE(run.step(0.1));
  }
  CHECK(std::hypot(run.q()[0] - q, run.p()[0] - v) < 1e-14);
}

TEST_CASE("Newton's method steps over a fast gyration") {
  static constexpr double b = 1000;
  const auto trapped = [](double, const plane& q, const plane& v, plane& ddq) {
    ddq = {b * v[1] - 100 * q[0], -b * v[0] - 100 * q[1]};
  };
  const auto jacobian = [](double, const plane&, const plane&, Eigen::MatrixXd& j) {
    j << -100, 0, 0, b, 0, -100, -b, 0;
  };
  // z'' = -i b z' - 100 z has two modes. A step multiplies each by Pade's (2, 2) approximant.
  using complex = std::complex<double>;
  const double fast = -(b + std::sqrt(b * b + 400)) / 2;
  const double slow = -100 / fast;
  const auto after_ten = [](double frequency) {
    const complex z(0, frequency / 2);
    return std::pow((12.0 + 6.0 * z + z * z) / (12.0 - 6.0 * z + z * z), 10);
  };
  const complex exact = (fast * after_ten(slow) - slow * after_ten(fast)) / (fast - slow);
  const auto check = [&](auto system) {
    auto run = cn::make_integrator<method, cn::newton>(system, 0, plane{1, 0}, plane{});
    REQUIRE(run.advance(5, 0.5));
    CHECK(std::abs(complex(run.q()[0], run.q()[1]) - exact) < 1e-12);
    CHECK(run.counters().iterations < 80);
  };
  check(cn::second_order(trapped));
  check(cn::with_jacobian(cn::second_order(trapped), jacobian));
}

TEST_CASE("in a uniform field the step is symplectic in q and v + A(q)") {
  const auto force = [](auto t, const auto& q, const auto& v, auto& ddq) {
    ddq = {-q[0] * q[1] * q[1], -q[1] * q[0] * q[0]};
    gyration<double>{2}(t, q, v, ddq);
  };
  auto run =
      cn::make_tangent_integrator<method>(cn::second_order(force), 0, plane{1, 0.5}, plane{0, 1});
  REQUIRE(run.advance(2, 0.25));
  const auto rows = cn::transition_matrix(run);
  const Eigen::Map<const Eigen::Matrix<double, 4, 4, Eigen::RowMajor>> m(rows[0].data());
  // dq ^ dp for p = v + (-y, x)
  const Eigen::Matrix4d form{{0, -2, 1, 0}, {2, 0, 0, 1}, {-1, 0, 0, 0}, {0, -1, 0, 0}};
  CHECK((m.transpose() * form * m - form).norm() < 1e-13);
  CHECK((m - Eigen::Matrix4d::Identity()).norm() > 1);
}

TEST_CASE("the members of an ensemble gyrate in fields of their own") {
  const std::vector<double> fields{0.5, 1, 1.5, 2, -1};
  const auto make = [](auto b) {
    return cn::second_order(cn::vectorized(gyration<decltype(b)>{b}));
  };
  auto many = cn::make_ensemble<method>(cn::per_member(fields, make), 0, std::vector(5, plane{}),
                                        std::vector(5, plane{1, 0}));
  REQUIRE(many.advance(0.5, h));
  for (std::size_t i = 0; i < fields.size(); ++i)
    CHECK(gyration_error(fields[i], 0.5, many.q(i), many.p(i)) < allowed);
}

}  // namespace
