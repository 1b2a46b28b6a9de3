// A kernel as a value: the square matrix K of its Legendre expansion
//   A(tau, sigma) = sum of K_mn L_m(tau) L_n(sigma).
// The kernels are those of Tang, Lang and Luo, "Construction of symplectic (partitioned)
// Runge-Kutta methods with continuous stage". Their P_n is sqrt(2n + 1) L_n, so their xi_{n+1}
// P_{n+1} P_n is L_{n+1} L_n / 2, and no square root is needed.
#pragma once

#include <algorithm>
#include <cstddef>

#include <canonica/exact/field.hpp>

namespace canonica::detail::maths {

/// a - b, or zero if b is larger.
constexpr std::size_t saturating_minus(std::size_t a, std::size_t b) { return a < b ? 0 : a - b; }

/// Adds coefficient * L_m(tau) L_n(sigma), and enlarges the matrix if it must.
template <field F>
constexpr void add_term(matrix<F>& kernel, std::size_t m, std::size_t n, const F& coefficient) {
  if (coefficient.is_zero()) return;
  while (kernel.size() <= std::max(m, n)) {
    for (std::size_t i = 0; i < kernel.size(); ++i) kernel[i].push_back(F(0));
    kernel.push_back(zero_vector<F>(kernel.size() + 1));
  }
  kernel[m][n] = kernel[m][n] + coefficient;
}

/// The part that C(alpha) and D(beta) fix (Theorem 2.2). Terms with m >= beta, n >= alpha are free.
template <field F>
constexpr matrix<F> general_kernel(std::size_t alpha, std::size_t beta) {
  const F half = quotient<F>(1, 2);
  matrix<F> kernel = zero_matrix<F>(std::max(alpha, beta) + 1);
  kernel[0][0] = half;
  for (std::size_t n = 0; n < std::max(alpha, saturating_minus(beta, 1)); ++n)
    kernel[n + 1][n] = half;
  for (std::size_t n = 0; n < std::max(beta, saturating_minus(alpha, 1)); ++n)
    kernel[n][n + 1] = -half;
  return kernel;
}

enum class kernel_family { skew, collocation, diagonal };

/// The kernels of Examples 3.1 to 3.3. Only `skew` has the parameter lambda.
template <field F>
constexpr matrix<F> named_kernel(kernel_family family, std::size_t s, const F& lambda = F(0)) {
  if (family != kernel_family::skew && !lambda.is_zero()) {
    refuse("canonica: only the skew kernel takes a lambda");
  }
  if (family == kernel_family::collocation) {
    if (s == 0) refuse("canonica: the collocation kernel needs S >= 1");
    return general_kernel<F>(s, s - 1);
  }
  const F half = quotient<F>(1, 2);
  matrix<F> kernel = general_kernel<F>(s, s);
  if (family == kernel_family::diagonal) add_term(kernel, s, s, half);
  add_term<F>(kernel, s + 1, s, half * lambda);
  add_term<F>(kernel, s, s + 1, -(half * lambda));
  return kernel;
}

/// 1 - A(sigma, tau), which makes a symplectic pair with A (Theorem 3.2).
template <field F>
constexpr matrix<F> conjugate_kernel(const matrix<F>& kernel) {
  matrix<F> result = zero_matrix<F>(kernel.size());
  for (std::size_t m = 0; m < kernel.size(); ++m) {
    for (std::size_t n = 0; n < kernel.size(); ++n) {
      if (!kernel[n][m].is_zero()) result[m][n] = -kernel[n][m];
    }
  }
  result[0][0] = result[0][0] + F(1);
  return result;
}

/// The degrees of a kernel in its two variables: the paper's d^tau and d^sigma.
struct kernel_degrees {
  std::size_t tau = 0;
  std::size_t sigma = 0;
};

template <field F>
constexpr kernel_degrees degrees_of(const matrix<F>& kernel) {
  kernel_degrees degrees;
  for (std::size_t m = 0; m < kernel.size(); ++m) {
    for (std::size_t n = 0; n < kernel.size(); ++n) {
      if (!kernel[m][n].is_zero()) degrees = {m, std::max(degrees.sigma, n)};
    }
  }
  return degrees;
}

}  // namespace canonica::detail::maths
