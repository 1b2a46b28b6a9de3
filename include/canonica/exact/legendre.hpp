// The shifted Legendre polynomials L_n on [0, 1], with L_n(1) = 1. In x = 2 tau - 1 they obey
// Bonnet's recurrence
//   (n + 1) L_{n+1} = (2n + 1) x L_n - n L_{n-1}.
// The orthonormal P_n = sqrt(2n + 1) L_n would bring square roots into every coefficient.
#pragma once

#include <cstddef>

#include <canonica/exact/field.hpp>

namespace canonica::detail::maths {

/// L_0(tau), ..., L_{count-1}(tau).
template <field F>
constexpr vec<F> legendre_values(const F& tau, std::size_t count) {
  const F x = tau + tau - F(1);
  vec<F> values(count, F(1));
  for (std::size_t n = 0; n + 1 < count; ++n) {
    values[n + 1] = quotient<F>(2 * n + 1, n + 1) * x * values[n];
    if (n > 0) values[n + 1] = values[n + 1] - quotient<F>(n, n + 1) * values[n - 1];
  }
  return values;
}

/// The coefficients of 1, tau, ..., tau^n in L_n: (-1)^(n-k) binomial(n, k) binomial(n + k, k).
template <field F>
constexpr vec<F> legendre_monomials(std::size_t n) {
  vec<F> coefficients(n + 1, F(n % 2 == 0 ? 1 : -1));
  for (std::size_t k = 1; k <= n; ++k) {
    coefficients[k] = -(coefficients[k - 1] * quotient<F>((n + k) * (n + 1 - k), k * k));
  }
  return coefficients;
}

/// p / (tau - root), for p in ascending powers of tau; the remainder p(root) is dropped.
template <field F>
constexpr vec<F> deflated(const vec<F>& p, const F& root) {
  vec<F> result(p.size() - 1, p.back());
  for (std::size_t k = result.size() - 1; k > 0; --k) result[k - 1] = p[k] + root * result[k];
  return result;
}

/// p(tau), by Horner's rule.
template <field F>
constexpr F polynomial_value(const vec<F>& p, const F& tau) {
  F value(0);
  for (std::size_t k = p.size(); k-- > 0;) value = value * tau + p[k];
  return value;
}

}  // namespace canonica::detail::maths
