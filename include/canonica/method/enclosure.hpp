// The nodes, weights and entries of a tableau on a Gauss, Radau or Lobatto rule, enclosed in balls
// for rounding.
// The scheme holds its matrix M in Legendre coefficients. With V_in = L_n(c_i), the tableau is
//   a = V M V^-1,    (V^-1)_nj = b_j L_n(c_j) inverse_norm(n),
// where the inverse follows from the orthogonality of the L_n under the rule. A node is first found
// approximately, and then proved to lie within a computed distance of a root.
#pragma once

#include <cstddef>
#include <numbers>
#include <optional>

#include <canonica/exact/ball.hpp>
#include <canonica/method/scheme.hpp>

namespace canonica::detail::maths {

template <std::size_t Size>
using balls = list<ball<Size>, Size == dynamic ? dynamic : fixed_capacity>;

template <std::size_t Size>
struct enclosed_node {
  ball<Size> c;
  ball<Size> b;
  balls<Size> legendre;  // L_n(c): a row of the matrix V that takes coefficients to values
  balls<Size> dual;      // a column of the inverse of V
};

template <std::size_t Size>
using enclosed_nodes = list<enclosed_node<Size>, Size == dynamic ? dynamic : fixed_capacity>;

/// A root x = 2c - 1 of the node polynomial in double, and the derivative there.
struct approximate_root {
  double x = 0;
  double slope = 1;
};

/// Newton's iteration from the asymptotic formula for the zeros of Jacobi polynomials. Nothing
/// relies on its success: legendre_at_root and check_separated prove the result.
constexpr approximate_root find_root(const quadrature& rule, std::size_t i) {
  const double left = rule.has_zero() ? 0.5 : 0, right = rule.has_one() ? 0.5 : 0;
  const double angle = std::numbers::pi * (static_cast<double>(i) + 0.75 - left) /
                       (static_cast<double>(rule.size) + 0.5 - left - right);
  approximate_root root;
  // x = -cos(angle) by its Taylor series, as std::cos is not constexpr. This degree reaches the
  // precision of a double up to pi.
  constexpr int taylor_degree = 30;
  // From a guess with two good digits Newton's iteration needs three or four; the rest is margin.
  constexpr int newton_iterations = 6;
  double term = -1;
  for (int k = 1; k < taylor_degree; k += 2, term *= -angle * angle / ((k - 2) * (k - 1)))
    root.x += term;
  for (int iteration = 0; iteration < newton_iterations; ++iteration) {
    double value = 1, before = 0, slope = 0, lower = 0, lower_slope = 0;
    for (std::size_t k = 0; k < rule.size; ++k) {
      if (k + rule.end_nodes() == rule.size) lower = value, lower_slope = slope;
      const auto n = static_cast<double>(k);
      const double next = ((2 * n + 1) * root.x * value - n * before) / (n + 1);
      slope = (n + 1) * value + root.x * slope, before = value, value = next;
    }
    root.slope = slope - rule.lower_sign() * lower_slope;
    root.x -= (value - rule.lower_sign() * lower) / root.slope;
  }
  return root;
}

/// L_0, ..., L_degree at x = 2 tau - 1.
template <std::size_t Size>
constexpr balls<Size> enclose_legendre(const ball<Size>& x, std::size_t degree) {
  balls<Size> values(1, ball<Size>(x.size, 1));
  values.push_back(x);
  for (std::size_t k = 1; k < degree; ++k) {
    const auto n = static_cast<long long>(k);
    values.push_back(combine(2 * n + 1, x * values[k], -n, values[k - 1], n + 1));
  }
  return values;
}

template <std::size_t Size>
constexpr ball<Size> node_polynomial(const quadrature& rule, const balls<Size>& legendre) {
  return combine(1, legendre[rule.size], -rule.lower_sign(),
                 legendre[rule.size - rule.end_nodes()]);
}

/// L_0, ..., L_R at a root. A polynomial p of degree R has a root within R |p(x) / p'(x)| of any x.
template <std::size_t Size>
constexpr balls<Size> legendre_at_root(const quadrature& rule, std::size_t i, std::size_t limbs) {
  const approximate_root guess = find_root(rule, i);
  ball<Size> x = point_near<Size>(guess.x, limbs);
  ball<Size> minus_inverse_slope = point_near<Size>(-1 / guess.slope, limbs);
  balls<Size> values = enclose_legendre(x, rule.size);
  // The chord method: each round gains as many bits as the slope in double is good to, which is
  // fewer for many nodes. These estimates only set the number of rounds; if they are too high, the
  // ball is still valid, but too wide to round.
  constexpr std::size_t root_bits = 48, slope_bits = 42, few_nodes = 16;
  const std::size_t bits_gained = rule.size <= few_nodes ? slope_bits : guess_bits;
  for (std::size_t bits = root_bits; bits < limb_bits * (limbs - 1); bits += bits_gained) {
    add_product(x, minus_inverse_slope, node_polynomial<Size>(rule, values));
    x.radius = 0;
    values = enclose_legendre(x, rule.size);
  }
  // The slope of the node polynomial, from L_n' = (2n - 1) L_{n-1} + (2n - 5) L_{n-3} + ...
  ball<Size> slope(limbs, 0);
  for (std::size_t k = 0; k < rule.size; ++k) {
    const std::size_t below = rule.size - k;
    const bool in_lower = below > rule.end_nodes() && (below - rule.end_nodes()) % 2 == 1;
    const long long multiple = (below % 2 == 1 ? 1 : 0) - (in_lower ? rule.lower_sign() : 0);
    if (multiple != 0)
      slope = combine(1, slope, multiple * static_cast<long long>(2 * k + 1), values[k]);
  }
  const double distance = static_cast<double>(rule.size) *
                          units_bound(node_polynomial<Size>(rule, values)) / slope.lower_bound();
  if (!(slope.lower_bound() > 0) || !(x.upper_bound() < 1)) {
    refuse("canonica: a node could not be enclosed");
  }
  // |L_n'| <= n (n + 1) / 2 on [-1, 1], which holds both x and the root.
  for (std::size_t n = 1; n <= rule.size; ++n) {
    values[n].set_radius(values[n].radius + distance * static_cast<double>(n * (n + 1)) / 2);
  }
  return values;
}

/// Node i. Its weight is Christoffel's: 1 / b = sum of L_n(c)^2 inverse_norm(n).
template <std::size_t Size>
constexpr enclosed_node<Size> enclose_node(const quadrature& rule, std::size_t i,
                                           std::size_t limbs) {
  const std::optional<int> x = rational_node(rule, i);
  const ball<Size> one(limbs, 1);
  enclosed_node<Size> node;
  node.legendre = x ? enclose_legendre(ball<Size>(limbs, *x), rule.size)
                    : legendre_at_root<Size>(rule, i, limbs);
  node.c = combine(1, node.legendre[1], 1, one, 2);
  node.legendre.pop_back();
  ball<Size> sum(limbs, 0);
  for (std::size_t n = 0; n < rule.size; ++n) {
    node.dual.push_back(combine(rule.inverse_norm(n), node.legendre[n], 0, one));
    add_product(sum, node.dual[n], node.legendre[n]);
  }
  node.b = reciprocal(sum);
  for (std::size_t n = 0; n < rule.size; ++n) node.dual[n] = node.dual[n] * node.b;
  return node;
}

/// The node 1 - c of a symmetric rule, from L_n(1 - c) = (-1)^n L_n(c). That halves the work.
template <std::size_t Size>
constexpr enclosed_node<Size> mirrored(enclosed_node<Size> node) {
  node.c = ball<Size>(node.c.size, 1) - node.c;
  for (std::size_t n = 1; n < node.dual.size(); n += 2) {
    node.legendre[n] = -node.legendre[n];
    node.dual[n] = -node.dual[n];
  }
  return node;
}

constexpr bool is_mirror_image(const quadrature& rule, std::size_t i) {
  return rule.is_symmetric() && 2 * i >= rule.size;
}

/// Proves that no root was found twice: R ascending disjoint balls, each with a root, hold all R
/// roots in order.
template <std::size_t Size>
constexpr void check_separated(const enclosed_nodes<Size>& nodes) {
  for (std::size_t i = 1; i < nodes.size(); ++i) {
    const ball<Size> gap = nodes[i].c - nodes[i - 1].c;
    if (gap.limb[0] < 0 || !(gap.lower_bound() > 0)) refuse("canonica: nodes were not separated");
  }
}

template <std::size_t Size>
constexpr enclosed_nodes<Size> enclose_nodes(const quadrature& rule, std::size_t limbs) {
  enclosed_nodes<Size> nodes;
  for (std::size_t i = 0; i < rule.size; ++i) {
    nodes.push_back(is_mirror_image(rule, i) ? mirrored(nodes[rule.size - 1 - i])
                                             : enclose_node<Size>(rule, i, limbs));
  }
  check_separated<Size>(nodes);
  return nodes;
}

/// left * m * V^-1: with a row of V on the left, a row of m in the basis of stage values.
template <exact_field F, std::size_t Size>
constexpr balls<Size> enclose_row(const balls<Size>& left, const matrix<F>& m,
                                  const enclosed_nodes<Size>& nodes) {
  const std::size_t size = m.size();
  const ball<Size> zero(left[0].size, 0);
  balls<Size> row(size, zero);
  for (std::size_t n = 0; n < size; ++n) {
    ball<Size> coefficient = zero;
    bool used = false;
    for (std::size_t k = 0; k < size; ++k) {
      if (m[k][n].is_zero()) continue;
      const ball<Size> term = times_exact(left[k], m[k][n]);
      coefficient = used ? coefficient + term : term;
      used = true;
    }
    for (std::size_t j = 0; used && j < size; ++j) {
      add_product(row[j], coefficient, nodes[j].dual[n]);
    }
  }
  return row;
}

enum class line_kind { a, b, c };

/// One line of a Butcher tableau: a row of a, the weights or the nodes.
struct tableau_line {
  line_kind of = line_kind::a;
  std::size_t part = 0;
  std::size_t row = 0;
};

/// The entries of a line, for a scheme without a rule.
template <field F>
constexpr const vec<F>& exact_line(const scheme<F>& method, const tableau_line& line) {
  if (line.of == line_kind::a) return method.a[line.part][line.row];
  return line.of == line_kind::b ? method.metric[line.part] : method.c;
}

/// Balls around the entries of a line, for a scheme with a rule.
template <exact_field F, std::size_t Size>
constexpr balls<Size> enclose_line(const scheme<F>& method, const tableau_line& line,
                                   const enclosed_nodes<Size>& nodes) {
  if (line.of == line_kind::a) {
    return enclose_row<F, Size>(nodes[line.row].legendre, method.a[line.part], nodes);
  }
  balls<Size> entries;
  for (std::size_t j = 0; j < method.size; ++j) {
    entries.push_back(line.of == line_kind::b ? nodes[j].b : nodes[j].c);
  }
  return entries;
}

}  // namespace canonica::detail::maths
