// The weights of dense output. The slopes at the stages are fitted by a polynomial, which is
// integrated once, or twice for the positions of a second-order system. With z = 2 theta - 1,
//
//   y(t0 + theta h) = y1 + sum_{m >= 1} (T_m(z) - 1) sum_j weight_mj L_j
//
// in Chebyshev polynomials T_m. The linear term is chosen so that theta = 0 gives y0. For a
// collocation method that changes nothing, and this is its collocation polynomial.
#pragma once

#include <array>
#include <cstddef>

#include <canonica/step/apparent_order.hpp>

namespace canonica::detail {

/// Coefficients of T_0(z), ..., T_{N-1}(z).
template <real W, std::size_t N>
struct chebyshev_series {
  std::array<W, N> at{};

  [[nodiscard]] chebyshev_series times_theta() const {
    chebyshev_series result;
    for (std::size_t m = 0; m + 1 < N; ++m) {
      result.at[m] += at[m] / 2;
      result.at[m + 1] += at[m] / 4;
      result.at[m == 0 ? 1 : m - 1] += at[m] / 4;
    }
    return result;
  }

  /// Over theta, from 0.
  [[nodiscard]] chebyshev_series integral() const {
    chebyshev_series result;
    for (std::size_t m = 1; m < N; ++m) {
      const W below = m == 1 ? W(2 * at[0]) : at[m - 1];
      const W above = m + 1 < N ? at[m + 1] : W(0);
      result.at[m] = (below - above) / static_cast<W>(4 * m);
      result.at[0] += m % 2 == 1 ? result.at[m] : W(-result.at[m]);
    }
    return result;
  }
};

template <real R, std::size_t S>
struct dense_table {
  static constexpr std::size_t degree = S + 1;
  R weight[S][degree]{};  ///< of L_j in the coefficient of T_{m+1}

  /// For increments b_j h f at the nodes, of which `step_weight` gives the whole step. The slopes
  /// are fitted with at most so many `terms`.
  dense_table(const R (&nodes)[S], const R (&b)[S], const R (&step_weight)[S], std::size_t terms,
              bool twice) {
    using W = extended_real<R>;
    using series = chebyshev_series<W, degree + 1>;
    W c[S]{};
    W wide_b[S]{};
    for (std::size_t j = 0; j < S; ++j) {
      c[j] = nodes[j];
      wide_b[j] = b[j];
    }
    const polynomial_fit<W, S> fit(c, wide_b, terms);

    W on_basis[degree + 1][S]{};
    series before;
    series now;
    now.at[0] = 1;
    for (std::size_t n = 0; n < fit.terms; ++n) {
      const series integral = twice ? now.integral().integral() : now.integral();
      series next = now.times_theta();
      for (std::size_t m = 0; m <= degree; ++m) {
        on_basis[m][n] = integral.at[m];
        next.at[m] -= fit.alpha[n] * now.at[m] + fit.beta[n] * before.at[m];
      }
      before = now;
      now = next;
    }
    for (std::size_t j = 0; j < S; ++j) {
      // y1 - y0 is twice the sum of the odd coefficients.
      W linear = W(step_weight[j]) / 2;
      for (std::size_t m = 2; m <= degree; ++m) {
        weight[j][m - 1] = static_cast<R>(W(fit.weight_of(j, on_basis[m]) / wide_b[j]));
        if (m % 2 == 1) linear -= weight[j][m - 1];
      }
      weight[j][0] = static_cast<R>(linear);
    }
  }
};

}  // namespace canonica::detail
