// All that an integrator owns on the heap: its stepper, and what outlasts one call of advance.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include <canonica/run/automatic.hpp>
#include <canonica/run/event_progress.hpp>
#include <canonica/run/outcome.hpp>
#include <canonica/run/stepper.hpp>

namespace canonica::detail {

/// Work that a const function may keep for its next call. A copy starts without it.
class work_cache {
 public:
  std::shared_ptr<void> held;
  std::atomic<bool> in_use = false;

  work_cache() = default;
  work_cache(const work_cache& /*other*/) {}
  work_cache& operator=(const work_cache&) = delete;
};

/// The degree of the polynomial of accurate output. Its nodes come in batches of one for each
/// stage, and are at least as many as the order. Checkpoints hold such polynomials, so this never
/// changes.
template <tableau M>
inline constexpr std::size_t refined_degree =
    (quadrature_order<M> > 0 ? (quadrature_order<M> - 1) / stored_stages<M> + 1 : 1) *
        stored_stages<M> +
    1;

/// Output within the last step that was found by evaluating the system. It is kept because a
/// parameter may be changed at a stop, and the same evaluations would then give something else.
template <real R>
struct kept_output {
  std::vector<R> polynomial;  ///< the accurate one, if it was made
  std::vector<R> stop;        ///< the state at which the run was stopped, if within the step

  void clear() {
    polynomial.clear();
    stop.clear();
  }
};

template <class Stepper>
struct run_state {
  using R = typename Stepper::R;

  Stepper stepper;
  control_state<R> control;
  kept_output<R> output;
  std::vector<event_progress<R>> events;  ///< in their order among the observers
  warning_note warning;                   ///< the first of the present advance
  mutable work_cache cache;

  template <class System>
  run_state(System&& system, const R& t0, const auto& q0, const auto& p0)
      : stepper(std::forward<System>(system), t0, q0, p0) {
    reserve_for_calls();
  }

  void reserve_for_calls() {
    stepper.equations.template reserve_for_calls<Stepper::solver_name::for_stiff_problems>();
  }

  /// To be called when the state is changed by anything but a step.
  void forget_derived() {
    control.has_slope = stepper.holds_last_force = false;
    output.clear();
    cache.held.reset();
  }

  void restart(const R& t0) {
    stepper.restart(t0);
    reserve_for_calls();
    control.next = 0;
    events.clear();
    forget_derived();
  }

  /// Notes a warning on the step just taken, unless there is an earlier one.
  CANONICA_RARE void warn(error_code why) {
    if (warning.why == nullptr) warning = note_step(why, stepper.equations.t, stepper.equations.h);
  }

  /// A step of a length that the caller chose.
  CANONICA_INLINE error_code step(const R& h) {
    const error_code failure = stepper.step(h);
    if (failure == nullptr && stepper.unresolved) [[unlikely]]
      warn(&unresolved_motion);
    return failure;
  }

  /// So many of them, between which no code of the user's runs but the system.
  CANONICA_INLINE error_code steps(const R& h, std::uint64_t count) {
    const std::uint64_t& done = stepper.equations.work.steps;
    for (const std::uint64_t end = done + count; done != end;) {
      if (const error_code failure = stepper.steps(h, end - done)) return failure;
      if (stepper.unresolved) warn(&unresolved_motion);
    }
    return nullptr;
  }

  /// The step that ends an advance, and lands on t_end exactly.
  CANONICA_RARE error_code last_step(const R& h, const R& t_end) {
    auto& equations = stepper.equations;
    const R carry = equations.t_carry;
    equations.t_carry = carry_within(equations.t, carry, h, t_end);
    if (equations.t_carry != carry) stepper.system_is_unchanged = false;
    const error_code failure = step(h);
    if (failure == nullptr) equations.t = t_end;
    equations.t_carry = failure == nullptr ? R(0) : carry;
    return failure;
  }

  /// A step that a step_controller chooses.
  CANONICA_INLINE error_code step(auto& controller, const R& t_end) {
    const error_code failure = controller.step(stepper, control, t_end);
    if (failure == nullptr && controller.met_coarse_force) [[unlikely]]
      warn(&coarse_force);
    return failure;
  }

  /// The outcome of an advance, with its warning.
  CANONICA_INLINE outcome conclude(error_code result, const R& h) const {
    return with_warning(report(result, stepper.equations.t, h), warning);
  }
};

}  // namespace canonica::detail
