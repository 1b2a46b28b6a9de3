// A short cut to the stability function of a dense rational matrix at run time. Elimination makes
// fractions of quadratic length there; Berkowitz's algorithm does not divide, so it can run on
// integers of linear length.
#pragma once

#include <cstddef>

#include <canonica/exact/field.hpp>

namespace canonica::detail::maths {

/// Coefficients in ascending powers of z. The denominator starts with 1.
template <field F>
struct polynomial_ratio {
  vec<F> numerator;
  vec<F> denominator;

  constexpr void trim() {
    while (numerator.back().is_zero()) numerator.pop_back();
    while (denominator.back().is_zero()) denominator.pop_back();
  }
};

template <field F>
bool is_hessenberg(const matrix<F>& a) {
  for (std::size_t i = 2; i < a.size(); ++i) {
    for (std::size_t j = 0; j + 1 < i; ++j) {
      if (!a[i][j].is_zero()) return false;
    }
  }
  return true;
}

/// p times a power series, as far as the series goes.
template <field F>
vec<F> times_series(const vec<F>& p, const vec<F>& series) {
  vec<F> product = zero_vector<F>(series.size());
  for (std::size_t i = 0; i < p.size(); ++i) {
    for (std::size_t j = 0; i + j < series.size(); ++j) product[i + j] += p[i] * series[j];
  }
  return product;
}

/// Appends row a^j column for j below the size of a.
template <field F>
void append_moments(vec<F>& series, const vec<F>& row, const matrix<F>& a, vec<F> column) {
  for (std::size_t j = 0; j < a.size(); ++j) {
    series.push_back(dot<F>(column, row));
    column = times_column<F>(a, column);
  }
}

/// det(I - z a). A new row r, column c and corner d multiply it by 1 - z d - z^2 r (I - z a)^-1 c.
template <field F>
vec<F> reversed_characteristic(const matrix<F>& a) {
  vec<F> result(1, F(1));
  matrix<F> block;
  for (std::size_t k = 0; k < a.size(); ++k) {
    vec<F> series{F(1), F(-a[k][k])}, column;
    for (std::size_t i = 0; i < k; ++i) column.push_back(-a[i][k]);
    append_moments<F>(series, a[k], block, column);
    result = times_series<F>(result, series);
    block.push_back(a[k]);
  }
  return result;
}

/// Multiplies the rows by the least common denominator of their entries, and returns that.
template <std::same_as<unbounded_rational> Q, std::same_as<unbounded_integer> Z>
Z clear_denominators(const matrix<Q>& rows, matrix<Z>& cleared) {
  Z scale = 1;
  for (const vec<Q>& row : rows) {
    for (const Q& x : row) scale = lcm(scale, x.denominator());
  }
  for (const vec<Q>& row : rows) {
    cleared.emplace_back();
    for (const Q& x : row) cleared.back().push_back(scale / x.denominator() * x.numerator());
  }
  return scale;
}

/// 1 + z weights (I - z a)^-1 start, not always in lowest terms.
template <std::same_as<unbounded_rational> Q>
polynomial_ratio<Q> dense_stability(const matrix<Q>& a, const vec<Q>& weights,
                                    const vec<Q>& start) {
  using Z = typename Q::integer_type;
  matrix<Z> whole, ends;
  const Z scale = clear_denominators<Q, Z>(a, whole);
  const Z end_scale = clear_denominators<Q, Z>({weights, start}, ends);
  const vec<Z> below = reversed_characteristic<Z>(whole);
  vec<Z> moments;
  append_moments<Z>(moments, ends[0], whole, ends[1]);
  const vec<Z> extra = times_series<Z>(below, moments);

  polynomial_ratio<Q> ratio{{Q(1)}, {Q(1)}};
  Z scale_power = 1;
  for (std::size_t k = 1; k <= a.size(); ++k, scale_power *= scale) {
    ratio.denominator.emplace_back(below[k], scale_power * scale);
    ratio.numerator.push_back(ratio.denominator[k] +
                              Q(extra[k - 1], scale_power * end_scale * end_scale));
  }
  ratio.trim();
  return ratio;
}

}  // namespace canonica::detail::maths
