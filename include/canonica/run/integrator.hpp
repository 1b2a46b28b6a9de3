// The integrator: it owns time, state, rounding carry and starting guess.
#pragma once

#include <concepts>
#include <cstdint>
#include <utility>

#include <canonica/run/bookmark.hpp>
#include <canonica/run/box.hpp>
#include <canonica/run/step_plan.hpp>
#include <canonica/step/stepper.hpp>

namespace canonica {
namespace detail {

/// Lets the rest of the library reach an integrator's stepper.
struct access {
  static auto& stepper_of(auto& run) { return *run.stepper_; }
  static auto& bookmark_of(auto& run) { return run.bookmark_; }
};

template <real R>
outcome report(verdict result, const R& t, const R& h) {
  if (result == nullptr) return {};
  return {result, static_cast<long double>(t), static_cast<long double>(h)};
}

}  // namespace detail

/// Made by make_integrator(). A copy goes on bit for bit as the original does.
template <tableau M, detail::solver Solver, detail::system System, detail::state Q,
          detail::optional_state P = detail::absent>
class integrator {
  static constexpr bool first_order = System::kind == detail::form::single;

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
    const detail::verdict result = stepper_->step(h);
    return detail::report(result, t(), h);
  }

  /// The fewest equal steps no longer than |h|, forward or backward, ending at exactly t_end.
  outcome advance(time_type t_end, time_type h) {
    auto& equations = stepper_->equations;
    const auto plan = bookmark_.plan(equations, t_end, h);
    if (plan.refusal != nullptr) return detail::report(plan.refusal, t(), h);
    bookmark_.where = detail::stand::closed;
    if (plan.count == 0) return detail::report(stepper_->check_state(), t(), h);
    for (std::uint64_t n = 0; n < plan.count; ++n) {
      if (const detail::verdict result = stepper_->step(plan.h))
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
    bookmark_.where = detail::stand::closed;
  }

  void reset(time_type t0, const Q& q0, const P& p0)
    requires(!first_order)
  {
    auto& equations = stepper_->equations;
    if (static_cast<const void*>(&p0) == &equations.q.value) {
      return reset(t0, q0, *detail::heap_box<P>(std::in_place, p0));
    }
    equations.q.value = q0;
    equations.p.value = p0;
    stepper_->restart(t0);
    bookmark_.where = detail::stand::closed;
  }

  // NOLINTEND(performance-unnecessary-value-param)

 private:
  friend struct detail::access;
  detail::heap_box<detail::stepper<M, Solver, System, Q, P>> stepper_;
  detail::bookmark<time_type> bookmark_;
};

}  // namespace canonica
