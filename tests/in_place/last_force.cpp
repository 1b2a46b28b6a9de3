// Velocity Verlet with one force a step, in place and in the integrator.
#include <canonica/checkpoint.hpp>

#include <sstream>

#include "in_place/support.hpp"

namespace in_place::kept_force {

using vec = std::vector<double>;

struct counted_spring {
  int calls = 0;
  double stiffness = 1;

  void operator()(double t, const auto& q, auto& ddq) {
    ++calls;
    for (std::size_t k = 0; k < q.size(); ++k) ddq[k] += t - stiffness * q[k];
  }
};

TEST_CASE_TEMPLATE("a last_force spares a call in each step", State, pair, vec) {
  counted_spring spring;
  const auto system = cn::second_order(std::ref(spring));
  State q{1, 2}, p{0, 1}, plain_q = q, plain_p = p;
  cn::workspace<velocity_verlet, double> work(2);
  cn::last_force force(p);
  double t = 0;
  const auto calls_in_steps = [&](int count) {
    CHECK(ok(cn::steps<velocity_verlet>(system, t, 0.125, count, plain_q, plain_p, work)));
    spring.calls = 0;
    CHECK(ok(cn::steps<velocity_verlet>(system, t, 0.125, count, q, p, force, work)));
    CHECK((q == plain_q && p == plain_p));
    t += count * 0.125;
    return spring.calls;
  };
  CHECK(calls_in_steps(1) == 2);
  CHECK(calls_in_steps(1) == 1);
  CHECK(calls_in_steps(0) == 0);
  CHECK(calls_in_steps(4) == 4);

  spring.stiffness = 2;
  force.forget();
  CHECK(calls_in_steps(1) == 2);

  // Another method moves q, so the force is out of date.
  cn::workspace<cn::verlet, double> other(2);
  CHECK(ok(cn::step<cn::verlet>(system, t, 0.125, q, p, force, other)));
  plain_q = q, plain_p = p;
  CHECK(calls_in_steps(1) == 2);
}

TEST_CASE("with assigns_output a splitting takes the same steps, and does not clear the output") {
  int stale = 0;
  const auto system = cn::second_order([&](double, const vec& q, vec& ddq) {
    stale += ddq[0] != 0 ? 1 : 0;
    ddq[0] = -q[0];
  });
  vec q{1}, p{0}, plain_q = q, plain_p = p;
  cn::workspace<velocity_verlet, double> work(1);
  CHECK(ok(cn::steps<velocity_verlet>(system, 0, 0.1, 5, q, p, work, cn::assigns_output)));
  CHECK(std::exchange(stale, 0) == 5);
  CHECK(ok(cn::steps<velocity_verlet>(system, 0, 0.1, 5, plain_q, plain_p, work)));
  CHECK(stale == 0);
  CHECK((q == plain_q && p == plain_p));
}

TEST_CASE("a last_force of another length is refused") {
  vec q{1, 2}, p{0, 1};
  cn::workspace<velocity_verlet, double> work(2);
  cn::last_force force(vec(3));
  CHECK(cn::step<velocity_verlet>(springs, 0, 0.1, q, p, work, force) == cn::status::size_mismatch);
  CHECK(q == vec{1, 2});
}

TEST_CASE_TEMPLATE("same_force spares a call in run.step, when there is a force to keep", State,
                   pair, vec) {
  counted_spring spring;
  auto run = cn::make_integrator<velocity_verlet>(cn::second_order(std::ref(spring)), 0.0,
                                                  State{1, 2}, State{0, 1});
  const auto calls_in_step = [&](double h) {
    auto plain = run;
    CHECK(plain.step(h));
    spring.calls = 0;
    CHECK(run.step(h, cn::same_force));
    CHECK((run.q() == plain.q() && run.p() == plain.p()));
    return spring.calls;
  };
  CHECK(calls_in_step(0.125) == 2);
  CHECK(calls_in_step(0.125) == 1);
  CHECK(calls_in_step(-0.0625) == 1);

  std::stringstream stored;
  REQUIRE(cn::save_checkpoint(run, stored));
  REQUIRE(run.advance(1.0, 0.125));
  CHECK(calls_in_step(0.125) == 1);
  REQUIRE(cn::load_checkpoint(run, stored));
  CHECK(calls_in_step(-0.0625) == 2);
  REQUIRE(run.step(cn::automatic(1e-6)));
  CHECK(calls_in_step(0.125) == 2);
  run.reset(0, State{3, 4}, State{0, 0});
  CHECK(calls_in_step(0.125) == 2);
}

}  // namespace in_place::kept_force
