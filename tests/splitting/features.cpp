// Splitting methods with output, events, automatic steps, checkpoints, tangents, ensembles, other
// scalars and Odeint.
#include <doctest/doctest.h>

#include <canonica/checkpoint.hpp>
#include <canonica/ensemble.hpp>
#include <canonica/events.hpp>
#include <canonica/odeint.hpp>
#include <canonica/tangent.hpp>

#include <algorithm>
#include <array>
#include <numbers>
#include <sstream>

#include "splitting/support.hpp"

namespace {

using observer = std::function<void(double, const vec&, const vec&)>;
using function = std::function<double(double, const vec&, const vec&)>;
using one = std::array<double, 1>;

/// Outputs, whether one or three in a step, and an event, against the error at the ends of steps.
template <class M>
void check_output(double h) {
  for (const int per_step : {1, 3}) {
    vec times;
    for (int n = 0; n * h < 4 * per_step; ++n) times.push_back((n + 0.37) * h / per_step);
    double at_ends = 0;
    double between = 0;
    double event = 0;
    const auto worst_in = [](double& worst) -> observer {
      return [&](double t, const vec& q, const vec& p) { worst = std::max(worst, miss(t, q, p)); };
    };
    auto run = driven_run<M>();
    REQUIRE(cn::advance(
        run, 4.0, h, cn::every_step(worst_in(at_ends)), cn::at_times(times, worst_in(between)),
        cn::on_event(function([](double /*t*/, const vec& q, const vec& /*p*/) { return q[0]; }),
                     cn::crossing::falling,
                     observer([&](double t, const vec& /*q*/, const vec& /*p*/) { event = t; }))));
    CHECK(between < 2 * at_ends);
    CHECK(std::abs(event - std::numbers::pi) < 2 * at_ends);
    auto alone = driven_run<M>();
    REQUIRE(alone.advance(4.0, h));
    CHECK((run.q() == alone.q() && run.p() == alone.p()));
  }
}

template <class M>
void check_checkpoint() {
  auto run = driven_run<M>();
  auto resumed = driven_run<M>();
  REQUIRE(run.advance(1.0, 0.125));
  std::stringstream file;
  REQUIRE(cn::save_checkpoint(run, file));
  REQUIRE(cn::load_checkpoint(resumed, file));
  REQUIRE((run.advance(3.0, 0.125) && resumed.advance(3.0, 0.125)));
  CHECK((run.q() == resumed.q() && run.p() == resumed.p()));
}

constexpr auto pendulum = [](const auto& /*t*/, const auto& q, auto& ddq) {
  ddq[0] = -q[0] + q[0] * q[0] * q[0] / 6;
};

/// Lanes against single runs. The last member escapes, and must fail alone.
template <class M>
void check_ensemble() {
  std::vector<one> q0s(7);
  for (std::size_t i = 0; i < q0s.size(); ++i) q0s[i] = {0.2 * static_cast<double>(i)};
  q0s.back() = {30};
  const std::vector<one> p0s(q0s.size(), {0.1});
  auto swarm = cn::make_ensemble<M>(cn::second_order(cn::vectorized(pendulum)), 0.0, q0s, p0s);
  CHECK(swarm.advance(2.0, 0.125).failed() == 1);
  CHECK(swarm.advance(4.0, 0.25).failed() == 1);
  for (std::size_t i = 0; i < q0s.size(); ++i) {
    auto run = second_order_run<M>(pendulum, 0, {q0s[i][0]}, {0.1});
    CHECK(bool(run.advance(2.0, 0.125) && run.advance(4.0, 0.25)) == bool(swarm.outcome(i)));
    CHECK(swarm.t(i) == run.t());
    CHECK(swarm.q(i)[0] == doctest::Approx(run.q()[0]).epsilon(1e-13));
  }
}

}  // namespace

TEST_CASE("output and events of a splitting are as accurate as its steps") {
  check_output<velocity_verlet>(0.0625);
  check_output<cn::blanes_moan<6>>(0.25);
  check_output<a19>(0.5);
}

TEST_CASE("output after a change of parameter is that of the step which was taken") {
  double sign = 1;
  auto run = driven_run<a19>([&](double t, const vec& q, vec& ddq) {
    driven(t, q, ddq);
    ddq[0] *= sign;
  });
  REQUIRE(run.advance(1.0, 0.25));
  auto twin = run;
  const auto before = *cn::state_at(run, 0.9);
  CHECK(miss(0.9, before.q, before.p) < 1e-10);
  sign = -1;
  const auto after = *cn::state_at(twin, 0.9);
  CHECK(miss(0.9, after.q, after.p) < 1e-3);
}

TEST_CASE("a splitting takes automatic steps") {
  auto run = driven_run<a19>();
  REQUIRE(run.advance(10.0));
  CHECK(miss(10, run.q(), run.p()) < 1e-13);
  CHECK(run.counters().steps < 400);
  auto rough = driven_run<velocity_verlet>();
  REQUIRE(rough.advance(3.0, cn::automatic(1e-7)));
  CHECK(miss(3, rough.q(), rough.p()) < 1e-4);
  CHECK(rough.counters().steps < 2000);
}

TEST_CASE("a splitting resumes from a checkpoint to the bit, and from no other method's") {
  check_checkpoint<velocity_verlet>();
  check_checkpoint<a19>();
  std::stringstream file;
  REQUIRE(cn::save_checkpoint(driven_run<a19>(), file));
  auto other = driven_run<velocity_verlet>();
  CHECK(cn::load_checkpoint(other, file).status() == cn::status::bad_checkpoint);
}

TEST_CASE("the transition matrix of a splitting is symplectic, and that of the flow") {
  const auto upside_down = [](const auto& /*t*/, const auto& q, auto& ddq) {
    using std::sin;
    ddq[0] = sin(q[0]);
  };
  auto run = cn::make_tangent_integrator<a19>(cn::second_order(upside_down), 0.0, one{}, one{});
  REQUIRE(run.advance(1.0, 0.125));
  const auto m = cn::transition_matrix(run);
  CHECK(std::abs(m[0][1] - std::sinh(1.0)) < 1e-13);
  CHECK(std::abs(m[0][0] * m[1][1] - m[0][1] * m[1][0] - 1) < 2e-15);
}

TEST_CASE("an ensemble steps a splitting on lanes") {
  check_ensemble<cn::verlet>();
  check_ensemble<cn::blanes_moan<6>>();
}

TEST_CASE("a splitting uses the digits of long double, and as_given lets it run beyond its own") {
  using wide = std::array<long double, 1>;
  const auto g = cn::second_order([](auto /*t*/, const wide& q, wide& ddq) { ddq[0] = -q[0]; });
  auto run = cn::make_integrator<a19>(g, 0, wide{1}, wide{0});
  REQUIRE(run.advance(1, 0.03125L));
  CHECK(std::abs(run.q()[0] - std::cos(1.0L)) < 8 * std::numeric_limits<long double>::epsilon());
  auto short_weights =
      cn::make_integrator<cn::as_given<cn::blanes_moan<6>>>(g, 0, wide{1}, wide{0});
  REQUIRE(short_weights.advance(1, 0.03125L));
  CHECK(std::abs(short_weights.q()[0] - std::cos(1.0L)) < 1e-14);
}

TEST_CASE("a splitting is an Odeint stepper") {
  cn::odeint_stepper<cn::blanes_moan<6>, one> stepper;
  CHECK(stepper.order() == 4);
  double stiffness = 1;
  const auto force = [&](const one& q, one& dp) { dp[0] = -stiffness * q[0]; };
  one q{1};
  one p{0};
  for (int n = 0; n < 10; ++n) stepper.do_step(force, q, p, 0.1 * n, 0.1);
  CHECK(std::abs(q[0] - std::cos(1.0)) < 1e-11);
  stiffness = 0;
  stepper.do_step(force, q, p, 1.0, 0.1);
  CHECK(std::abs(p[0] + std::sin(1.0)) < 1e-11);
}
