// Proves up to which degree a method conserves every polynomial Hamiltonian.
// Let a_ij = b_j A(c_i, c_j) for a kernel of degree s in tau with
//   A(0, sigma) = 0,    A(1, sigma) = 1,    dA/dtau symmetric in tau and sigma.
// The stages then lie on a curve Y of degree s from y_0 to y_1, and H(y_1) - H(y_0) is the integral
// of grad H(Y) . Y'. The rule's sum for it vanishes by that symmetry (Y. Miyatake, An energy-
// preserving exponentially-fitted continuous stage Runge-Kutta method for Hamiltonian systems,
// 2014). If H has degree n the integrand has degree n s - 1, so B(n s) makes the sum exact.
// The kernel is recovered from the tableau, so it does not matter how the method was made.
#pragma once

#include <algorithm>
#include <cstddef>

#include <canonica/proof/assumptions.hpp>
#include <canonica/proof/symmetric.hpp>
#include <canonica/proof/symplectic.hpp>

namespace canonica {
namespace detail::maths {

/// L_0, ..., L_degree at the stages.
template <field F>
constexpr matrix<F> legendre_at_stages(const scheme<F>& method, std::size_t degree) {
  matrix<F> values(1, method.one);
  for (std::size_t n = 0; n < degree; ++n) {
    // (n + 1) L_{n+1} = (2n + 1) (2c - 1) L_n - n L_{n-1}
    vec<F> next = scaled<F>(quotient<F>(4 * n + 2, n + 1), method.times_c(values[n]));
    add_multiple<F>(next, -quotient<F>(2 * n + 1, n + 1), values[n]);
    if (n > 0) add_multiple<F>(next, -quotient<F>(n, n + 1), values[n - 1]);
    values.push_back(next);
  }
  return values;
}

/// Miyatake's conditions on the Legendre coefficients of a kernel. The derivative of L_m is the sum
/// of (4k + 2) L_k over k = m - 1, m - 3, ..., and L_m is 1 at 1 and (-1)^m at 0.
template <field F, zero_test<F> ZeroTest>
constexpr bool preserves_energy(const matrix<F>& kernel, const ZeroTest& is_zero) {
  const auto alternate_rows = [&](std::size_t first, std::size_t n) {
    F sum(0);
    for (std::size_t m = first; m < kernel.size(); m += 2) sum = sum + kernel[m][n];
    return sum;
  };
  const auto slope = [&](std::size_t k, std::size_t n) {
    return F(F(4 * k + 2) * alternate_rows(k + 1, n));
  };
  for (std::size_t n = 0; n < kernel.size(); ++n) {
    const F half_end = quotient<F>(n == 0 ? 1 : 0, 2);
    if (!is_zero(F(alternate_rows(0, n) - half_end))) return false;
    if (!is_zero(F(alternate_rows(1, n) - half_end))) return false;
    for (std::size_t k = 0; k < n; ++k) {
      if (!is_zero(F(slope(k, n) - slope(n, k)))) return false;
    }
  }
  return true;
}

/// The degree that the kernel of the first tableau gives on a rule with B(b), if that is 3 or more,
/// and otherwise 0. That needs s <= b / 3, and the rule keeps L_0, ..., L_s orthogonal.
template <field F, zero_test<F> ZeroTest>
constexpr int degree_by_kernel(const scheme<F>& method, int b, const ZeroTest& is_zero) {
  const std::size_t most = std::min(static_cast<std::size_t>(b), 2 * method.size) / 3;
  if (most == 0) return 0;
  const matrix<F> legendre = legendre_at_stages(method, most);
  matrix<F> kernel = zero_matrix<F>(most + 1), rest = method.a[0];
  std::size_t degree = 1;
  for (std::size_t n = 0; n < most; ++n) {
    const vec<F> image = method.times_a(0, legendre[n]);
    vec<F> column = zero_vector<F>(method.size);
    for (std::size_t m = 0; m <= most; ++m) {
      kernel[m][n] = F((2 * m + 1) * (2 * n + 1)) * method.inner(0, legendre[m], image);
      if (!is_zero(kernel[m][n])) degree = std::max(degree, m);
      add_multiple<F>(column, kernel[m][n], legendre[m]);
    }
    const vec<F> row = method.weighted(0, legendre[n]);
    for (std::size_t i = 0; i < method.size; ++i) add_multiple<F>(rest[i], -column[i], row);
  }
  for (std::size_t i = 0; i < method.size; ++i) {
    for (std::size_t j = 0; j < method.size; ++j) {
      if (!is_zero(rest[i][j])) return 0;
    }
  }
  return preserves_energy<F>(kernel, is_zero) ? b / static_cast<int>(degree) : 0;
}

/// Whether q and p are treated alike, as by a single method.
template <field F, zero_test<F> ZeroTest>
constexpr bool has_one_tableau(const scheme<F>& method, const ZeroTest& is_zero) {
  for (std::size_t i = 0; method.parts == 2 && i < method.size; ++i) {
    if (!is_zero(F(method.metric[0][i] - method.metric[1][i]))) return false;
    for (std::size_t j = 0; j < method.size; ++j) {
      if (!is_zero(F(method.a[0][i][j] - method.a[1][i][j]))) return false;
    }
  }
  return true;
}

/// A linear H has a constant flow, which a pair follows if its two sets of weights have one sum.
/// A quadratic H has a linear flow, on which a single method is its stability function R. It
/// conserves H if R(z) R(-z) = 1, as it is for a symplectic or a symmetric method.
template <field F, zero_test<F> ZeroTest = exactly_zero>
constexpr int find_conserved_degree(const scheme<F>& method, int b, bool symplectic, bool symmetric,
                                    const ZeroTest& is_zero = {}) {
  if (!has_one_tableau(method, is_zero)) {
    const vec<F>& one = method.one;
    return is_zero(F(method.inner(0, one, one) - method.inner(1, one, one))) ? 1 : 0;
  }
  if (symplectic) return 2;
  return std::max(symmetric ? 2 : 1, degree_by_kernel(method, b, is_zero));
}

/// Each step of a composition conserves what its base does.
template <definition Def>
constexpr int prove_conserved_degree() {
  if constexpr (split_definition<Def>) {
    return partial_sums<Def::drifts>.at[Def::stages].value ==
                   partial_sums<Def::kicks>.at[Def::stages].value
               ? 1
               : 0;
  } else if constexpr (composed_definition<Def>) {
    return prove_conserved_degree<typename Def::base_definition>();
  } else {
    return find_conserved_degree(Def::value(), largest_constant<Def, assumption{}>,
                                 symplectic_result<Def>.holds(), symmetric_result<Def>.holds());
  }
}

}  // namespace detail::maths

/// M is proved to conserve every polynomial H(q, p) up to this degree, exactly but for rounding.
template <exact_method M>
inline constexpr int conserved_degree =
    detail::maths::prove_conserved_degree<typename M::definition_type>();

}  // namespace canonica
