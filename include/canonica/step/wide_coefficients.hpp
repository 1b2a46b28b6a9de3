// A tableau rewritten so that it can stay symplectic after rounding, following Antonana, Makazaga
// and Murua (2017). The unknowns are the increments L_j = h b_j f(Y_j):
//
//   first-order form     Y_i = y + sum_j mu_ij L_j             mu_ij  = a_ij / b_j
//   second-order form    Q_i = q + h (r_i v + sum_j eta_ij L_j)   eta_ij = (A A_hat)_ij / b_j
//
// with r the row sums of A. Symplecticity reads mu_ij + mu_hat_ji = 1, or eta_ij + r_j = eta_ji +
// r_i, whatever the b_j are, and both can hold exactly in floating point.
//
// Plain arrays are used because they cost constant evaluation far less than std::array.
#pragma once

#include <cstddef>

#include <canonica/simd/real.hpp>
#include <canonica/step/splitting.hpp>

namespace canonica::detail {

template <real R, std::size_t S>
struct first_order_coefficients {
  R weight[S]{};       ///< b_j, or 1 for a stage whose b_j is zero
  R step_weight[S]{};  ///< of L_j in the step: 1, or 0 for such a stage
  R mu[S][S]{};
};

template <real R, std::size_t S>
struct second_order_coefficients {
  R total{};  ///< q advances by h (total v + sum_j step_weight_j L_j)
  R step_weight[S]{};
  R row_sum[S]{};
  R eta[S][S]{};
  R weight_high[S]{};  ///< b_j is the sum of these two, with more digits than R has
  R weight_low[S]{};
};

template <real R, std::size_t S>
struct coefficients {
  R c[S]{};
  first_order_coefficients<R, S> q;
  first_order_coefficients<R, S> p;
  second_order_coefficients<R, S> second_order;
  /// The tableau is symplectic as far as the wide type shows. This only chooses how to round.
  bool symplectic = false;

  /// Those of q or of p.
  [[nodiscard]] constexpr const first_order_coefficients<R, S>& of(std::size_t variable) const {
    return variable == q_index ? q : p;
  }
};

template <real W, std::size_t S>
constexpr first_order_coefficients<W, S> divide_by_weights(const auto& a, const auto& b) {
  first_order_coefficients<W, S> result;
  for (std::size_t j = 0; j < S; ++j) {
    const bool counts = b[j] != 0;
    result.weight[j] = counts ? W(b[j]) : W(1);
    result.step_weight[j] = counts ? 1 : 0;
    for (std::size_t i = 0; i < S; ++i) result.mu[i][j] = a[i][j] / result.weight[j];
  }
  return result;
}

/// Eliminates the stage velocities from q' = v, v' = g.
template <real W, std::size_t S>
constexpr second_order_coefficients<W, S> compose(const first_order_coefficients<W, S>& q,
                                                  const first_order_coefficients<W, S>& p) {
  second_order_coefficients<W, S> result;
  for (std::size_t k = 0; k < S; ++k) {
    const W b = q.weight[k] * q.step_weight[k];
    result.total += b;
    for (std::size_t i = 0; i < S; ++i) {
      const W a = q.mu[i][k] * q.weight[k];
      result.row_sum[i] += a;
      result.step_weight[i] += b * p.mu[k][i];
      for (std::size_t j = 0; j < S; ++j) result.eta[i][j] += a * p.mu[k][j];
    }
  }
  return result;
}

/// Bounds the rounding of a sum of up to 16 products, which is the longest that is derived here.
/// With less, equal numbers would be rounded apart; it is still far below the rounding to R.
template <real W>
constexpr W derivation_error() {
  return 32 * epsilon<W>();
}

template <real W>
constexpr bool agree_to_rounding(const W& x, const W& y) {
  return magnitude<W>(x - y) <= derivation_error<W>() * (1 + magnitude(x));
}

/// The two stages that stand for the step of a splitting, as splitting.hpp defines them.
template <splitting M, real W>
constexpr coefficients<W, 2> summary_coefficients() {
  const auto list = find_substeps<M, W>();
  const W mean = list.mean(p_index);
  coefficients<W, 2> result;
  result.second_order.total = 1;
  for (std::size_t j = 0; j < 2; ++j) {
    const W side = j == 0 ? -1 : 1;
    result.c[j] = result.second_order.row_sum[j] = mean + 2 * side * list.variance(p_index);
    result.q.weight[j] = W(1) / 2;
    result.q.step_weight[j] = 1;
    result.q.mu[j][0] = result.q.mu[j][1] = result.c[j];
    result.second_order.step_weight[j] = 1 - mean - side / 2;
  }
  result.p = result.q;
  return result;
}

template <tableau M, real W>
constexpr coefficients<W, M::stages> tableau_coefficients() {
  constexpr std::size_t s = M::stages;
  coefficients<W, s> result;
  result.q = divide_by_weights<W, s>(M::template a<W>, M::template b<W>);
  if constexpr (requires { M::template b_hat<W>; }) {
    result.p = divide_by_weights<W, s>(M::template a_hat<W>, M::template b_hat<W>);
  } else if constexpr (tableau_pair<M>) {
    result.p = divide_by_weights<W, s>(M::template a_hat<W>, M::template b<W>);
  } else {
    result.p = result.q;
  }
  result.second_order = compose(result.q, result.p);
  result.symplectic = true;
  for (std::size_t i = 0; i < s; ++i) {
    result.c[i] = M::template c<W>[i];
    if (result.q.weight[i] != result.p.weight[i] ||
        result.q.step_weight[i] != result.p.step_weight[i]) {
      result.symplectic = false;
    }
    for (std::size_t j = 0; j < s; ++j) {
      // b_i a_ij + b_j a_hat_ji = b_i b_j, divided by the weights
      const W& left = result.q.step_weight[i];
      const W& right = result.q.step_weight[j];
      if (!agree_to_rounding<W>(left * result.q.mu[i][j], right * (left - result.p.mu[j][i]))) {
        result.symplectic = false;
      }
    }
  }
  return result;
}

template <tableau M, real W>
constexpr coefficients<W, stored_stages<M>> unrounded_coefficients() {
  if constexpr (splitting<M>) {
    return summary_coefficients<M, W>();
  } else {
    return tableau_coefficients<M, W>();
  }
}

template <tableau M, real R>
constexpr const auto& wide_coefficients() {
  using W = wide_real<R>;
  if constexpr (builtin_real<W>) {
    return constant<unrounded_coefficients<M, W>>;
  } else {
    return stored<W, unrounded_coefficients<M, W>>();
  }
}

}  // namespace canonica::detail
