// The order of a method type, proved at compile time from the conditions b.Phi(t) = 1 / gamma(t).
// This is find_order of order_conditions.hpp with each elementary weight a constant of its own.
// That keeps each constant expression within the compiler's limits, and the compiler's table of
// instantiations serves as the cache.
#pragma once

#include <cstddef>

#include <canonica/proof/order_conditions.hpp>

namespace canonica {
namespace detail::maths {

/// The argument of the lambda is not a constant, so it picks from tables of constants. Equal
/// template arguments name the same constant, so a single method still proves only three.
template <definition Def>
constexpr largest_assumptions prove_assumptions() {
  using kind = assumption::kind;
  constexpr std::size_t hat = Def::parts - 1;
  constexpr std::size_t root = Def::value().shares_weights() ? 0 : 1;
  return collect_assumptions(Def::parts, root + 1, [](const assumption& which) {
    const int b[2] = {largest_constant<Def, assumption{kind::b, 0, 0}>,
                      largest_constant<Def, assumption{kind::b, root, root}>};
    const int c[2] = {largest_constant<Def, assumption{kind::c, 0, 0}>,
                      largest_constant<Def, assumption{kind::c, hat, hat}>};
    const int d[2][2] = {{largest_constant<Def, assumption{kind::d, 0, 0}>,
                          largest_constant<Def, assumption{kind::d, 0, hat}>},
                         {largest_constant<Def, assumption{kind::d, root, 0}>,
                          largest_constant<Def, assumption{kind::d, root, hat}>}};
    if (which.of == kind::d) return d[which.weights][which.matrix];
    return which.of == kind::b ? b[which.weights] : c[which.matrix];
  });
}

template <definition Def>
inline constexpr largest_assumptions assumptions_constant = prove_assumptions<Def>();

template <definition Def, std::size_t Vertices>
inline constexpr forest_index<forest_table_size(Vertices, Def::parts)> index_constant{
    assumptions_constant<Def>.pruned, Vertices};

template <definition Def, std::size_t Vertices, std::size_t Number>
constexpr elementary_weight<typename Def::field_type> make_weight();

template <definition Def, std::size_t Vertices, std::size_t Number>
inline constexpr elementary_weight<typename Def::field_type> weight_constant =
    make_weight<Def, Vertices, Number>();

template <definition Def, std::size_t Colour, std::size_t Vertices, std::size_t Number>
inline constexpr elementary_weight<typename Def::field_type> child_constant =
    planted(Def::value(), Colour, Vertices, weight_constant<Def, Vertices, Number>);

/// The last child of a forest with a coloured vertex, and the others.
template <definition Def, std::size_t Vertices, std::size_t Number, bool AtRoot>
struct split_constants {
  static constexpr forest_split parts =
      index_constant<Def, Vertices>.split({Vertices, Number}, AtRoot);
  static constexpr const auto& child =
      child_constant<Def, parts.colour, parts.below_child.vertices, parts.below_child.number>;
  static constexpr const auto& others =
      weight_constant<Def, parts.others.vertices, parts.others.number>;
};

template <definition Def, std::size_t Vertices, std::size_t Number>
constexpr elementary_weight<typename Def::field_type> make_weight() {
  if constexpr (Vertices == 0) {
    return empty_forest(Def::value());
  } else if constexpr (Number == 0) {
    return with_time_leaf(Def::value(), weight_constant<Def, Vertices - 1, 0>);
  } else {
    using split = split_constants<Def, Vertices, Number, false>;
    return split::parts.others.vertices == 0 ? split::child
                                             : merged(Def::value(), split::child, split::others);
  }
}

/// The residual of the tree whose root has the colour Root, and the given forest as its children.
template <definition Def, std::size_t Root, std::size_t Vertices, std::size_t Number>
constexpr typename Def::field_type residual_of() {
  if constexpr (Number == 0) {
    return tree_residual(Def::value(), Root, Vertices + 1, weight_constant<Def, Vertices, 0>,
                         weight_constant<Def, 0, 0>);
  } else {
    using split = split_constants<Def, Vertices, Number, true>;
    return tree_residual(Def::value(), Root, Vertices + 1, split::child, split::others);
  }
}

template <definition Def, std::size_t Order>
struct tree_conditions {
  static constexpr std::size_t roots = assumptions_constant<Def>.roots;
  template <std::size_t Number>
  static constexpr bool holds =
      residual_of<Def, Number % roots, Order - 1, Number / roots>().is_zero();
};

/// Given that the order is at least Proved, checks the trees with one more vertex, and so on.
template <definition Def, std::size_t Budget, int Proved>
constexpr order_result prove_order() {
  constexpr const largest_assumptions& assumptions = assumptions_constant<Def>;
  if constexpr (Proved == assumptions.quadrature_order()) {
    return failure_of_b(assumptions);
  } else {
    constexpr auto order = static_cast<std::size_t>(Proved) + 1;
    constexpr condition_range range =
        conditions_of(index_constant<Def, order - 1>, assumptions.roots, order, Budget);
    constexpr std::size_t number =
        first_failure<tree_conditions<Def, order>, assumptions.roots, range.end>();
    if constexpr (number < range.end) {
      return failure_of_tree(order, assumptions.roots, number);
    } else if constexpr (!range.complete) {
      return {Proved, false, 0, {}};
    } else {
      return prove_order<Def, Budget, Proved + 1>();
    }
  }
}

/// The most conditions checked in each order past `max_exhaustive_order`. Each is an instantiation
/// that the compiler keeps, so more cost time and memory; fewer leave more orders unsettled.
inline constexpr std::size_t tree_budget = 2000;

template <definition Def, std::size_t Budget = tree_budget>
inline constexpr order_result order_constant =
    prove_order<Def, Budget, assumptions_constant<Def>.bound()>();

template <definition Def, std::size_t Budget = tree_budget>
constexpr int settled_order() {
  static_assert(order_constant<Def, Budget>.settled,
                "canonica: the order of this method cannot be settled, since too many trees are "
                "left to check; proved_order<M> is the lower bound that was proved");
  return order_constant<Def, Budget>.order;
}

}  // namespace detail::maths

/// The true order, on problems that depend on time: every tree up to it holds, and a larger fails.
template <exact_method M>
inline constexpr int order = detail::maths::settled_order<typename M::definition_type>();

/// Whether `order<M>` can be had.
template <exact_method M>
inline constexpr bool is_order_settled =
    detail::maths::order_constant<typename M::definition_type>.settled;

/// The order if it is settled, and otherwise the lower bound that was proved.
template <exact_method M>
inline constexpr int proved_order =
    detail::maths::order_constant<typename M::definition_type>.order;

}  // namespace canonica
