// The orders that a tableau's rounded numbers show. They choose how errors are estimated and how
// output is interpolated, and are no proof: the stepper also takes tableaux that have none.
#pragma once

#include <cstddef>

#include <canonica/step/coefficients.hpp>
#include <canonica/step/polynomial_fit.hpp>

namespace canonica::detail {

/// The largest k <= most with holds(c^(m-1), m) for all m <= k.
template <std::size_t S>
constexpr std::size_t powers_that_hold(const long double (&c)[S], std::size_t most,
                                       const auto& holds) {
  long double power[S]{};
  for (long double& entry : power) entry = 1;
  for (std::size_t k = 0; k < most; ++k) {
    if (!holds(power, static_cast<long double>(k + 1))) return k;
    for (std::size_t j = 0; j < S; ++j) power[j] *= c[j];
  }
  return most;
}

/// Wide enough for a tableau that was typed in with the digits of a double.
constexpr bool condition_holds(long double sum, long double expected) {
  return magnitude(sum - expected) <= 64 * epsilon<double>();
}

/// Butcher's simplifying assumptions, each as the lower of the two tableaux of a pair.
enum class assumption_kind : unsigned char {
  b,  ///< sum_j b_j c_j^(k-1) = 1 / k
  c,  ///< sum_j a_ij c_j^(k-1) = c_i^k / k
  d,  ///< sum_j b_j c_j^(k-1) a_ji = b_i (1 - c_i^k) / k
};

template <tableau M, assumption_kind Kind>
constexpr std::size_t find_assumption() {
  constexpr std::size_t s = stored_stages<M>;
  const auto& method = wide_coefficients<M, double>();
  const auto holds = [&](const first_order_coefficients<long double, s>& of,
                         const long double(&power)[s], long double k) {
    for (std::size_t i = 0; i < (Kind == assumption_kind::b ? 1 : s); ++i) {
      long double sum = 0;
      for (std::size_t j = 0; j < s; ++j) {
        const long double term = of.weight[j] * power[j];
        if (Kind == assumption_kind::c) sum += term * of.mu[i][j];
        if (Kind == assumption_kind::b) sum += term * of.step_weight[j];
        if (Kind == assumption_kind::d) sum += term * of.step_weight[j] * of.mu[j][i];
      }
      const long double c_k = power[i] * method.c[i];
      const long double expected = Kind == assumption_kind::b   ? 1
                                   : Kind == assumption_kind::c ? c_k
                                                                : of.step_weight[i] * (1 - c_k);
      if (!condition_holds(sum, expected / k)) return false;
    }
    return true;
  };
  return powers_that_hold(method.c, Kind == assumption_kind::b ? 2 * s : s,
                          [&](const long double(&power)[s], long double k) {
                            return holds(method.q, power, k) &&
                                   (!tableau_pair<M> || holds(method.p, power, k));
                          });
}

/// The order of the kicks as a quadrature rule, as far as their digits show it.
template <splitting M>
constexpr std::size_t order_of_kicks() {
  const auto list = find_substeps<M, long double>();
  long double allowed = 0;
  if constexpr (requires { M::weight_digits; }) {
    // Summing the terms loses up to two digits.
    for (int digit = 0; digit < M::weight_digits; ++digit) allowed = digit == 0 ? 10 : allowed / 10;
  }
  std::size_t order = 1;
  for (; order < 2 * M::stages; ++order) {
    const long double sum = list.moment(p_index, order);
    const long double expected = 1 / static_cast<long double>(order + 1);
    if (!condition_holds(sum, expected) && magnitude(sum - expected) > allowed) break;
  }
  return order;
}

/// No method has a higher order than its quadrature.
template <tableau M>
inline constexpr std::size_t quadrature_order = [] {
  if constexpr (splitting<M>) {
    return order_of_kicks<M>();
  } else {
    return find_assumption<M, assumption_kind::b>();
  }
}();

template <tableau M>
inline constexpr std::size_t stage_order = find_assumption<M, assumption_kind::c>();

/// Butcher's lower bound (1964), which is the order of most implicit methods; and at least 1. Of a
/// splitting that bound says nothing, and its quadrature is taken instead.
template <tableau M>
inline constexpr std::size_t apparent_order = [] {
  const std::size_t c = stage_order<M>;
  const std::size_t d = find_assumption<M, assumption_kind::d>();
  std::size_t order = quadrature_order<M>;
  if (splitting<M>) return order;
  if (order > c + d + 1) order = c + d + 1;
  if (order > 2 * c + 2) order = 2 * c + 2;
  return order > 0 ? order : 1;
}();

/// How many terms of the slopes' expansion in a step the stages get right: no more than there are
/// distinct nodes, nor than the errors of the stage values leave alone.
template <tableau M>
inline constexpr std::size_t reliable_terms =
    distinct_points(wide_coefficients<M, double>().c, stage_order<M> + 1);

}  // namespace canonica::detail
