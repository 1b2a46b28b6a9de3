// The library's integrators behind the interface of any_integrator.
//
// Every integrator is a type of its own, which takes seconds to compile. So a method gets only two:
// one for all second-order problems on std::vector, and one for the pendulum. A splitting gets only
// the first.
#pragma once

#include <array>
#include <concepts>
#include <utility>

#include <canonica/output/trajectory.hpp>
#include <canonica/stepping.hpp>

#include "run/integrators.hpp"
#include "run/problems.hpp"

namespace program {

namespace cn = canonica;

template <std::move_constructible Integrator>
class typed_integrator final : public any_integrator {
 public:
  explicit typed_integrator(Integrator run) : run_(std::move(run)) {}
  cn::outcome step(double h) override { return run_.step(h); }
  run_messages advance(double t_end, const cn::automatic& steps,
                       const step_observer& after_step) override {
    try {
      const auto orbit = cn::trajectory(run_, t_end, steps);
      auto point = orbit.begin();
      ++point;  // the first is the start, and ends no step
      while (point != orbit.end() && after_step(run_.t())) ++point;
      return {"", orbit.warning()};
    } catch (const cn::trajectory_error& error) {
      return {error.what(), ""};
    }
  }
  void get_state(std::vector<double>& q, std::vector<double>& p) const override {
    q.assign(run_.q().begin(), run_.q().end());
    p.assign(run_.p().begin(), run_.p().end());
  }

 private:
  Integrator run_;
};

template <cn::tableau M, problems::indexable State>
std::unique_ptr<any_integrator> integrator_for(std::move_constructible auto system, const State& q,
                                               const State& p) {
  auto run = cn::make_integrator<M>(std::move(system), 0.0, q, p);
  return std::make_unique<typed_integrator<decltype(run)>>(std::move(run));
}

/// The force of any second-order problem. It is trivially copyable, so that automatic steps check a
/// step with a second stepper of the same type, which need not be compiled again.
struct any_force {
  problem::kind of;
  const body_list* bodies;

  // Not inlined, so that methods with one width of vector share the code.
  [[gnu::noinline]] void operator()(const auto& t, const auto& q, auto& acceleration) const {
    if (of == problem::kind::kepler) return problems::kepler()(t, q, acceleration);
    if (of == problem::kind::henon_heiles) return problems::henon_heiles()(t, q, acceleration);
    bodies->add_accelerations(q, acceleration);
  }
};

struct pendulum_hamiltonian {
  auto operator()(const auto& t, const auto& q, const auto& p) const {
    return problems::double_pendulum::hamiltonian(t, q, p);
  }
};

template <cn::tableau M>
std::unique_ptr<any_integrator> second_order_integrator_for(const problem& chosen) {
  return integrator_for<M>(cn::second_order(cn::vectorized(any_force{chosen.of, &chosen.bodies})),
                           chosen.q, chosen.p);
}

template <cn::tableau M>
std::unique_ptr<any_integrator> integrator_for(const problem& chosen) {
  if (chosen.of == problem::kind::double_pendulum) {
    const std::array q{chosen.q[0], chosen.q[1]}, p{chosen.p[0], chosen.p[1]};
    return integrator_for<M>(cn::hamiltonian(cn::vectorized(pendulum_hamiltonian())), q, p);
  }
  return second_order_integrator_for<M>(chosen);
}

/// The same for gauss<8>, the default method.
std::unique_ptr<any_integrator> default_integrator_for(const problem& chosen);

}  // namespace program
