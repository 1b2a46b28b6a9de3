// Decides whether an entry of a tableau is exactly a given rational, without knowing the nodes.
// Rounding needs this for zeros and ties, which no ball can decide.
//
// The question is whether a polynomial G(tau, sigma) vanishes at (c_i, c_j). The pairs of nodes
// fall into classes: those on a line tau or sigma = 0, 1/2 or 1; those on a diagonal; and the rest.
// G vanishes on a whole class if G, times the linear factors that vanish on the other classes, is
// zero modulo the node polynomial. Where the nodes have a closed form, G is also evaluated.
//
// So "true" is always a proof. Algebraic conjugates vanish together, so "false" is right too when
// each class is one set of conjugates. Where it is not, the rounding stays undecided and is an
// error.
#pragma once

#include <cstddef>
#include <optional>

#include <canonica/method/enclosure.hpp>

namespace canonica::detail::maths {

/// v times the factors x - x_k of all the rational nodes.
template <field F>
constexpr vec<F> without_rational_nodes(const quadrature& rule, vec<F> v) {
  for (std::size_t k = 0; k < rule.size; ++k) {
    const std::optional<int> x = rational_node(rule, k);
    if (!x) continue;
    vec<F> product = times_x<F>(rule, v);
    add_multiple(product, F(-*x), v);
    v = product;
  }
  return v;
}

template <field F>
constexpr vec<F> legendre_at_rational_node(const quadrature& rule, int x) {
  return legendre_values(quotient<F>(x + 1, 2), rule.size);
}

/// Whether the polynomial v vanishes at node i, if that is 0, 1/2 or 1, and otherwise at all nodes
/// but those.
template <field F>
constexpr bool vanishes_at_node(const quadrature& rule, const vec<F>& v, std::size_t i) {
  if (const std::optional<int> x = rational_node(rule, i)) {
    return dot<F>(v, legendre_at_rational_node<F>(rule, *x)).is_zero();
  }
  return is_zero_vector<F>(without_rational_nodes<F>(rule, v));
}

/// g (x + sign y), where x and y are the two variables on [-1, 1].
template <field F>
constexpr matrix<F> times_diagonal(const quadrature& rule, const matrix<F>& g, int sign) {
  matrix<F> result = transposed<F>(g);
  for (std::size_t n = 0; n < rule.size; ++n) result[n] = times_x<F>(rule, result[n]);
  result = transposed<F>(result);
  for (std::size_t m = 0; m < rule.size; ++m) {
    add_multiple(result[m], F(sign), times_x<F>(rule, g[m]));
  }
  return result;
}

/// Whether g vanishes at all pairs of nodes that are on no diagonal and have no node 0, 1/2 or 1.
template <field F>
constexpr bool vanishes_off_diagonals(const quadrature& rule, matrix<F> g) {
  for (int variable = 0; variable < 2; ++variable) {
    for (std::size_t m = 0; m < rule.size; ++m) g[m] = without_rational_nodes<F>(rule, g[m]);
    g = transposed<F>(g);
  }
  g = times_diagonal<F>(rule, g, -1);
  if (rule.is_symmetric()) g = times_diagonal<F>(rule, g, 1);
  for (std::size_t m = 0; m < rule.size; ++m) {
    if (!is_zero_vector<F>(g[m])) return false;
  }
  return true;
}

template <exact_field F>
constexpr bool vanishes_in_closed_form(const quadrature& rule, const matrix<F>& g, std::size_t i,
                                       std::size_t j) {
  using S = surd_of<F>;
  const vec<S> nodes = closed_form_nodes<typename F::integer_type>(rule);
  const vec<S> left = legendre_values(nodes[i], rule.size);
  const vec<S> right = legendre_values(nodes[j], rule.size);
  S value;
  for (std::size_t m = 0; m < rule.size; ++m) {
    for (std::size_t n = 0; n < rule.size; ++n) value = value + S(g[m][n]) * left[m] * right[n];
  }
  return value.is_zero();
}

/// Whether the sum of g[m][n] L_m(c_i) L_n(c_j) is proved to be zero.
template <exact_field F>
constexpr bool vanishes_at(const quadrature& rule, const matrix<F>& g, std::size_t i,
                           std::size_t j) {
  const std::optional<int> x = rational_node(rule, i), y = rational_node(rule, j);
  bool on_class = false;
  if (x) {
    on_class =
        vanishes_at_node<F>(rule, row_times<F>(legendre_at_rational_node<F>(rule, *x), g), j);
  } else if (y) {
    const vec<F> column = times_column<F>(g, legendre_at_rational_node<F>(rule, *y));
    on_class = vanishes_at_node<F>(rule, column, i);
  } else if (i == j || (rule.is_symmetric() && i + j + 1 == rule.size)) {
    // On a diagonal G has one variable, since L_m(c_i) is L_m(c_j) or (-1)^m L_m(c_j).
    const auto row = [&](std::size_t m) { return scaled(F(i != j && m % 2 == 1 ? -1 : 1), g[m]); };
    on_class = vanishes_at_node<F>(rule, legendre_sum<F>(rule, row), j);
  } else {
    on_class = vanishes_off_diagonals<F>(rule, g);
  }
  return on_class || (rule.has_closed_form() && vanishes_in_closed_form<F>(rule, g, i, j));
}

/// Whether entry j of a line of the tableau is proved to be exactly q.
template <exact_field F>
constexpr bool entry_equals(const scheme<F>& method, const tableau_line& line, std::size_t j,
                            const F& q) {
  if (!method.rule) return exact_line(method, line)[j] == q;
  const quadrature& rule = *method.rule;
  matrix<F> g = zero_matrix<F>(rule.size);
  if (line.of == line_kind::c) {
    g[0] = method.c;
    g[0][0] = g[0][0] - q;
    return vanishes_at<F>(rule, g, j, j);
  }
  // The entry is b_j A(c_i, c_j), with A = 1 for a weight. So G = A - q / b, and 1 / b is
  // Christoffel's sum.
  if (line.of == line_kind::b) g[0][0] = F(1);
  for (std::size_t m = 0; line.of == line_kind::a && m < rule.size; ++m) {
    for (std::size_t n = 0; n < rule.size; ++n) {
      const F& entry = method.a[line.part][m][n];
      if (!entry.is_zero()) g[m][n] = entry * F(rule.inverse_norm(n));
    }
  }
  if (!q.is_zero()) {
    const auto term = [&](std::size_t n) {
      return scaled(F(rule.inverse_norm(n)), unit_vector<F>(rule.size, n));
    };
    add_multiple<F>(g[0], -q, legendre_sum<F>(rule, term));
  }
  return vanishes_at<F>(rule, g, line.of == line_kind::a ? line.row : j, j);
}

}  // namespace canonica::detail::maths
