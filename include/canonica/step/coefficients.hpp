// A tableau rewritten so that it is still symplectic after rounding, following Antonana, Makazaga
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
#include <canonica/step/polynomial_fit.hpp>
#include <canonica/step/tableau.hpp>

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

template <tableau M, real W>
constexpr coefficients<W, M::stages> unrounded_coefficients() {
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

/// Rounds whichever of mu_ij and mu_hat_ji is at least 1/2. One minus that is then exact.
template <real R, std::size_t S>
constexpr void pair_up(first_order_coefficients<R, S>& q, first_order_coefficients<R, S>& p) {
  for (std::size_t i = 0; i < S; ++i) {
    for (std::size_t j = 0; j < S; ++j) {
      if (q.step_weight[i] == 0 || q.step_weight[j] == 0) continue;
      R& x = q.mu[i][j];
      R& y = p.mu[j][i];
      if (x == y) {
        x = y = R(1) / 2;
      } else if (x > y) {
        y = 1 - x;
      } else {
        x = 1 - y;
      }
    }
  }
}

/// Puts r and eta on one binary grid, where their sums and differences are exact.
template <real R, real W, std::size_t S>
constexpr void align_on_grid(const coefficients<W, S>& wide, second_order_coefficients<R, S>& out) {
  const auto& in = wide.second_order;
  W top = 1;
  const auto cover = [&top](const W& x) {
    while (magnitude(x) > top * (1 + derivation_error<W>())) top *= 2;
  };
  cover(in.total);
  for (std::size_t i = 0; i < S; ++i) {
    cover(in.row_sum[i]);
    cover(in.step_weight[i]);
    for (std::size_t j = 0; j < S; ++j) cover(in.eta[i][j]);
  }
  // Adding `shift` pushes the digits below the grid out of W.
  const W shift = top * larger<W>(2, W(epsilon<R>()) / epsilon<W>() / 2);
  const auto snap = [&shift](const W& x) {
    return x < 0 ? W(shift - W(shift - x)) : W(W(x + shift) - shift);
  };

  const W total = agree_to_rounding<W>(in.total, 1) ? W(1) : snap(in.total);
  out.total = static_cast<R>(total);
  W r[S]{};
  for (std::size_t i = 0; i < S; ++i) {
    r[i] = snap(in.row_sum[i]);
    for (std::size_t j = 0; j < i; ++j) {
      if (agree_to_rounding(in.row_sum[i], in.row_sum[j])) r[i] = r[j];
    }
    out.row_sum[i] = static_cast<R>(r[i]);
    if (wide.q.step_weight[i] == 0) continue;
    out.step_weight[i] = static_cast<R>(W(total - r[i]));
    for (std::size_t j = 0; j < i; ++j) {
      if (wide.q.step_weight[j] == 0) continue;
      // The smaller entry is the one rounded, so that a zero stays zero.
      const bool lower = magnitude(in.eta[i][j]) < magnitude(in.eta[j][i]);
      const std::size_t m = lower ? i : j;
      const std::size_t n = lower ? j : i;
      const W eta = snap(in.eta[m][n]);
      out.eta[m][n] = static_cast<R>(eta);
      out.eta[n][m] = static_cast<R>(W(eta + W(r[n] - r[m])));
    }
  }
}

/// Rounding r and eta breaks the order conditions by a unit of rounding. At a fixed step that is
/// harmless, but where the step changes it makes the energy drift. Symplecticity leaves the weights
/// and the diagonal of eta free, so they are moved until sum_j b_j r_j^k and
/// sum_j eta_ij b_j - r_i^2 / 2 are what they were. The conditions up to order 4 then hold again.
template <builtin_real R, builtin_real W, std::size_t S>
constexpr void restore_low_orders(const coefficients<W, S>& wide,
                                  second_order_coefficients<R, S>& out) {
  constexpr std::size_t moments = 6;
  // Nodes that nearly coincide would ask for a large move, which breaks other conditions.
  constexpr int most_units_moved = 8;
  const auto& in = wide.second_order;
  const polynomial_fit<W, S> fit(in.row_sum, wide.p.weight, moments);
  W lost[S]{};
  for (std::size_t i = 0; i < S; ++i) {
    if (wide.p.step_weight[i] == 0) return;
    if (W(out.row_sum[i]) == in.row_sum[i]) continue;
    fit.add_basis(in.row_sum[i], wide.p.weight[i], lost);
    fit.add_basis(W(out.row_sum[i]), -wide.p.weight[i], lost);
  }
  W b[S]{};
  for (std::size_t j = 0; j < S; ++j) {
    const W move = fit.weight_of(j, lost);
    if (magnitude(move) > most_units_moved * W(epsilon<R>())) return;
    b[j] = wide.p.weight[j] + move;
  }
  for (std::size_t i = 0; i < S; ++i) {
    // The low part spans several units of rounding, so that h b_j is rounded without bias.
    const W shifted = b[i] * (1 + 1024 * (W(epsilon<R>()) / epsilon<W>()));
    out.weight_high[i] = static_cast<R>(W(shifted - W(shifted - b[i])));
    out.weight_low[i] = static_cast<R>(W(b[i] - W(out.weight_high[i])));
    if (agree_to_rounding<W>(in.eta[i][i], 0)) continue;
    W missing = in.row_sum[i] * (W(out.row_sum[i]) - in.row_sum[i]);
    for (std::size_t j = 0; j < S; ++j)
      missing += in.eta[i][j] * wide.p.weight[j] - W(out.eta[i][j]) * b[j];
    out.eta[i][i] = static_cast<R>(W(W(out.eta[i][i]) + missing / b[i]));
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

template <tableau M, real R>
constexpr coefficients<R, M::stages> rounded_coefficients() {
  constexpr std::size_t s = M::stages;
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
  }
  return result;
}

/// Whether a + b = c + d in exact arithmetic: Knuth's two-sum leaves each side as a unique pair.
template <builtin_real R>
constexpr bool sums_equal(R a, R b, R c, R d) {
  const auto error = [](R x, R y) { return (x - ((x + y) - ((x + y) - x))) + (y - ((x + y) - x)); };
  return a + b == c + d && error(a, b) == error(c, d);
}

/// Whether the stored numbers satisfy the conditions of both forms, with no tolerance.
template <builtin_real R, std::size_t S>
constexpr bool exactly_symplectic(const coefficients<R, S>& stored) {
  const auto& second = stored.second_order;
  for (std::size_t i = 0; i < S; ++i) {
    if (stored.q.weight[i] != stored.p.weight[i]) return false;
    if (stored.q.step_weight[i] == 0) continue;
    if (!sums_equal<R>(second.step_weight[i], second.row_sum[i], second.total, 0)) return false;
    for (std::size_t j = 0; j < S; ++j) {
      if (stored.q.step_weight[j] == 0) continue;
      if (!sums_equal<R>(stored.q.mu[i][j], stored.p.mu[j][i], 1, 0)) return false;
      if (j < i &&
          !sums_equal(second.eta[i][j], second.row_sum[j], second.eta[j][i], second.row_sum[i])) {
        return false;
      }
    }
  }
  return true;
}

template <tableau M, builtin_real R>
inline constexpr bool symplectic_after_rounding =
    exactly_symplectic(constant<rounded_coefficients<M, R>>);

/// The coefficients with which M steps in R.
template <tableau M, real R>
constexpr const coefficients<R, M::stages>& coefficients_of() {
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
