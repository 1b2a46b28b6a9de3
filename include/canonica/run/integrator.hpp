// The integrator: it owns time, state, rounding carry and starting guess.
#pragma once

#include <concepts>
#include <cstdint>
#include <utility>

#include <canonica/run/heap_box.hpp>
#include <canonica/run/outcome.hpp>
#include <canonica/run/resume_point.hpp>
#include <canonica/run/stepper.hpp>

namespace canonica {
namespace detail {

/// Lets the rest of the library reach an integrator's stepper.
struct access {
  static auto& stepper_of(auto& run) { return *run.stepper_; }
  static auto& resume_point_of(auto& run) { return run.resume_; }
};

}  // namespace detail

/// Made by make_integrator(). A copy goes on bit for bit as the original does.
template <tableau M, detail::solver Solver, detail::system System, detail::state Q,
          detail::optional_state P = detail::absent>
class integrator {
  static constexpr bool first_order = !System::form::has_p;

 public:
  using method_type = M;
  using time_type = detail::real_of<Q>;

  integrator(System system, const time_type& t0, const Q& q0, const P& p0 = {})
      : stepper_(std::in_place, std::move(system), t0, q0, p0) {}

  [[nodiscard]] time_type t() const { return stepper_->equations.t; }
  [[nodiscard]] const Q& y() const
    requires first_order
  {
    return stepper_->equations.q.value;
  }
  [[nodiscard]] const Q& q() const
    requires(!first_order)
  {
    return stepper_->equations.q.value;
  }
  [[nodiscard]] const P& p() const
    requires(!first_order)
  {
    return stepper_->equations.p.value;
  }
  [[nodiscard]] const canonica::counters& counters() const { return stepper_->equations.work; }

  // Times are taken by value because they may be components of the state, which a step changes.
  // NOLINTBEGIN(performance-unnecessary-value-param)

  /// One step, backward if h is negative.
  outcome step(time_type h) {
    const detail::error_code result = stepper_->step(h);
    return detail::report(result, t(), h);
  }

  /// The fewest equal steps no longer than |h|, forward or backward, ending at exactly t_end.
  outcome advance(time_type t_end, time_type h) {
    auto& equations = stepper_->equations;
    const auto plan = resume_.plan(equations, t_end, h);
    if (plan.refusal != nullptr) return detail::report(plan.refusal, t(), h);
    resume_.phase = detail::advance_phase::idle;
    if (plan.count == 0) return detail::report(stepper_->check_state(), t(), h);
    for (std::uint64_t n = 0; n < plan.count; ++n) {
      if (const detail::error_code result = stepper_->step(plan.h))
        return detail::report(result, t(), plan.h);
    }
    equations.t = t_end;
    equations.t_carry = 0;
    return {};
  }

  /// Starts again from a new state, of any length, exactly as a new integrator would.
  void reset(time_type t0, const Q& y0)
    requires first_order
  {
    stepper_->equations.q.value = y0;
    stepper_->restart(t0);
    resume_.phase = detail::advance_phase::idle;
  }

  void reset(time_type t0, const Q& q0, const P& p0)
    requires(!first_order)
  {
    auto& equations = stepper_->equations;
    // p0 may be the present q, which is about to be overwritten.
    if (static_cast<const void*>(&p0) == &equations.q.value) {
      return reset(t0, q0, *detail::heap_box<P>(std::in_place, p0));
    }
    equations.q.value = q0;
    equations.p.value = p0;
    stepper_->restart(t0);
    resume_.phase = detail::advance_phase::idle;
  }

  // NOLINTEND(performance-unnecessary-value-param)

 private:
  friend struct detail::access;
  detail::heap_box<detail::stepper<M, Solver, System, Q, P>> stepper_;
  detail::resume_point<time_type> resume_;
};

}  // namespace canonica
