// Quadrature rules on [0, 1], as types: nodes c_i and weights b_i with
//   sum of b_i p(c_i) = integral of p,
// for every polynomial p of degree below the order of the rule. After a failed static_assert each
// type carries on with harmless values, so that its message is the only one.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>

#include <canonica/method/kernels.hpp>
#include <canonica/method/quadrature.hpp>

namespace canonica {
namespace detail::maths {

/// The largest rule that is tested to stay within the compilers' default limits on constant
/// expressions. The program builds larger ones at run time.
inline constexpr std::size_t max_nodes = 16;

template <rule_family Family, std::size_t R>
struct named_rule_type {
  static constexpr std::size_t min_nodes = Family == rule_family::lobatto ? 2 : 1;
  static void check() {
    static_assert(R >= 1, "canonica: a method needs at least one stage");
    static_assert(R == 0 || R >= min_nodes, "canonica: a Lobatto rule needs at least two nodes");
    static_assert(R <= max_nodes, "canonica: a rule is limited to 16 nodes at compile time");
  }
  static_assert(instantiates<&check>);

  static constexpr std::size_t size = R < min_nodes || R > max_nodes ? min_nodes : R;
  static constexpr quadrature value{Family, size};
  static constexpr bool is_legendre = true;
  static constexpr bool has_closed_form = value.has_closed_form();

  template <exact_field F>
  static constexpr vec<F> exact_nodes() {
    return closed_form_nodes<typename F::integer_type>(value);
  }
};

template <std_ratio Node, std_ratio... All>
inline constexpr int occurrences = ((Node::num == All::num && Node::den == All::den ? 1 : 0) + ...);

}  // namespace detail::maths

/// A rule of this file.
template <class R>
concept quadrature_rule = requires {
  { R::size } -> std::convertible_to<std::size_t>;
  { R::template exact_nodes<surd>() } -> std::same_as<detail::maths::vec<surd>>;
};

namespace rule {

/// The zeros of L_R. Order 2R.
template <std::size_t R>
struct gauss : detail::maths::named_rule_type<detail::maths::rule_family::gauss, R> {};

/// The zeros of L_R + L_{R-1}, the first of which is 0. Order 2R - 1.
template <std::size_t R>
struct radau_left : detail::maths::named_rule_type<detail::maths::rule_family::radau_left, R> {};

/// The zeros of L_R - L_{R-1}, the last of which is 1. Order 2R - 1.
template <std::size_t R>
struct radau_right : detail::maths::named_rule_type<detail::maths::rule_family::radau_right, R> {};

/// The zeros of L_R - L_{R-2}, with both 0 and 1. Order 2R - 2.
template <std::size_t R>
struct lobatto : detail::maths::named_rule_type<detail::maths::rule_family::lobatto, R> {};

/// The interpolatory rule on the given nodes, in the given order.
template <detail::maths::std_ratio... Nodes>
struct interpolatory {
  static constexpr std::size_t count = sizeof...(Nodes);
  static constexpr bool distinct = ((detail::maths::occurrences<Nodes, Nodes...> == 1) && ...);
  static void check() {
    static_assert(count >= 1, "canonica: a method needs at least one stage");
    static_assert(count <= detail::maths::max_nodes,
                  "canonica: a rule is limited to 16 nodes at compile time");
    static_assert(distinct,
                  "canonica: the nodes of a rule must be distinct; remove the repeated one");
  }
  static_assert(detail::maths::instantiates<&check>);

  static constexpr bool is_valid = count >= 1 && count <= detail::maths::max_nodes && distinct;
  static constexpr std::size_t size = is_valid ? count : 1;
  static constexpr bool is_legendre = false;
  static constexpr bool has_closed_form = true;

  template <detail::maths::exact_field F>
  static constexpr detail::maths::vec<F> exact_nodes() {
    detail::maths::vec<F> nodes;
    if constexpr (is_valid) {
      (nodes.push_back(detail::maths::quotient<F>(Nodes::num, Nodes::den)), ...);
    } else {
      nodes.push_back(detail::maths::quotient<F>(1, 2));
    }
    return nodes;
  }
};

}  // namespace rule
}  // namespace canonica
