// The concept of the numbers that the algorithms work on, and linear algebra over them.
// The loops skip zeros. The matrices of most methods are triangular or tridiagonal, and testing an
// exact number costs the compiler far less than multiplying it.
#pragma once

#include <concepts>
#include <cstddef>

#include <canonica/exact/list.hpp>
#include <canonica/exact/surd.hpp>

namespace canonica::detail::maths {

/// Rationals, surds, and the program's numbers with error bounds.
template <class F>
concept field = std::copyable<F> && std::constructible_from<F, int> && requires(const F& x) {
  { x + x } -> std::convertible_to<F>;
  { x - x } -> std::convertible_to<F>;
  { x* x } -> std::convertible_to<F>;
  { x / x } -> std::convertible_to<F>;
  { x.is_zero() } -> std::same_as<bool>;
};

template <class F>
inline constexpr bool is_exact = false;
template <class Z>
inline constexpr bool is_exact<basic_rational<Z>> = true;
template <class Z>
inline constexpr bool is_exact<basic_surd<Z>> = true;

/// Rationals or surds, over either integer, or polynomials with such coefficients.
template <class F>
concept exact_field = field<F> && is_exact<F>;

template <exact_field F>
using rational_of = basic_rational<typename F::integer_type>;
template <exact_field F>
using surd_of = basic_surd<typename F::integer_type>;

/// Numbers for compile time go in lists of fixed capacity, all others on the heap.
template <class F>
inline constexpr std::size_t capacity_for =
    std::same_as<F, rational> || std::same_as<F, surd> ? fixed_capacity : dynamic;

template <field F>
using vec = list<F, capacity_for<F>>;
template <field F>
using matrix = list<vec<F>, capacity_for<F>>;

/// numerator / denominator in any field. The exact ones build the fraction with no division.
template <field F, std::integral N, std::integral D>
constexpr F quotient(N numerator, D denominator) {
  if constexpr (exact_field<F>) {
    return rational_of<F>(numerator, denominator);
  } else {
    return F(numerator) / F(denominator);
  }
}

template <field F>
constexpr vec<F> zero_vector(std::size_t size) {
  return vec<F>(size, F(0));
}

template <field F>
constexpr vec<F> unit_vector(std::size_t size, std::size_t index) {
  vec<F> result = zero_vector<F>(size);
  result[index] = F(1);
  return result;
}

template <field F>
constexpr matrix<F> zero_matrix(std::size_t size) {
  return matrix<F>(size, zero_vector<F>(size));
}

/// sum += factor * v
template <field F>
constexpr void add_multiple(vec<F>& sum, const F& factor, const vec<F>& v) {
  if (factor.is_zero()) return;
  for (std::size_t i = 0, size = v.size(); i < size; ++i) {
    if (!v[i].is_zero()) sum[i] = sum[i] + factor * v[i];
  }
}

template <field F>
constexpr vec<F> scaled(const F& factor, const vec<F>& v) {
  vec<F> result = zero_vector<F>(v.size());
  add_multiple(result, factor, v);
  return result;
}

template <field F>
constexpr F dot(const vec<F>& u, const vec<F>& v) {
  F sum(0);
  for (std::size_t i = 0, size = u.size(); i < size; ++i) {
    if (!u[i].is_zero()) sum = sum + u[i] * v[i];
  }
  return sum;
}

/// The square matrix m times the column v.
template <field F>
constexpr vec<F> times_column(const matrix<F>& m, const vec<F>& v) {
  const std::size_t size = m.size();
  vec<F> result = zero_vector<F>(size);
  for (std::size_t j = 0; j < size; ++j) {
    if (v[j].is_zero()) continue;
    for (std::size_t i = 0; i < size; ++i) {
      if (!m[i][j].is_zero()) result[i] = result[i] + m[i][j] * v[j];
    }
  }
  return result;
}

/// The row v times the square matrix m.
template <field F>
constexpr vec<F> row_times(const vec<F>& v, const matrix<F>& m) {
  vec<F> result = zero_vector<F>(m.size());
  for (std::size_t i = 0; i < m.size(); ++i) add_multiple(result, v[i], m[i]);
  return result;
}

template <field F>
constexpr matrix<F> transposed(const matrix<F>& m) {
  matrix<F> result = m;
  for (std::size_t i = 0; i < m.size(); ++i) {
    for (std::size_t j = 0; j < m.size(); ++j) result[i][j] = m[j][i];
  }
  return result;
}

template <field F>
constexpr bool is_zero_vector(const vec<F>& v) {
  for (std::size_t i = 0; i < v.size(); ++i) {
    if (!v[i].is_zero()) return false;
  }
  return true;
}

}  // namespace canonica::detail::maths
