// A step sequence chooses the steps of an advance, and takes them one at a time: begin(run, t_end),
// and then step(run) until arrived(run). All that it must remember is in the integrator's resume
// point, so that a stopped run or a checkpoint goes on with the same steps.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>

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
    resume.overshoot = 0;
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
  access::state_of(run).warning.why = nullptr;
  if (resume.phase != advance_phase::stepped) access::state_of(run).output.clear();
}

/// Notes that the advance has taken a step, which began at `before`.
template <any_integrator Run>
void record_step(Run& run, const time_of<Run>& before) {
  auto& resume = access::resume_point_of(run);
  resume.phase = advance_phase::stepped;
  resume.steps = run.counters().steps;
  resume.t_before = before;
  resume.theta = 0;
  resume.delivered = 0;
  resume.overshoot = 0;
  access::state_of(run).output.clear();
}

/// One step of the advance. The `last` lands on the end time exactly.
template <any_integrator Run>
CANONICA_INLINE inline outcome take_recorded_step(Run& run, const time_of<Run>& h, bool last) {
  auto& state = access::state_of(run);
  const time_of<Run> before = run.t();
  if (const error_code failure =
          last ? state.last_step(h, access::resume_point_of(run).t_end) : state.step(h))
    return report(failure, before, h);
  record_step(run, before);
  return {};
}

/// After a step that the sequence did not choose. Equal steps are planned anew. Automatic ones keep
/// their record, without which they would not know how short is too short.
template <any_integrator Run>
void plan_rest(Run& run) {
  auto& control = access::state_of(run).control;
  if (control.holds(run.counters().steps - 1)) ++control.steps;
  control.has_slope = false;
  auto& resume = access::resume_point_of(run);
  if (resume.remaining == 0) return;
  const auto& equations = access::stepper_of(run).equations;
  const auto plan = plan_steps(equations.t, equations.t_carry, resume.t_end, resume.requested);
  resume.remaining = plan.count;
  if (plan.count > 0) resume.h = plan.h;
}

/// A step that ends before the one that the sequence chose. False if it fails.
template <any_integrator Run>
bool take_unplanned_step(Run& run, const time_of<Run>& h) {
  if (!take_recorded_step(run, h, false)) return false;
  plan_rest(run);
  return true;
}

/// The same along a given slope, for a step so short that this is right to rounding.
template <any_integrator Run>
void take_tangent_step(Run& run, const time_of<Run>& h, const snapshot_of<Run>& slope, bool last) {
  using R = time_of<Run>;
  using E = equations_of<Run>;
  auto& stepper = access::stepper_of(run);
  E& equations = stepper.equations;
  const R before = run.t();
  equations.set_step(h);
  equations.clear_increments(true);
  std::size_t v = 0;
  each_variable(equations, slope, [&]<class Part>(Part& part, const auto& rate) {
    for (std::size_t k = 0; k < part.size(); ++k) {
      const R change = h * flat<R>(rate)[k];
      part.change[k] = change + part.carry[k];
      if constexpr (Part::has_increments) {
        for (std::size_t j = 0; j < E::s; ++j)
          part.increment(j, k) = E::method().of(v).weight[j] * change;
      }
    }
    ++v;
  });
  stepper.accept();
  if (last) {
    equations.t = access::resume_point_of(run).t_end;
    equations.t_carry = 0;
  }
  record_step(run, before);
  plan_rest(run);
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

/// The steps that the library chooses.
template <any_integrator Run>
class automatic_steps {
  using R = time_of<Run>;

 public:
  R h = 0;  ///< for the message of a refusal

  explicit automatic_steps(const automatic& request) : request_(request) {}

  error_code begin(Run& run, const R& t_end) {
    auto& stepper = access::stepper_of(run);
    if (const error_code refusal = check_request(request_)) return refusal;
    if (!is_finite(t_end)) return &bad_time;
    if (const error_code refusal = stepper.check_state()) return refusal;
    controller_.emplace(stepper, request_);
    begin_advance(run, t_end, R(0), R(t_end == run.t() ? 0 : (t_end < run.t() ? -1 : 1)));
    access::resume_point_of(run).remaining = 0;
    access::resume_point_of(run).density = 0;
    return nullptr;
  }

  static bool arrived(const Run& run) { return run.t() == access::resume_point_of(run).t_end; }

  outcome step(Run& run) {
    const R before = run.t();
    const error_code failure =
        access::state_of(run).step(*controller_, access::resume_point_of(run).t_end);
    if (failure == nullptr) record_step(run, before);
    return report(failure, before, controller_->h);
  }

 private:
  automatic request_;
  std::optional<step_controller<stepper_type_of<Run>>> controller_;
};

/// A step length, automatic(), or a controller that makes its own sequence.
template <class Steps, class Run>
concept step_rule = std::same_as<Steps, automatic> || std::convertible_to<Steps, time_of<Run>> ||
                    requires(const Steps& steps, const Run& run) { steps.sequence(run); };

template <any_integrator Run, step_rule<Run> Steps>
auto make_sequence(const Run& run, const Steps& steps) {
  if constexpr (std::same_as<Steps, automatic>) {
    return automatic_steps<Run>(steps);
  } else if constexpr (std::convertible_to<Steps, time_of<Run>>) {
    return equal_steps<Run>{static_cast<time_of<Run>>(steps)};
  } else {
    return steps.sequence(run);
  }
}

}  // namespace canonica::detail
