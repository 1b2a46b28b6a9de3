// A time and a state, and how users' callables are given them.
#pragma once

#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/run/integrator.hpp>

namespace canonica {

/// A point of a trajectory: {t, q, p}, or {t, y} for a first-order system.
template <detail::state Q, detail::optional_state P = detail::absent>
struct snapshot {
  detail::real_of<Q> t;
  Q q;
  P p;

  friend bool operator==(const snapshot&, const snapshot&) = default;
};

template <detail::state Y>
struct snapshot<Y, detail::absent> {
  detail::real_of<Y> t;
  Y y;

  friend bool operator==(const snapshot&, const snapshot&) = default;
};

namespace detail {

template <class Run>
struct run_traits {};

template <tableau M, solver Solver, system System, state Q, optional_state P>
struct run_traits<integrator<M, Solver, System, Q, P>> {
  using point = snapshot<Q, P>;
  using stepper_type = stepper<M, Solver, System, Q, P>;
};

template <class Run>
concept any_integrator = requires { typename run_traits<Run>::point; };

template <any_integrator Run>
using snapshot_of = typename run_traits<Run>::point;
template <any_integrator Run>
using stepper_type_of = typename run_traits<Run>::stepper_type;
template <any_integrator Run>
using equations_of = typename stepper_type_of<Run>::equations_type;
template <any_integrator Run>
using time_of = typename Run::time_type;

/// body(variable, the state that stands for it in `point`).
template <class E>
  requires equations<std::remove_const_t<E>>
void each_variable(E& equations, auto& point, const auto& body) {
  if constexpr (E::form::has_p) {
    body(equations.q, point.q);
    body(equations.p, point.p);
  } else {
    body(equations.q, point.y);
  }
}

/// References to q and p, or to y and something absent.
template <state Q, optional_state P>
std::pair<Q&, P&> variables_of(snapshot<Q, P>& point) {
  if constexpr (std::same_as<P, absent>) {
    static absent none;
    return {point.y, none};
  } else {
    return {point.q, point.p};
  }
}

/// body(x) for each real number of y, or of q and then p.
void each_real_of(auto& point, const auto& body) {
  if constexpr (requires { point.y; }) {
    each_real(point.y, body);
  } else {
    each_real(point.q, body);
    each_real(point.p, body);
  }
}

/// Adds factor x to the state of `sum`.
template <state Q, optional_state P>
void add_multiple(snapshot<Q, P>& sum, const real_of<Q>& factor, const snapshot<Q, P>& x) {
  const auto add = [&](auto member) {
    std::size_t k = 0;
    each_real(sum.*member, [&](auto& to) { to += factor * flat<real_of<Q>>(x.*member)[k++]; });
  };
  if constexpr (std::same_as<P, absent>) {
    add(&snapshot<Q, P>::y);
  } else {
    add(&snapshot<Q, P>::q);
    add(&snapshot<Q, P>::p);
  }
}

template <equations E>
void copy_state(const E& equations, auto& point) {
  point.t = equations.t;
  each_variable(equations, point, [](const auto& part, auto& to) { to = part.value; });
}

template <class F, real R, state... States>
decltype(auto) call_on_state(F& f, const R& t, const States&... states) {
  constexpr bool fits = std::invocable<F&, const R&, const States&...>;
  static_assert(fits,
                "canonica: an observer, an event function or a step density takes (t, y) for a "
                "first_order system and (t, q, p) for any other, by value or by const reference.");
  if constexpr (fits) return f(t, states...);
}

/// f(t, y) or f(t, q, p).
template <class F, state Q, optional_state P>
decltype(auto) call_at(F& f, const snapshot<Q, P>& point) {
  if constexpr (std::same_as<P, absent>) {
    return call_on_state(f, point.t, point.y);
  } else {
    return call_on_state(f, point.t, point.q, point.p);
  }
}

/// The same on the integrator's own state, which is not copied.
template <class F, equations E>
decltype(auto) call_at(F& f, const E& equations, const typename E::R& t) {
  if constexpr (E::form::has_p) {
    return call_on_state(f, t, equations.q.value, equations.p.value);
  } else {
    return call_on_state(f, t, equations.q.value);
  }
}

/// What an event function or a density returned, without the derivatives of a dual number.
template <real R, class Number>
R plain_value(const Number& x) {
  if constexpr (requires { x.derivative[0]; }) {
    return plain_value<R>(x.value);
  } else {
    constexpr bool fits = !std::same_as<Number, bool> && requires { static_cast<R>(x); };
    static_assert(fits,
                  "canonica: an event function or a step density returns a real number. For the "
                  "condition a > b, return a - b.");
    if constexpr (fits) return static_cast<R>(x);
    return R(0);
  }
}

}  // namespace detail
}  // namespace canonica
