// The derivative of the numerical flow. A Runge-Kutta step on dual numbers is the same method
// applied to the variational equations, and that is exactly the derivative of the step.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <vector>

#include <canonica/autodiff/dual.hpp>
#include <canonica/run/make_integrator.hpp>
#include <canonica/run/snapshot.hpp>

namespace canonica {
namespace detail {

template <class T>
inline constexpr std::size_t directions_of = 0;
template <plain_real R, std::size_t N>
inline constexpr std::size_t directions_of<dual<R, N>> = N;

template <class Run>
struct tangent_traits {};

template <tableau M, solver Solver, system System, state Q, optional_state P>
struct tangent_traits<integrator<M, Solver, System, Q, P>> {
  using second = std::conditional_t<std::same_as<P, absent>, Q, P>;
  static constexpr std::size_t directions =
      std::same_as<scalar_of<Q>, scalar_of<second>> ? directions_of<scalar_of<Q>> : 0;
};

/// An integrator whose scalars are all dual<R, N> with R real.
template <class Run>
concept tangent_run = any_integrator<Run> && (tangent_traits<Run>::directions > 0);

/// The number of scalars in both states, or `dynamic`.
template <state Q, optional_state P>
consteval std::size_t dimension_of() {
  if constexpr (std::same_as<P, absent>) {
    return state_traits<Q>::extent;
  } else {
    return is_dynamic<Q> || is_dynamic<P> ? dynamic
                                          : state_traits<Q>::extent + state_traits<P>::extent;
  }
}

/// Whether both states can hold dual numbers with N directions. If not, one message says why.
template <std::size_t N, state Q, state P>
consteval bool takes_tangents() {
  if constexpr (N == dynamic || N == 0 || parts_of<Q> != 1 || parts_of<P> != 1) {
    return true;
  } else {
    return can_differentiate<Q, P, dual<real_of<Q>, N>>();
  }
}

/// `x` as dual numbers, whose component k moves with direction first + k.
template <std::size_t N, optional_state State>
auto with_unit_tangents(const State& x, std::size_t first) {
  if constexpr (std::same_as<State, absent>) {
    return x;
  } else {
    using R = real_of<State>;
    typename state_traits<State>::template rebind<dual<R, N>> result{};
    resize_like(x, result);
    for (std::size_t k = 0; k < length(x); ++k) {
      dual<R, N> component(scalars(x)[k]);
      if (first + k < N) component.derivative[first + k] = 1;
      scalars(result)[k] = component;
    }
    return result;
  }
}

/// body(derivatives) for each scalar of y, or of q and then p.
template <tangent_run Run>
void each_tangent_row(const Run& run, const auto& body) {
  each_variable(access::stepper_of(run).equations, [&](const auto& part) {
    for (std::size_t k = 0; k < length(part.value); ++k) body(scalars(part.value)[k].derivative);
  });
}

}  // namespace detail

/// make_integrator() on dual numbers, which carry the derivatives with respect to the first
/// `Directions` components of the initial state, q before p. The default is all of them.
template <class M, detail::solver Solver = fixed_point, std::size_t Directions = 0,
          std::move_constructible System, std::copyable Time, class Q, class P = detail::absent>
[[nodiscard]] auto make_tangent_integrator(System system, const Time& t0, const Q& q0,
                                           const P& p0 = {}) {
  if constexpr (detail::usable_together<M, System, Q, P, false>()) {
    using second = std::conditional_t<std::same_as<P, detail::absent>, Q, P>;
    constexpr bool real = detail::parts_of<Q> == 1 && detail::parts_of<second> == 1;
    constexpr std::size_t dimension = detail::dimension_of<Q, P>();
    constexpr std::size_t count = Directions == 0 ? dimension : Directions;
    constexpr bool counted = count != detail::dynamic && count <= dimension;
    static_assert(
        real,
        "canonica: make_tangent_integrator takes a state of real numbers. Split a complex "
        "state into its parts, and give dual numbers of your own to make_integrator.");
    static_assert(
        counted || !real,
        "canonica: give the number of directions, at most the dimension, as in "
        "make_tangent_integrator<M, canonica::fixed_point, 4>. A std::vector has no default.");
    if constexpr (real && counted && detail::takes_tangents<count, Q, second>()) {
      return make_integrator<M, Solver>(std::move(system), t0,
                                        detail::with_unit_tangents<count>(q0, 0),
                                        detail::with_unit_tangents<count>(p0, detail::length(q0)));
    } else {
      return detail::refused_run<Q, P>{};
    }
  } else {
    return detail::refused_run<Q, P>{};
  }
}

/// Entry [i][j] is the derivative of component i of the state, q before p, in direction j.
template <detail::tangent_run Run>
[[nodiscard]] auto transition_matrix(const Run& run) {
  std::vector<std::array<detail::time_of<Run>, detail::tangent_traits<Run>::directions>> rows;
  detail::each_tangent_row(run, [&](const auto& row) { rows.push_back(row); });
  return rows;
}

}  // namespace canonica
