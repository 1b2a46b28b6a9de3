// What the stepper asks of a method. It knows nothing of how the numbers were made, so a frozen
// method runs without the generator.
#pragma once

#include <concepts>
#include <cstddef>

#include <canonica/problem/misuse.hpp>

namespace canonica {

/// A Runge-Kutta method: `stages`, and the arrays `a<T>`, `b<T>` and `c<T>`, rounded to T.
/// They are constant expressions for the built-in floating-point types. For any other T they may
/// be objects that compute their entries when first indexed. An entry that is zero is exactly zero.
template <class M>
concept tableau = requires {
  { M::stages } -> std::convertible_to<std::size_t>;
  { M::template a<long double>[0][0] } -> std::convertible_to<long double>;
  { M::template b<long double>[0] } -> std::convertible_to<long double>;
  { M::template c<long double>[0] } -> std::convertible_to<long double>;
};

/// A partitioned method: `a` acts on q and `a_hat` on p. Both share the nodes `c`, and the weights
/// `b` too unless the method has `b_hat<T>`.
template <class M>
concept tableau_pair = tableau<M> && requires {
  { M::template a_hat<long double>[0][0] } -> std::convertible_to<long double>;
};

namespace detail {

/// Stops the compilation with one message, or returns true.
template <class M, class System, class Q, class P>
consteval bool usable_together() {
  return usable_problem<tableau<M>, tableau_pair<M>, System, Q, P>();
}

}  // namespace detail
}  // namespace canonica
