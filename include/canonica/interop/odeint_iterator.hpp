// Odeint's adaptive iterators for an odeint_stepper. Odeint has them only for steppers with an
// error estimate. These step as its integrate_adaptive does without one: t0 + n dt, and a short
// last step.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

#include <boost/numeric/odeint/stepper/stepper_categories.hpp>
#include <boost/numeric/odeint/util/detail/less_with_sign.hpp>

#include <canonica/interop/odeint_arguments.hpp>

namespace canonica::detail::odeint {

/// Specialized beside odeint_stepper.
template <class Stepper>
inline constexpr bool is_own_stepper = false;

}  // namespace canonica::detail::odeint

// Both templates are only declared, which spares Boost.Iterator to those who use no iterator.
namespace boost::numeric::odeint {
namespace detail {
template <class Iterator, class Stepper, class System, class State, class Tag>
class ode_iterator_base;
}

template <class Iterator, class Stepper, class System, class State, class Tag, class StepperTag>
class adaptive_iterator_impl;

template <class Iterator, class Stepper, class System, class State, class Tag>
  requires canonica::detail::odeint::is_own_stepper<canonica::detail::odeint::referent_of<Stepper>>
class adaptive_iterator_impl<Iterator, Stepper, System, State, Tag, stepper_tag>
    : public detail::ode_iterator_base<Iterator, Stepper, System, State, Tag> {
  using base = detail::ode_iterator_base<Iterator, Stepper, System, State, Tag>;
  using time = typename canonica::detail::odeint::referent_of<Stepper>::time_type;

 public:
  adaptive_iterator_impl(Stepper stepper, System system, State& state, time t, time t_end, time dt)
      : base(std::move(stepper), std::move(system), t, dt), state_(&state), start_(t), end_(t_end) {
    this->m_at_end = detail::less_with_sign(t_end, t, dt);
  }
  /// The end of the range.
  adaptive_iterator_impl(Stepper stepper, System system, State& state)
      : base(std::move(stepper), std::move(system)), state_(&state) {}

  const State& get_state() const { return *state_; }

  void increment() {
    const time t = this->m_t, dt = this->m_dt;
    this->m_at_end = dt == 0 || !detail::less_with_sign(t, end_, dt);
    if (this->m_at_end) return;
    const time next = start_ + static_cast<time>(steps_ + 1) * dt;
    const bool is_short = detail::less_with_sign(end_, next, dt);
    canonica::detail::odeint::referent(this->m_stepper)
        .do_step(this->m_system, *state_, t, is_short ? time(end_ - t) : dt);
    this->m_t = detail::less_with_sign(next, end_, dt) ? next : end_;
    ++steps_;
  }

 private:
  State* state_;
  time start_ = 0, end_ = 0;
  std::size_t steps_ = 0;
};

}  // namespace boost::numeric::odeint
