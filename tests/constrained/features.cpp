// Constraints on every form, with output, and with bad input.
#include <doctest/doctest.h>

#include <canonica/checkpoint.hpp>
#include <canonica/events.hpp>
#include <canonica/output.hpp>
#include <canonica/variable_step.hpp>

#include <array>
#include <cstddef>
#include <random>
#include <sstream>
#include <string>

#include "support.hpp"

namespace {
using namespace constraint_tests;

constexpr std::array<double, 2> angles{1.0, 1.8};
const row two_links = linkage{}.bent(2, [](std::size_t i) { return angles.at(i); });

/// The positions at time t of the double pendulum with the masses 1 and m, from its equations in
/// angles.
row in_angles(double m, double t) {
  const auto slope = [m](double /*t*/, const row& y, row& dy) {
    const double sine = std::sin(y[0] - y[1]);
    const double cosine = std::cos(y[0] - y[1]);
    const double first = -m * y[3] * y[3] * sine - (1 + m) * std::sin(y[0]);
    const double second = y[2] * y[2] * sine - std::sin(y[1]);
    const double determinant = 1 + m * sine * sine;
    dy = {y[2], y[3], (first - m * cosine * second) / determinant,
          ((1 + m) * second - cosine * first) / determinant};
  };
  auto run = cn::make_integrator<cn::gauss<5>>(cn::first_order(slope), 0.0,
                                               row{angles[0], angles[1], 0, 0});
  REQUIRE(run.advance(t, 0.02));
  return linkage{}.bent(2, [&](std::size_t i) { return run.y()[i]; });
}

bool says(const cn::outcome& result, cn::status status, const std::string& text) {
  const bool fits = result.status() == status && result.message().find(text) != std::string::npos;
  if (!fits) MESSAGE(result.message());
  return fits;
}

template <int S>
void check_order(double h) {
  CAPTURE(S);
  const row exact = in_angles(1, 2);
  const auto error = [&](double step) {
    auto run = run_of<S>({}, two_links, row(4));
    REQUIRE(run.advance(2, step));
    CHECK(violation({}, run.q(), run.p()) < 1e-15);
    return distance(run.q(), exact);
  };
  CHECK(std::abs(std::log2(error(h) / error(h / 2)) - (2 * S - 2)) < 0.15);
}

TEST_CASE("the double pendulum converges to the one in angles with order 2s - 2") {
  check_order<2>(0.025);
  check_order<3>(0.05);
  check_order<4>(0.1);
  check_order<5>(0.125);
}

/// The step in the canonical coordinates of the sphere: two angles and their momenta.
template <int S>
row step_on_sphere(const row& z) {
  const double st = std::sin(z[0]);
  const double ct = std::cos(z[0]);
  const double sp = std::sin(z[1]);
  const double cp = std::cos(z[1]);
  auto run =
      run_of<S>({.dimension = 3}, {st * cp, st * sp, ct},
                {z[2] * ct * cp - z[3] * sp / st, z[2] * ct * sp + z[3] * cp / st, -z[2] * st});
  REQUIRE(run.step(0.5));
  const row& q = run.q();
  const row& v = run.p();
  return {std::acos(q[2]), std::atan2(q[1], q[0]), -v[2] / std::hypot(q[0], q[1]),
          q[0] * v[1] - q[1] * v[0]};
}

TEST_CASE("a long step is symplectic on the manifold") {
  for (const auto step :
       {step_on_sphere<2>, step_on_sphere<3>, step_on_sphere<4>, step_on_sphere<5>}) {
    std::array<row, 4> columns;
    for (std::size_t j = 0; j < 4; ++j) {
      row z{1.2, 0.3, 0.4, 0.7};
      z[j] += 1e-5;
      columns.at(j) = step(z);
      z[j] -= 2e-5;
      const row behind = step(z);
      for (std::size_t i = 0; i < 4; ++i) columns.at(j)[i] = (columns.at(j)[i] - behind[i]) / 2e-5;
    }
    for (std::size_t i = 0; i < 4; ++i) {
      for (std::size_t j = i + 1; j < 4; ++j) {
        const row& a = columns.at(i);
        const row& b = columns.at(j);
        const double area = a[0] * b[2] - a[2] * b[0] + a[1] * b[3] - a[3] * b[1];
        CHECK(std::abs(area - (j == i + 2 ? 1 : 0)) < 1e-9);
      }
    }
  }
}

TEST_CASE("RATTLE calls the force twice a step") {
  auto run = run_of<2>({}, two_links, row(4));
  REQUIRE(run.advance(1, 0.1));
  CHECK(run.counters().evaluations == 20);
}

TEST_CASE("separable systems and potentials take constraints, with any masses") {
  using method = cn::lobatto_iiia_iiib<3>;
  for (const double m : {1e-9, 3.0}) {
    const auto velocity = [m](double /*t*/, const row& p, row& dq) {
      dq = {p[0], p[1], p[2] / m, p[3] / m};
    };
    const auto force = [m](double /*t*/, const row& /*q*/, row& dp) { dp = {0, -1, 0, -m}; };
    auto run = cn::make_integrator<method>(
        cn::constrained(cn::separable(velocity, force), linkage{}, 2), 0.0, two_links, row(4));
    REQUIRE(run.advance(2, 0.01));
    CHECK(distance(run.q(), in_angles(m, 2)) < 1e-8);
  }

  // On a state of points, in long double.
  using points = std::vector<std::array<long double, 2>>;
  const auto height = [](auto /*t*/, const auto& q) { return q[0][1]; };
  const auto circle = [](const auto& q, auto& residual) {
    residual[0] = hypot(q[0][0], q[0][1]) - 1;
  };
  auto run = cn::make_integrator<method>(cn::constrained(cn::potential(height), circle, 1), 0,
                                         points{{1, 0}}, points{{0, 0}});
  REQUIRE(run.advance(period / 4, 0.01));
  CHECK(std::abs(run.q()[0][0]) < 1e-9);
  CHECK(std::abs(std::hypot(run.q()[0][0], run.q()[0][1]) - 1) < 1e-18);
}

TEST_CASE("a Hamiltonian with a full mass matrix that depends on q") {
  // The double pendulum after the canonical change x_0 = q_0 + q_3^2 / 4, x_3 = q_3 + q_1 / 2.
  const auto cartesian = []<class Q>(Q q) {
    q[0] += q[3] * q[3] / 4;
    q[3] += q[1] / 2;
    return q;
  };
  const auto energy = [&](auto /*t*/, const auto& q, const auto& p) {
    const auto last = p[3] - q[3] * p[0] / 2;
    const auto second = p[1] - last / 2;
    return (p[0] * p[0] + second * second + p[2] * p[2] + last * last) / 2 + q[1] + cartesian(q)[3];
  };
  const auto phi = [&](const auto& q, auto& residual) { linkage{}(cartesian(q), residual); };
  row q = two_links;
  q[3] -= q[1] / 2;
  q[0] -= q[3] * q[3] / 4;
  const auto system = cn::constrained(cn::hamiltonian(energy), phi, 2);
  auto run = cn::make_integrator<cn::lobatto_iiia_iiib<3>>(system, 0.0, q, row(4));
  const auto error = [&](double h) {
    run.reset(0, q, row(4));
    REQUIRE(run.advance(2, h));
    return distance(cartesian(run.q()), in_angles(1, 2));
  };
  CHECK(std::abs(std::log2(error(0.05) / error(0.025)) - 4) < 0.15);

  // Multipliers do not depend on the coordinates.
  auto plain = run_of<5>({}, two_links, row(4));
  REQUIRE(plain.advance(2, 0.05));
  CHECK(distance(cn::multipliers(run).value(), cn::multipliers(plain).value()) < 1e-5);
}

TEST_CASE("a given Jacobian serves a phi that is not generic, and a wrong one is refused") {
  using point = std::array<float, 2>;
  float factor = 2;
  std::size_t column = 1;
  const auto system = cn::constrained(
      cn::second_order([](float /*t*/, const point& /*q*/, point& ddq) { ddq[1] = -1; }),
      [](const point& q, std::vector<float>& residual) {
        residual[0] = q[0] * q[0] + q[1] * q[1] - 1;
      },
      1,
      [&](const point& q, cn::constraint_jacobian<float>& j) {
        j(0, column) = q[1];
        j(0, 0) = 2 * q[0];
        j(0, column) *= factor;
      });
  auto run = cn::make_integrator<cn::lobatto_iiia_iiib<3>>(system, 0, point{1, 0}, point{});
  REQUIRE(run.advance(static_cast<float>(period / 4), 0.02F));
  CHECK(std::abs(run.q()[0]) < 2e-6);
  CHECK(std::abs(cn::multipliers(run).value()[0] - 1.5) < 1e-4);

  run.reset(0, {0.6F, -0.8F}, {});
  factor = 1;
  CHECK(says(run.step(0.1F), cn::status::invalid_argument, "Jacobian does not match"));
  column = 2;
  CHECK(says(run.step(0.1F), cn::status::size_mismatch, "beyond the dimensions"));
}

TEST_CASE("a true Jacobian and a good start are accepted at any scale and origin") {
  std::mt19937 random(1);
  const auto draw = [&] { return std::uniform_real_distribution<>(-1, 1)(random); };
  for (std::size_t n = 0; n < 150; ++n) {
    CAPTURE(n);
    linkage model{.length = std::pow(10, 6 * draw())};
    model.gravity = model.length;
    model.pivot_height = model.length * std::array{0.0, 1.0, 1e5}.at(n % 3);
    const double angle = std::pow(10, 6 * draw() - 6);
    const row q = model.bent(2, [&](std::size_t i) { return i == 0 ? angle : -angle; });
    const auto jacobian = [&](const row& x, auto& j) { model.jacobian(x, j); };
    auto run = cn::make_integrator<cn::lobatto_iiia_iiib<2>>(
        cn::constrained(cn::second_order(model), model, 2, jacobian), 0.0, q, row(4));
    CHECK(run.advance(0.1, 0.02).message() == "success");
  }
}

TEST_CASE("outputs lie on the constraints, with their multipliers") {
  auto run = run_of<4>({}, {1, 0}, {0, 0});
  row times;
  for (int n = 0; n < 67; ++n) times.push_back(0.03 * n);
  int seen = 0;
  const auto look = [&](double t, const row& q, const row& v) {
    ++seen;
    CHECK(violation({}, q, v) < 1e-15);
    CHECK(std::abs(linkage{}.energy(q, v)) < 1e-9);
    // The tension is the centripetal force and the weight along the link.
    const double tension = v[0] * v[0] + v[1] * v[1] - q[1];
    CHECK(std::abs(cn::multipliers(run, t, q, v).value()[0] - tension) < 1e-12);
  };
  REQUIRE(cn::advance(run, 1, 0.1, cn::at_times(times, look)));
  REQUIRE(cn::advance(run, 2, 0.1, cn::at_times(times, look), cn::interpolated));
  CHECK(seen == 67);
  for (const double t : {1.9, 1.9 + 1e-15, 1.9 + 1e-9, 1.93, 1.97}) {
    const auto point = cn::state_at(run, t, cn::interpolated).value();
    look(t, point.q, point.p);
  }
}

TEST_CASE("events find the period, and a checkpoint resumes bit for bit") {
  auto run = run_of<4>({}, {1, 0}, {0, 0});
  auto unbroken = run;
  auto resumed = run;
  std::vector<double> times;
  const auto bottom = cn::on_event(
      [](double /*t*/, const row& q, const row& /*v*/) { return q[0]; }, cn::crossing::any,
      [&](double t, const row& q, const row& v) {
        CHECK(violation({}, q, v) < 1e-15);
        times.push_back(t);
        return cn::action::stop;
      });
  REQUIRE(cn::advance(run, 6, 0.05, bottom).status() == cn::status::stopped);
  std::stringstream stored;
  REQUIRE(cn::save_checkpoint(run, stored));
  REQUIRE(cn::load_checkpoint(resumed, stored));
  for (auto* each : {&run, &resumed}) {
    REQUIRE(cn::advance(*each, 6, 0.05, bottom).status() == cn::status::stopped);
    REQUIRE(cn::advance(*each, 6, 0.05, bottom));
  }
  REQUIRE(unbroken.advance(6, 0.05));
  REQUIRE(times.size() == 3);
  CHECK(std::abs(times[0] - period / 4) < 1e-10);
  CHECK(std::abs(times[1] - 3 * period / 4) < 1e-10);
  CHECK(times[2] == times[1]);
  for (const auto* each : {&run, &resumed}) {
    CHECK(each->q() == unbroken.q());
    CHECK(each->p() == unbroken.p());
    CHECK(each->counters() == unbroken.counters());
  }

  auto longer = run_of<4>({.length = 2}, {2, 0}, {0, 0});
  stored.seekg(0);
  REQUIRE(cn::load_checkpoint(longer, stored));
  CHECK(longer.step(0.05).status() == cn::status::off_constraints);
}

TEST_CASE("variable steps with constraints") {
  auto run = run_of<4>({}, {1, 0}, {0, 0});
  const auto density = [](double /*t*/, const auto& q, const auto& /*v*/) { return 2 - q[1]; };
  REQUIRE(cn::advance(run, period, cn::variable_step(0.02, density)));
  CHECK(distance(run.q(), {1, 0}) < 1e-9);
  CHECK(distance(run.p(), {0, 0}) < 1e-9);
}

TEST_CASE("an event at a jump of the force, and output after the force has changed") {
  double gravity = 1;
  const auto force = [&](double /*t*/, const row& q, row& ddq) {
    ddq[1] = q[0] > 0 ? -gravity : -4;
  };
  auto run = cn::make_integrator<cn::lobatto_iiia_iiib<3>>(
      cn::constrained(cn::second_order(force), linkage{}, 1), 0.0, row{1, 0}, row{0, 0});
  REQUIRE(run.advance(1, 0.1));
  gravity = 2;
  const auto within = cn::state_at(run, 0.95).value();
  CHECK(violation({}, within.q, within.p) < 1e-15);
  CHECK(std::abs(linkage{}.energy(within.q, within.p)) < 1e-3);

  gravity = 1;
  REQUIRE(cn::advance(run, 2, 0.05, cn::stop_at([](double /*t*/, const row& q, const row& /*v*/) {
                        return q[0];
                      })));
  const auto stop = cn::where_stopped(run).value();
  CHECK(violation({}, stop.q, stop.p) < 1e-15);
  CHECK(std::abs(stop.p[0] + std::sqrt(2.0)) < 1e-6);
}

TEST_CASE("a start off the constraints is refused, and can be projected") {
  const auto system = cn::constrained(cn::second_order(linkage{}), linkage{}, 1);
  row q{3, -4};
  row v{1, 0};
  auto run = run_of<3>({}, q, v);
  const cn::outcome refusal = run.advance(1, 0.1);
  CHECK(says(refusal, cn::status::off_constraints, "constraint 0 has the residual 12"));
  CHECK(says(refusal, cn::status::off_constraints, "canonica::project"));
  CHECK(run.q() == q);
  run.reset(0, {0.6, -0.8 + 1e-10}, {0, 0});
  CHECK(says(run.step(0.1), cn::status::off_constraints, "-8e-11"));
  run.reset(0, {0.6, -0.8}, v);
  CHECK(says(run.step(0.1), cn::status::off_constraints,
             "not tangent to the constraints (constraint 0 has the residual 0.6)"));

  REQUIRE(cn::project(system, 0, q, v));
  CHECK(distance(q, {0.6, -0.8}) < 1e-15);
  CHECK(distance(v, {0.64, 0.48}) < 1e-15);
  run.reset(0, q, v);
  CHECK(run.advance(1, 0.1));
  CHECK(says(run.step(10), cn::status::no_convergence, "shorter step"));
  CHECK(run.advance(2, 0.1));

  q = {0, 0};
  CHECK(cn::project(system, 0, q, v).status() == cn::status::redundant_constraints);
  CHECK(q == row{0, 0});
}

TEST_CASE("redundant constraints and a wrong count are named") {
  int extra = 0;
  const auto phi = [&](const auto& q, auto& residual) {
    linkage{}(q, residual);
    if (extra == 1) residual[2] = 0.3 * residual[0] - 1e7 * residual[1];
    if (extra == 2) residual[3] = q[0];
    if (extra == 3) residual[2] = sqrt(q[1]);
  };
  auto run = cn::make_integrator<cn::lobatto_iiia_iiib<2>>(
      cn::constrained(cn::second_order(linkage{}), phi, 3), 0.0, two_links, row(4));
  CHECK(says(run.step(0.1), cn::status::redundant_constraints, "(constraint 2)"));
  CHECK(!cn::multipliers(run));
  extra = 1;
  CHECK(says(run.step(0.1), cn::status::redundant_constraints, "combination of the others"));
  extra = 2;
  CHECK(says(run.step(0.1), cn::status::size_mismatch, "number of residuals"));
  extra = 3;
  CHECK(says(run.step(0.1), cn::status::not_finite, "domain error of phi"));
  CHECK(run.q() == two_links);
}

}  // namespace
