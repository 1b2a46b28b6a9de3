// The least-squares polynomial through values at S points, in the polynomials that are orthogonal
// on those points (Stieltjes, Forsythe). With as many terms as distinct points it interpolates.
#pragma once

#include <cstddef>

#include <canonica/simd/real.hpp>

namespace canonica::detail {

/// How many of the points differ, or `most` if that is less. Points that differ by rounding alone
/// are one point: a term of the fit between them would be noise.
template <real R, std::size_t S>
constexpr std::size_t distinct_points(const R (&x)[S], std::size_t most) {
  std::size_t count = 0;
  for (std::size_t j = 0; j < S && count < most; ++j) {
    std::size_t twin = 0;
    while (magnitude<R>(x[twin] - x[j]) > 64 * epsilon<R>()) ++twin;
    if (twin == j) ++count;
  }
  return count;
}

template <real R, std::size_t S>
struct polynomial_fit {
  std::size_t terms = 0;
  R alpha[S]{};  ///< p_0 = 1, p_{n+1} = (x - alpha_n) p_n - beta_n p_{n-1}
  R beta[S]{};
  R dual[S][S]{};  ///< the fit is sum_n p_n(x) sum_j dual[n][j] value_j

  constexpr polynomial_fit() = default;

  /// Points may repeat. No weight may be zero; only its magnitude counts.
  constexpr polynomial_fit(const R (&x)[S], const R (&weight)[S], std::size_t most_terms)
      : terms(distinct_points(x, most_terms)) {
    R before[S]{};
    R now[S]{};
    for (R& value : now) value = 1;
    R last_norm = 1;
    for (std::size_t n = 0; n < terms; ++n) {
      R norm = 0;
      for (std::size_t j = 0; j < S; ++j) {
        dual[n][j] = magnitude(weight[j]) * now[j];
        norm += dual[n][j] * now[j];
        alpha[n] += dual[n][j] * now[j] * x[j];
      }
      alpha[n] /= norm;
      beta[n] = norm / last_norm;
      last_norm = norm;
      for (std::size_t j = 0; j < S; ++j) {
        dual[n][j] /= norm;
        const R next = (x[j] - alpha[n]) * now[j] - beta[n] * before[j];
        before[j] = now[j];
        now[j] = next;
      }
    }
  }

  /// Adds factor * p_n(x) to sums[n], for every term.
  constexpr void add_basis(const R& x, const R& factor, R (&sums)[S]) const {
    R before = 0;
    R now = factor;
    for (std::size_t n = 0; n < terms; ++n) {
      sums[n] += now;
      const R next = (x - alpha[n]) * now - beta[n] * before;
      before = now;
      now = next;
    }
  }

  /// The weight of value j in the functional that has these values on the basis.
  constexpr R weight_of(std::size_t j, const R (&on_basis)[S]) const {
    R result = 0;
    for (std::size_t n = 0; n < terms; ++n) result += on_basis[n] * dual[n][j];
    return result;
  }
};

}  // namespace canonica::detail
