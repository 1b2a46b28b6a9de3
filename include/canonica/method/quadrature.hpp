// The Gauss, Radau and Lobatto rules as values, and arithmetic on their stages that needs no nodes.
// The R nodes are the zeros of the node polynomial
//   L_R (Gauss),    L_R + L_{R-1} (left Radau),    L_R - L_{R-1} (right Radau),
//   L_R - L_{R-2} (Lobatto).
// The values that a polynomial takes at the nodes determine its remainder modulo the node
// polynomial, and the reverse. That remainder is held as the coefficients of L_0, ..., L_{R-1},
// which are rational however irrational the nodes are.
#pragma once

#include <cstddef>
#include <optional>

#include <canonica/exact/legendre.hpp>

namespace canonica::detail::maths {

enum class rule_family { gauss, radau_left, radau_right, lobatto };

struct quadrature {
  rule_family family = rule_family::gauss;
  std::size_t size = 1;

  constexpr bool has_zero() const {
    return family == rule_family::radau_left || family == rule_family::lobatto;
  }
  constexpr bool has_one() const {
    return family == rule_family::radau_right || family == rule_family::lobatto;
  }
  constexpr bool is_symmetric() const { return has_zero() == has_one(); }
  constexpr bool has_half() const { return is_symmetric() && size % 2 == 1; }

  /// How many of 0 and 1 are nodes. The node polynomial is L_R - lower_sign() L_{R - end_nodes()}.
  constexpr std::size_t end_nodes() const { return (has_zero() ? 1U : 0U) + (has_one() ? 1U : 0U); }
  constexpr int lower_sign() const { return has_one() ? 1 : has_zero() ? -1 : 0; }

  /// The node polynomial is orthogonal to all degrees below R - end_nodes(), and not to that one.
  /// So the rule integrates every polynomial of degree below this number, and not all of this
  /// degree.
  constexpr std::size_t order() const { return 2 * size - end_nodes(); }

  /// 1 / sum b_i L_n(c_i)^2, for n < R. Different L_n are orthogonal in that sum.
  constexpr long long inverse_norm(std::size_t n) const {
    return static_cast<long long>(2 * n < order() ? 2 * n + 1 : n);
  }

  /// Whether at most two nodes are left beside 0, 1/2 and 1, so that a quadratic gives them.
  constexpr bool has_closed_form() const { return size - end_nodes() - (has_half() ? 1 : 0) <= 2; }

  constexpr void validate() const {
    if (size == 0) refuse("canonica: a rule needs at least one node");
    if (size < end_nodes()) refuse("canonica: a Lobatto rule needs at least two nodes");
  }
};

/// x = 2c - 1 of node i, if c is 0, 1/2 or 1.
constexpr std::optional<int> rational_node(const quadrature& rule, std::size_t i) {
  if (rule.has_zero() && i == 0) return -1;
  if (rule.has_one() && i + 1 == rule.size) return 1;
  if (rule.has_half() && 2 * i + 1 == rule.size) return 0;
  return std::nullopt;
}

/// x v, where x = 2 tau - 1:  x L_n = ((n + 1) L_{n+1} + n L_{n-1}) / (2n + 1). L_R is replaced by
/// the lower term of the node polynomial, which it equals at the nodes.
template <field F>
constexpr vec<F> times_x(const quadrature& rule, const vec<F>& v) {
  vec<F> result = zero_vector<F>(rule.size);
  for (std::size_t n = 0; n < rule.size; ++n) {
    if (v[n].is_zero()) continue;
    const F up = v[n] * quotient<F>(n + 1, 2 * n + 1);
    if (n > 0) result[n - 1] = result[n - 1] + (v[n] - up);
    if (n + 1 < rule.size) {
      result[n + 1] = up;
    } else if (rule.lower_sign() != 0) {
      F& lower = result[rule.size - rule.end_nodes()];
      lower = lower + F(rule.lower_sign()) * up;
    }
  }
  return result;
}

/// L_{n+1} v from L_n v and L_{n-1} v.
template <field F>
constexpr vec<F> next_legendre(const quadrature& rule, std::size_t n, const vec<F>& current,
                               const vec<F>& previous) {
  vec<F> next = scaled(quotient<F>(2 * n + 1, n + 1), times_x<F>(rule, current));
  add_multiple<F>(next, -quotient<F>(n, n + 1), previous);
  return next;
}

/// L_degree modulo the node polynomial.
template <field F>
constexpr vec<F> reduced_legendre(const quadrature& rule, std::size_t degree) {
  const std::size_t size = rule.size;
  if (degree < size) return unit_vector<F>(size, degree);
  vec<F> previous = size > 1 ? unit_vector<F>(size, size - 2) : zero_vector<F>(size);
  vec<F> current = unit_vector<F>(size, size - 1);
  for (std::size_t n = size - 1; n < degree; ++n) {
    const vec<F> next = next_legendre<F>(rule, n, current, previous);
    previous = current;
    current = next;
  }
  return current;
}

/// The sum of L_n * factor(n) over n < R, by Clenshaw's recurrence.
template <field F, std::invocable<std::size_t> Factor>
constexpr vec<F> legendre_sum(const quadrature& rule, const Factor& factor) {
  vec<F> current = zero_vector<F>(rule.size), previous = current;
  for (std::size_t n = rule.size; n-- > 0;) {
    vec<F> next = factor(n);
    add_multiple(next, quotient<F>(2 * n + 1, n + 1), times_x<F>(rule, current));
    add_multiple<F>(next, -quotient<F>(n + 1, n + 2), previous);
    previous = current;
    current = next;
  }
  return current;
}

/// A kernel modulo the node polynomial in each variable: the same values on the grid of nodes.
template <field F>
constexpr matrix<F> reduced_kernel(const quadrature& rule, const matrix<F>& kernel) {
  matrix<F> basis;
  for (std::size_t n = 0; n < kernel.size(); ++n) {
    basis.push_back(n <= rule.size ? reduced_legendre<F>(rule, n)
                                   : next_legendre<F>(rule, n - 1, basis[n - 1], basis[n - 2]));
  }
  matrix<F> result = zero_matrix<F>(rule.size);
  for (std::size_t m = 0; m < kernel.size(); ++m) {
    vec<F> row = zero_vector<F>(rule.size);
    for (std::size_t n = 0; n < kernel.size(); ++n) add_multiple(row, kernel[m][n], basis[n]);
    for (std::size_t i = 0; i < rule.size; ++i) add_multiple(result[i], basis[m][i], row);
  }
  return result;
}

/// The nodes, ascending, of a rule that has a closed form: 0, 1/2 and 1 are divided out of the node
/// polynomial, and the zeros of the rest are centre +- offset.
template <exact_integer Z>
constexpr vec<basic_surd<Z>> closed_form_nodes(const quadrature& rule) {
  using Q = basic_rational<Z>;
  using S = basic_surd<Z>;
  rule.validate();
  if (!rule.has_closed_form()) refuse("canonica: the nodes of this rule are not quadratic surds");
  vec<Q> p = legendre_monomials<Q>(rule.size);
  add_multiple(p, Q(-rule.lower_sign()), legendre_monomials<Q>(rule.size - rule.end_nodes()));
  if (rule.has_zero()) p = deflated(p, Q(0));
  if (rule.has_one()) p = deflated(p, Q(1));
  if (rule.has_half()) p = deflated(p, Q(1, 2));

  const S centre = p.size() == 1 ? Q(0) : -p[p.size() - 2] / (p.back() * (p.size() - 1));
  const S offset = p.size() == 3 ? S::root(static_cast<Q>(centre * centre) - p[0] / p[2]) : S(0);
  vec<S> nodes;
  if (rule.has_zero()) nodes.push_back(S(0));
  if (p.size() > 1) nodes.push_back(centre - offset);
  if (rule.has_half()) nodes.push_back(Q(1, 2));
  if (p.size() > 2) nodes.push_back(centre + offset);
  if (rule.has_one()) nodes.push_back(S(1));
  return nodes;
}

}  // namespace canonica::detail::maths
