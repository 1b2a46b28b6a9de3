// The order of a method type: find_order, with each elementary weight a constant of its own, so
// that the compiler's instantiations serve as the cache.
#pragma once

#include <cstddef>

#include <canonica/proof/order_conditions.hpp>

namespace canonica {
namespace detail::maths {

template <recipe R>
constexpr assumptions_held prove_assumptions() {
  using kind = assumption::kind;
  constexpr std::size_t hat = R::parts - 1;
  constexpr std::size_t root = R::value().shares_weights() ? 0 : 1;
  return collect_assumptions(R::parts, root + 1, [](const assumption& which) {
    const int b[2] = {largest_constant<R, assumption{kind::b, 0, 0}>,
                      largest_constant<R, assumption{kind::b, root, root}>};
    const int c[2] = {largest_constant<R, assumption{kind::c, 0, 0}>,
                      largest_constant<R, assumption{kind::c, hat, hat}>};
    const int d[2][2] = {{largest_constant<R, assumption{kind::d, 0, 0}>,
                          largest_constant<R, assumption{kind::d, 0, hat}>},
                         {largest_constant<R, assumption{kind::d, root, 0}>,
                          largest_constant<R, assumption{kind::d, root, hat}>}};
    if (which.of == kind::d) return d[which.weights][which.matrix];
    return which.of == kind::b ? b[which.weights] : c[which.matrix];
  });
}

template <recipe R>
inline constexpr assumptions_held assumptions_constant = prove_assumptions<R>();

template <recipe R, std::size_t Weight>
inline constexpr forest_index<forest_table_size(Weight, R::parts)> index_constant{
    assumptions_constant<R>.pruned, Weight};

template <recipe R, std::size_t Weight, std::size_t Number>
constexpr elementary_weight<typename R::field_type> make_weight();

template <recipe R, std::size_t Weight, std::size_t Number>
inline constexpr elementary_weight<typename R::field_type> weight_constant =
    make_weight<R, Weight, Number>();

template <recipe R, std::size_t Colour, std::size_t Weight, std::size_t Number>
inline constexpr elementary_weight<typename R::field_type> child_constant =
    planted(R::value(), Colour, Weight, weight_constant<R, Weight, Number>);

/// The last child of a forest with a coloured vertex, and the others.
template <recipe R, std::size_t Weight, std::size_t Number, bool AtRoot>
struct split_constants {
  static constexpr forest_split parts = index_constant<R, Weight>.split({Weight, Number}, AtRoot);
  static constexpr const auto& child =
      child_constant<R, parts.colour, parts.below_child.weight, parts.below_child.number>;
  static constexpr const auto& others =
      weight_constant<R, parts.others.weight, parts.others.number>;
};

template <recipe R, std::size_t Weight, std::size_t Number>
constexpr elementary_weight<typename R::field_type> make_weight() {
  if constexpr (Weight == 0) {
    return empty_forest(R::value());
  } else if constexpr (Number == 0) {
    return with_time_leaf(R::value(), weight_constant<R, Weight - 1, 0>);
  } else {
    using split = split_constants<R, Weight, Number, false>;
    return split::parts.others.weight == 0 ? split::child
                                           : merged(R::value(), split::child, split::others);
  }
}

template <recipe R, std::size_t Root, std::size_t Weight, std::size_t Number>
constexpr typename R::field_type residual_of() {
  if constexpr (Number == 0) {
    return tree_residual(R::value(), Root, Weight + 1, weight_constant<R, Weight, 0>,
                         weight_constant<R, 0, 0>);
  } else {
    using split = split_constants<R, Weight, Number, true>;
    return tree_residual(R::value(), Root, Weight + 1, split::child, split::others);
  }
}

template <recipe R, std::size_t Order>
struct tree_conditions {
  using numbered = void;
  static constexpr std::size_t roots = assumptions_constant<R>.roots;
  template <std::size_t Number>
  static constexpr bool holds =
      residual_of<R, Number % roots, Order - 1, Number / roots>().is_zero();
};

template <recipe R, std::size_t Budget, int Proved>
constexpr order_outcome prove_order() {
  constexpr const assumptions_held& held = assumptions_constant<R>;
  if constexpr (Proved == held.quadrature_order()) {
    return failure_of_b(held);
  } else {
    constexpr auto order = static_cast<std::size_t>(Proved) + 1;
    constexpr condition_range range =
        conditions_of(index_constant<R, order - 1>, held.roots, order, Budget);
    constexpr std::size_t number =
        first_failure<tree_conditions<R, order>, held.roots, range.end>();
    if constexpr (number < range.end) {
      return failure_of_tree(order, held.roots, number);
    } else if constexpr (!range.complete) {
      return {Proved, false, 0, {}};
    } else {
      return prove_order<R, Budget, Proved + 1>();
    }
  }
}

inline constexpr std::size_t tree_budget = 2000;

template <recipe R, std::size_t Budget = tree_budget>
inline constexpr order_outcome order_constant =
    prove_order<R, Budget, assumptions_constant<R>.bound()>();

template <recipe R, std::size_t Budget = tree_budget>
constexpr int settled_order() {
  static_assert(order_constant<R, Budget>.settled,
                "canonica: the order of this method cannot be settled, since too many trees are "
                "left to check; proved_order<M> is the lower bound that was proved");
  return order_constant<R, Budget>.order;
}

}  // namespace detail::maths

/// The true order, on problems that depend on time: every tree up to it holds, and a larger fails.
template <exact_method M>
inline constexpr int order = detail::maths::settled_order<typename M::recipe_type>();

/// Whether `order<M>` can be had.
template <exact_method M>
inline constexpr bool is_order_settled =
    detail::maths::order_constant<typename M::recipe_type>.settled;

/// The order if it is settled, and otherwise the lower bound that was proved.
template <exact_method M>
inline constexpr int proved_order = detail::maths::order_constant<typename M::recipe_type>.order;

}  // namespace canonica
