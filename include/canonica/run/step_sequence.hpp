// A step sequence chooses the steps of an advance, and takes them one at a time: begin(run, t_end),
// and then step(run) until arrived(run). All that it must remember is in the integrator's resume
// point, so that a stopped run or a checkpoint goes on with the same steps.
#pragma once

#include <concepts>
#include <cstdint>

#include <canonica/run/snapshot.hpp>

namespace canonica::detail {

/// Begins an advance in the direction of `h`, which is zero if there is nowhere to go. Reports that
/// an interrupted one still owes are kept, unless the run turns round.
template <any_integrator Run>
void begin_advance(Run& run, const time_of<Run>& t_end, const time_of<Run>& requested,
                   const time_of<Run>& h) {
  auto& resume = access::resume_point_of(run);
  if (!resume.holds(run.counters().steps)) resume = {};
  const bool turns = (h < 0 && resume.h > 0) || (h > 0 && resume.h < 0);
  if (resume.phase == advance_phase::idle || turns) {
    resume.phase = advance_phase::begun;
    resume.theta = 1;
    resume.delivered = 0;
  } else if (resume.phase == advance_phase::stepped && !access::stepper_of(run).has_history) {
    resume.phase = advance_phase::begun;  // a failed step has overwritten the increments
    resume.theta = 1;
    resume.delivered = resume.everyone;
  }
  resume.steps = run.counters().steps;
  resume.t_end = t_end;
  resume.requested = magnitude(requested);
  if (h != 0) resume.h = h;
  resume.stopped = false;
}

/// One step of the advance. The `last` lands on the end time exactly.
template <any_integrator Run>
outcome take_recorded_step(Run& run, const time_of<Run>& h, bool last) {
  auto& stepper = access::stepper_of(run);
  auto& resume = access::resume_point_of(run);
  const time_of<Run> before = stepper.equations.t;
  if (const error_code failure = stepper.step(h)) return report(failure, before, h);
  if (last) {
    stepper.equations.t = resume.t_end;
    stepper.equations.t_carry = 0;
  }
  resume.phase = advance_phase::stepped;
  resume.steps = stepper.equations.work.steps;
  resume.t_before = before;
  resume.theta = 0;
  resume.delivered = 0;
  return {};
}

/// The steps of integrator::advance.
template <any_integrator Run>
struct equal_steps {
  time_of<Run> h;

  error_code begin(Run& run, const time_of<Run>& t_end) const {
    auto& resume = access::resume_point_of(run);
    auto& stepper = access::stepper_of(run);
    const auto plan = resume.plan(stepper.equations, t_end, h);
    if (plan.refusal != nullptr) return plan.refusal;
    if (const error_code refusal = stepper.check_state()) return refusal;
    begin_advance(run, t_end, h, plan.h);
    resume.remaining = plan.count;
    resume.density = 0;
    return nullptr;
  }

  static bool arrived(const Run& run) { return access::resume_point_of(run).remaining == 0; }

  static outcome step(Run& run) {
    auto& resume = access::resume_point_of(run);
    const outcome result = take_recorded_step(run, resume.h, resume.remaining == 1);
    if (result) --resume.remaining;
    return result;
  }
};

/// A step length, or a controller that makes its own sequence.
template <class Steps, class Run>
concept step_rule = std::convertible_to<Steps, time_of<Run>> ||
                    requires(const Steps& steps, const Run& run) { steps.sequence(run); };

template <any_integrator Run, step_rule<Run> Steps>
auto make_sequence(const Run& run, const Steps& steps) {
  if constexpr (std::convertible_to<Steps, time_of<Run>>) {
    return equal_steps<Run>{static_cast<time_of<Run>>(steps)};
  } else {
    return steps.sequence(run);
  }
}

}  // namespace canonica::detail
