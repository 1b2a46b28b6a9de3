// The integrator: it owns time, state, rounding carry and starting guess.
#pragma once

#include <concepts>
#include <limits>
#include <utility>

#include <canonica/run/heap_box.hpp>
#include <canonica/run/outcome.hpp>
#include <canonica/run/resume_point.hpp>
#include <canonica/run/run_state.hpp>
#include <canonica/run/step_controller.hpp>

namespace canonica {
namespace detail {

/// Lets the rest of the library reach an integrator's stepper.
struct access {
  static auto& state_of(auto& run) { return *run.state_; }
  static auto& stepper_of(auto& run) { return run.state_->stepper; }
  static auto& resume_point_of(auto& run) { return run.resume_; }
};

}  // namespace detail

struct same_force_t {
  explicit same_force_t() = default;
};
/// For integrator::step().
inline constexpr same_force_t same_force{};

/// Made by make_integrator(). A copy goes on bit for bit as the original does.
template <tableau M, detail::solver Solver, detail::system System, detail::state Q,
          detail::optional_state P = detail::absent>
class integrator {
  static constexpr bool first_order = !System::form::has_p;

 public:
  using method_type = M;
  using time_type = detail::real_of<Q>;

  integrator(System system, const time_type& t0, const Q& q0, const P& p0 = {})
      : state_(std::in_place, std::move(system), t0, q0, p0) {}

  [[nodiscard]] time_type t() const { return state_->stepper.equations.t; }
  [[nodiscard]] const Q& y() const
    requires first_order
  {
    return state_->stepper.equations.q.value;
  }
  [[nodiscard]] const Q& q() const
    requires(!first_order)
  {
    return state_->stepper.equations.q.value;
  }
  [[nodiscard]] const P& p() const
    requires(!first_order)
  {
    return state_->stepper.equations.p.value;
  }
  [[nodiscard]] const canonica::counters& counters() const {
    return state_->stepper.equations.work;
  }

  // Times are taken by value because they may be components of the state, which a step changes.
  // NOLINTBEGIN(performance-unnecessary-value-param)

  /// One step, backward if h is negative.
  outcome step(time_type h) {
    state_->warning.why = nullptr;
    return state_->conclude(state_->step(h), h);
  }

  /// The same, with the promise that the system has not changed since the last step. A method that
  /// begins with the force that it ended with, such as velocity Verlet, then calls it once less.
  outcome step(time_type h, same_force_t /*promise*/) {
    state_->stepper.system_is_unchanged = state_->stepper.holds_last_force;
    return step(h);
  }

  /// One step of a length that the library chooses, in the direction of the last, or else forward.
  outcome step(const automatic& steps) {
    const auto far = static_cast<time_type>(std::numeric_limits<double>::infinity());
    const bool backward = counters().steps > 0 && state_->stepper.equations.h < 0;
    return take_automatic_steps(backward ? time_type(-far) : far, steps, true);
  }

  /// The fewest equal steps no longer than |h|, forward or backward, ending at exactly t_end.
  outcome advance(time_type t_end, time_type h) {
    auto& state = *state_;
    auto& equations = state.stepper.equations;
    const auto plan = resume_.plan(equations, t_end, h);
    if (plan.refusal != nullptr) return detail::report(plan.refusal, t(), h);
    resume_.phase = detail::advance_phase::idle;
    if (plan.count == 0) return detail::report(state.stepper.check_state(), t(), h);
    state.warning.why = nullptr;
    if (plan.count > 1) {
      if (const detail::error_code result = state.steps(plan.h, plan.count - 1))
        return state.conclude(result, plan.h);
      state.stepper.system_is_unchanged = true;
    }
    return state.conclude(state.last_step(plan.h, t_end), plan.h);
  }

  /// Steps that the library chooses, forward or backward, ending at exactly t_end.
  outcome advance(time_type t_end, const automatic& steps = {}) {
    if (!detail::is_finite(t_end)) return detail::report(&detail::bad_time, t(), time_type(0));
    return take_automatic_steps(t_end, steps, false);
  }

  /// Starts again from a new state, of any length, exactly as a new integrator would.
  void reset(time_type t0, const Q& y0)
    requires first_order
  {
    state_->stepper.equations.q.value = y0;
    state_->restart(t0);
    resume_.phase = detail::advance_phase::idle;
  }

  void reset(time_type t0, const Q& q0, const P& p0)
    requires(!first_order)
  {
    auto& equations = state_->stepper.equations;
    // p0 may be the present q, which is about to be overwritten.
    if (static_cast<const void*>(&p0) == &equations.q.value) {
      return reset(t0, q0, *detail::heap_box<P>(std::in_place, p0));
    }
    equations.q.value = q0;
    equations.p.value = p0;
    state_->restart(t0);
    resume_.phase = detail::advance_phase::idle;
  }

  // NOLINTEND(performance-unnecessary-value-param)

 private:
  friend struct detail::access;

  outcome take_automatic_steps(const time_type& t_end, const automatic& steps, bool only_one) {
    auto& state = *state_;
    detail::error_code result = detail::check_request(steps);
    if (result == nullptr) result = state.stepper.check_state();
    if (result != nullptr) return detail::report(result, t(), time_type(0));
    resume_.phase = detail::advance_phase::idle;
    state.warning.why = nullptr;
    detail::step_controller controller(state.stepper, steps);
    while (result == nullptr && t() != t_end) {
      result = state.step(controller, t_end);
      if (only_one) break;
    }
    return state.conclude(result, controller.h);
  }

  detail::heap_box<detail::run_state<detail::stepper<M, Solver, System, Q, P>>> state_;
  detail::resume_point<time_type> resume_;
};

}  // namespace canonica
