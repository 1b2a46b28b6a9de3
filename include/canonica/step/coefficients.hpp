// The coefficients with which a method steps in a real type. Those of a symplectic method are
// asserted to be symplectic as they are stored.
#pragma once

#include <cstddef>

#include <canonica/step/symplectic_rounding.hpp>

namespace canonica::detail {

template <tableau M, real R>
constexpr coefficients<R, stored_stages<M>> rounded_coefficients() {
  constexpr std::size_t s = stored_stages<M>;
  const auto& wide = wide_coefficients<M, R>();
  coefficients<R, s> result;
  const auto round = [](const auto& from, R* to) {
    for (std::size_t i = 0; i < s; ++i) to[i] = static_cast<R>(from[i]);
  };
  round(wide.c, result.c);
  round(wide.q.weight, result.q.weight);
  round(wide.p.weight, result.p.weight);
  round(wide.p.weight, result.second_order.weight_high);
  round(wide.q.step_weight, result.q.step_weight);
  round(wide.p.step_weight, result.p.step_weight);
  round(wide.second_order.step_weight, result.second_order.step_weight);
  round(wide.second_order.row_sum, result.second_order.row_sum);
  for (std::size_t i = 0; i < s; ++i) {
    round(wide.q.mu[i], result.q.mu[i]);
    round(wide.p.mu[i], result.p.mu[i]);
    round(wide.second_order.eta[i], result.second_order.eta[i]);
  }
  result.second_order.total = static_cast<R>(wide.second_order.total);
  result.symplectic = wide.symplectic;
  if (wide.symplectic) {
    pair_up(result.q, result.p);
    align_on_grid(wide, result.second_order);
    if constexpr (simd_real<R>) restore_low_orders(wide, result.second_order);
    if constexpr (simd_real<R> && !tableau_pair<M>) {
      restore_third_order(wide, result.q.mu);
      result.p = result.q;
    }
  }
  return result;
}

template <tableau M, builtin_real R>
inline constexpr bool symplectic_after_rounding =
    exactly_symplectic(constant<rounded_coefficients<M, R>>);

/// The coefficients with which M steps in R.
template <tableau M, real R>
constexpr const coefficients<R, stored_stages<M>>& coefficients_of() {
  if constexpr (builtin_real<R>) {
    static_assert(
        !constant<rounded_coefficients<M, R>>.symplectic || symplectic_after_rounding<M, R>,
        "canonica: this method's coefficients cannot be rounded to this type so that "
        "they stay symplectic. Step in a wider type.");
    return constant<rounded_coefficients<M, R>>;
  } else {
    return stored<R, rounded_coefficients<M, R>>();
  }
}

}  // namespace canonica::detail
