// A pace chooses the steps of an advance and takes them one at a time. All that it must remember
// is in the integrator's bookmark.
#pragma once

#include <concepts>
#include <cstdint>

#include <canonica/run/snapshot.hpp>

namespace canonica::detail {

/// Begins an advance in the direction of `h`, which is zero if there is nowhere to go. Reports that
/// an interrupted one still owes are kept, unless the run turns round.
template <any_integrator Run>
void open_bookmark(Run& run, const time_of<Run>& t_end, const time_of<Run>& asked,
                   const time_of<Run>& h) {
  auto& mark = access::bookmark_of(run);
  if (!mark.holds(run.counters().steps)) mark = {};
  const bool turns = (h < 0 && mark.h > 0) || (h > 0 && mark.h < 0);
  if (mark.where == stand::closed || turns) {
    mark.where = stand::at_start;
    mark.theta = 1;
    mark.served = 0;
  } else if (mark.where == stand::in_step && !access::stepper_of(run).has_history) {
    mark.where = stand::at_start;  // a failed step has overwritten the increments
    mark.theta = 1;
    mark.served = mark.everyone;
  }
  mark.steps = run.counters().steps;
  mark.t_end = t_end;
  mark.asked = magnitude(asked);
  if (h != 0) mark.h = h;
  mark.stopped = false;
}

/// One step of the advance. The `last` lands on the end time exactly.
template <any_integrator Run>
outcome take_marked_step(Run& run, const time_of<Run>& h, bool last) {
  auto& stepper = access::stepper_of(run);
  auto& mark = access::bookmark_of(run);
  const time_of<Run> before = stepper.equations.t;
  if (const verdict failure = stepper.step(h)) return report(failure, before, h);
  if (last) {
    stepper.equations.t = mark.t_end;
    stepper.equations.t_carry = 0;
  }
  mark.where = stand::in_step;
  mark.steps = stepper.equations.work.steps;
  mark.t_before = before;
  mark.theta = 0;
  mark.served = 0;
  return {};
}

/// The steps of integrator::advance.
template <any_integrator Run>
struct equal_pace {
  time_of<Run> h;

  verdict begin(Run& run, const time_of<Run>& t_end) const {
    auto& mark = access::bookmark_of(run);
    auto& stepper = access::stepper_of(run);
    const auto plan = mark.plan(stepper.equations, t_end, h);
    if (plan.refusal != nullptr) return plan.refusal;
    if (const verdict refusal = stepper.check_state()) return refusal;
    open_bookmark(run, t_end, h, plan.h);
    mark.remaining = plan.count;
    mark.density = 0;
    return nullptr;
  }

  static bool arrived(const Run& run) { return access::bookmark_of(run).remaining == 0; }

  static outcome step(Run& run) {
    auto& mark = access::bookmark_of(run);
    const outcome result = take_marked_step(run, mark.h, mark.remaining == 1);
    if (result) --mark.remaining;
    return result;
  }
};

/// A step length, or a controller that makes its own pace.
template <class Steps, class Run>
concept step_rule = std::convertible_to<Steps, time_of<Run>> ||
                    requires(const Steps& steps, const Run& run) { steps.pace(run); };

template <any_integrator Run, step_rule<Run> Steps>
auto make_pace(const Run& run, const Steps& steps) {
  if constexpr (std::convertible_to<Steps, time_of<Run>>) {
    return equal_pace<Run>{static_cast<time_of<Run>>(steps)};
  } else {
    return steps.pace(run);
  }
}

}  // namespace canonica::detail
