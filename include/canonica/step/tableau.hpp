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

/// A pair that says that it is made of drifts, `b` at the times `c_hat`, and of kicks, `b_hat` at
/// the times `c`.
template <class M>
concept splitting = tableau_pair<M> && requires { requires M::is_splitting; };

/// Whether R has more digits than the method's weights are known to.
template <tableau M, real R>
constexpr bool outruns_weights() {
  if constexpr (requires { M::weight_digits; }) {
    return M::weight_digits != 0 && M::weight_digits < decimal_digits<R>();
  } else {
    return false;
  }
}

/// Stops the compilation with one message, or returns true.
template <class M, class System, class Q, class P, bool CalledOnThese = true>
consteval bool usable_together() {
  if constexpr (!usable_problem<tableau<M>, tableau_pair<M>, splitting<M>, System, Q, P,
                                CalledOnThese>()) {
    return false;
  } else {
    constexpr bool enough_digits = !outruns_weights<M, real_of<Q>>();
    static_assert(enough_digits,
                  "canonica: this scalar has more digits than the method's weights are known to, "
                  "so the extra digits would be wrong. Take a method with exact weights, such as "
                  "gauss<R> or verlet, or accept the limit with canonica::as_given<Method>.");
    return enough_digits;
  }
}

}  // namespace detail
}  // namespace canonica
