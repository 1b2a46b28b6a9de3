// The tableau of a kernel on nodes that are known exactly: the user's own, or quadratic surds. With
// l_j the Lagrange polynomial of node j,
//   b_j = integral of l_j from 0 to 1,    a_ij = b_j A(c_i, c_j).
#pragma once

#include <cstddef>

#include <canonica/method/scheme.hpp>

namespace canonica::detail::maths {

/// The integral of the Lagrange polynomial that is 1 at node i.
template <field F>
constexpr F interpolatory_weight(const vec<F>& nodes, std::size_t i) {
  vec<F> p(1, F(1));
  for (std::size_t j = 0; j < nodes.size(); ++j) {
    if (j == i) continue;
    if ((nodes[i] - nodes[j]).is_zero()) refuse("canonica: the nodes of a rule must be distinct");
    p.push_back(F(0));
    for (std::size_t k = p.size(); k-- > 0;) p[k] = (k > 0 ? p[k - 1] : F(0)) - nodes[j] * p[k];
  }
  F integral(0);
  for (std::size_t k = 0; k < p.size(); ++k) integral = integral + p[k] * quotient<F>(1, k + 1);
  return integral / polynomial_value(p, nodes[i]);
}

/// A node, its weight, and L_0(c), L_1(c), ... as far as the kernel goes.
template <field F>
struct exact_node {
  F c;
  F b;
  vec<F> legendre;
};

template <field F>
using exact_nodes = list<exact_node<F>, capacity_for<F>>;

template <field F>
constexpr exact_node<F> make_exact_node(const vec<F>& nodes, std::size_t i, std::size_t terms) {
  return {nodes[i], interpolatory_weight<F>(nodes, i), legendre_values(nodes[i], terms)};
}

/// b_j A(c_i, c_j), where `at_node` holds the Legendre coefficients of A(c_i, sigma).
template <field F>
constexpr F sampled_entry(const vec<F>& at_node, const exact_node<F>& node) {
  return node.b * dot<F>(at_node, node.legendre);
}

template <field F>
constexpr scheme<F> tableau_on_nodes(const matrix<F>& a, const exact_nodes<F>& nodes) {
  vec<F> b, c;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    b.push_back(nodes[i].b);
    c.push_back(nodes[i].c);
  }
  return tableau_scheme<F>(a, b, c);
}

/// The tableau of a kernel on the interpolatory rule with the given nodes.
template <field F>
constexpr scheme<F> interpolatory_scheme(const matrix<F>& kernel, const vec<F>& c) {
  exact_nodes<F> nodes;
  for (std::size_t i = 0; i < c.size(); ++i) {
    nodes.push_back(make_exact_node<F>(c, i, kernel.size()));
  }
  matrix<F> a = zero_matrix<F>(c.size());
  for (std::size_t i = 0; i < c.size(); ++i) {
    const vec<F> at_node = row_times<F>(nodes[i].legendre, kernel);
    for (std::size_t j = 0; j < c.size(); ++j) a[i][j] = sampled_entry(at_node, nodes[j]);
  }
  return tableau_on_nodes<F>(a, nodes);
}

}  // namespace canonica::detail::maths
