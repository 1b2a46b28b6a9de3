// step() and steps(): a method applied to the caller's own state, in the caller's own loop. They
// keep no history, and are inlined whole. This file takes the arguments apart; the steps themselves
// are in runge_kutta.hpp and splitting.hpp.
#pragma once

#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/in_place/misuse.hpp>
#include <canonica/in_place/runge_kutta.hpp>
#include <canonica/in_place/splitting.hpp>
#include <canonica/in_place/variable.hpp>

namespace canonica {
namespace detail {

/// The steps work on copies, so that a failure leaves the state alone.
template <tableau M, form Form, std::size_t Iterations, system System, operand Time, operand H,
          std::integral Count, stepped_variable Q, stepped_variable P>
CANONICA_INLINE constexpr status runge_kutta_steps(System& system, const Time& t, const H& h,
                                                   Count count, const Q& host_q, const P& host_p) {
  using method =
      plain_runge_kutta<M, Form, Iterations, System, typename Q::row, typename P::row, H>;
  constexpr std::size_t s = M::stages;
  stage_rows<typename Q::row, s> q;
  stage_rows<typename P::row, s> p;
  const auto fill = [](auto& rows, const auto& host, auto v) CANONICA_INLINE {
    host.lend(rows.value, 2 * s);
    for (std::size_t i = 0; i < s; ++i) {
      if constexpr (Form::has_increments(v)) host.lend(rows.slope[i], i);
      if constexpr (Form::has_stages(v)) host.lend(rows.stage[i], s + i);
    }
    host.read(rows.value);
  };
  fill(q, host_q, index_constant<q_index>{});
  fill(p, host_p, index_constant<p_index>{});

  for (Count n = 0; n < count; ++n) {
    const status result = method{system, q, p, h}.step(Time(t + h * typename method::R(n)));
    if (result != status::success) return result;
  }
  finite_test test;
  test.add_rows(q.value, p.value);
  if (!method::settles || test.result() == status::success) {
    host_q.write(q.value);
    host_p.write(p.value);
  }
  return test.result();
}

/// `Force` is a last_force, or `absent`.
template <tableau M, form Form, bool Clears, system System, operand Time, operand H,
          std::integral Count, stepped_variable Q, stepped_variable P, std::semiregular Force>
CANONICA_INLINE constexpr status splitting_steps(System& system, const Time& t, const H& h,
                                                 Count count, const Q& host_q, const P& host_p,
                                                 [[maybe_unused]] Force& force, bool has_force) {
  constexpr bool keeps_force = !std::same_as<Force, absent> && ends_with_first_force<M, Form>;
  auto q = host_q.open();
  auto p = host_p.open();
  typename Q::row dq;
  typename P::row dp;
  if constexpr (Form::has_increments(q_index)) host_q.lend(dq, 0);
  if constexpr (keeps_force) {
    if (!host_p.recall(dp, option_access::value_of(force))) return status::size_mismatch;
  } else {
    host_p.lend(dp, 0);
  }

  plain_splitting<M, Form, Clears, System, decltype(q), decltype(p), decltype(dq), decltype(dp), H>
      method{system, q, p, dq, dp, h};
  const status result = method.steps(t, count, keeps_force && has_force);
  host_q.write(q);
  host_p.write(p);
  if constexpr (keeps_force) {
    host_p.keep(dp, option_access::value_of(force));
    option_access::is_known(force) = result == status::success;
  }
  return result;
}

/// The type of a time or a step: N if it differs from lane to lane, and otherwise a real.
template <operand N, class... Given>
using time_among = std::conditional_t<(simd_value<Given> || ...), N, real_in_lane<N>>;

template <operand To, class From>
  requires simd_value<From> || std::convertible_to<From, real_in_lane<To>>
CANONICA_INLINE constexpr To as_time(const From& x) {
  if constexpr (simd_value<From>) {
    return same_lanes<To>(x);
  } else {
    return To(-To{} + static_cast<real_in_lane<To>>(x));
  }
}

/// For arguments that usable_step() has accepted.
template <tableau M, class System, class Time, class Step, std::integral Count, class Q, class P,
          step_option... Options>
  requires system<std::remove_const_t<System>>
CANONICA_INLINE constexpr status take_steps(System& whole, const Time& t0, const Step& step,
                                            Count count, Q& q, P& p, Options&... options) {
  absent none;
  auto& work = find_option<option::workspace>(none, options...);
  auto& force = find_option<option::last_force>(none, options...);
  using Work = option_of<option::workspace, Options...>;
  const host_variable<Q, differentiated<System>, Work> host_q(q, work, q_index);
  const host_variable<P, differentiated<System>, Work> host_p(p, work, p_index);
  using q_row = typename decltype(host_q)::row;
  using p_row = typename decltype(host_p)::row;
  using N = typename q_row::N;
  const auto t = as_time<time_among<N, Time, Step>>(t0);
  const auto h = as_time<time_among<N, Step>>(step);

  constexpr bool is_long = needs_workspace<Q> || needs_workspace<P>;
  auto system = borrow<(simd_real<N> && !is_long)>(whole);
  using Form = form_on<decltype(system), std::remove_const_t<decltype(t)>,
                       std::remove_cvref_t<decltype(std::declval<q_row&>().input())>,
                       std::remove_cvref_t<decltype(std::declval<p_row&>().output())>>;

  if (!host_q.fits() || !host_p.fits()) return status::size_mismatch;
  if constexpr (Form::second_order || differentiated<System>) {
    if (!shapes_correspond<checked_state<Q>, checked_state<P>>(host_q.shape(), host_p.shape()))
      return status::size_mismatch;
  }
  if (count <= 0) return count == 0 ? status::success : status::invalid_argument;
  constexpr std::size_t iterations = (iterations_in<std::remove_const_t<Options>> + ... + 0);
  // Where a branch costs nothing, a bad time is refused before it can spoil the state.
  if constexpr (is_long || (iterations == 0 && !structure_of<M, Form>.is_explicit)) {
    if (!lanes_are_finite(t) || !lanes_are_finite(h)) return status::invalid_argument;
  }

  bool has_force = false;
  if constexpr (!std::same_as<decltype(force), absent&>)
    has_force = std::exchange(option_access::is_known(force), false);
  if constexpr (splits<M, Form>) {
    constexpr bool clears = std::same_as<option_of<option::assigns_output, Options...>, absent>;
    return splitting_steps<M, Form, clears>(system, t, h, count, host_q, host_p, force, has_force);
  } else if constexpr (splitting<M>) {
    return can_split<Form>() ? status::success : status::invalid_argument;  // it does not compile
  } else {
    return runge_kutta_steps<M, Form, iterations>(system, t, h, count, host_q, host_p);
  }
}

/// The state itself, or a copy of a span or a map that is const.
template <class Given>
using held_state = std::conditional_t<std::is_const_v<std::remove_reference_t<Given>>,
                                      std::remove_cvref_t<Given>, Given&>;

}  // namespace detail

// Times are taken by value, since a kernel cannot refer to a constant of the host.
// NOLINTBEGIN(performance-unnecessary-value-param)

/// `count` steps of length h from the time t, on the caller's q and p. The options are
/// iterations<N>, a workspace, a last_force and assigns_output, in any order. Misuse is reported by
/// detail::usable_step rather than by constraints, so that the message names the cure.
template <class M, class System, class Time, class Step, class Count, class Q, class P,
          detail::step_option... Options>
  requires(!detail::step_option<P>)
CANONICA_INLINE constexpr status steps(System&& system, Time t, Step h, Count count, Q&& q, P&& p,
                                       Options&&... options) {
  if constexpr (detail::usable_step<M, std::remove_cvref_t<System>, Time, Step, Count, Q, P,
                                    std::remove_reference_t<Options>...>()) {
    detail::held_state<Q> first = q;
    detail::held_state<P> second = p;
    return detail::take_steps<M>(system, t, h, count, first, second, options...);
  } else {
    return status::invalid_argument;
  }
}

/// The same for the y of a first-order system.
template <class M, class System, class Time, class Step, class Count, class Y,
          detail::step_option... Options>
CANONICA_INLINE constexpr status steps(System&& system, Time t, Step h, Count count, Y&& y,
                                       Options&&... options) {
  return steps<M>(system, t, h, count, std::forward<Y>(y), detail::absent{}, options...);
}

/// One step: step<M>(system, t, h, q, p) or step<M>(system, t, h, y), and then any options.
template <class M, class System, class Time, class Step, class... Rest>
  requires(sizeof...(Rest) > 0)
CANONICA_INLINE constexpr status step(System&& system, Time t, Step h, Rest&&... rest) {
  return steps<M>(system, t, h, 1, std::forward<Rest>(rest)...);
}

// NOLINTEND(performance-unnecessary-value-param)

}  // namespace canonica
