// The order of a method type, proved at compile time from the conditions b.Phi(t) = 1 / gamma(t).
// This is find_order of order_conditions.hpp with each elementary weight a constant of its own.
// That keeps each constant expression within the compiler's limits, and the compiler's table of
// instantiations serves as the cache.
// Decimal weights go through the same conditions with error bounds, which is a check and no proof.
#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/proof/order_conditions.hpp>
#include <canonica/proof/substep_stages.hpp>
#include <canonica/proof/symmetric.hpp>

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

/// The most conditions checked in each order past `max_exhaustive_order`. Each is an instantiation
/// that the compiler keeps, so more cost time and memory; fewer leave more orders unsettled.
inline constexpr std::size_t tree_budget = 2000;

/// An order, and for decimal weights how well its conditions hold.
struct checked_order : order_result {
  double largest_residual = 0;
  bool lacks_digits = false;  // which is then why it is not settled
};

template <definition Def, problem_class Of, std::size_t Budget>
constexpr checked_order prove_order();

/// A splitting runs only on separable problems, so those are its general ones.
template <definition Def>
constexpr problem_class class_for(problem_class of) {
  return split_definition<Def> && of == problem_class::general ? problem_class::separable : of;
}

template <definition Def, problem_class Of = problem_class::general,
          std::size_t Budget = tree_budget>
inline constexpr checked_order order_constant = prove_order<Def, class_for<Def>(Of), Budget>();

/// A composition keeps the order of its base, and its C and D as far as its B goes. D needs the
/// same weights in both parts.
constexpr order_search composed_search(const largest_assumptions& base, int base_order) {
  order_search search{base.pruned, base.roots, base_order};
  for (std::size_t part = 0; part < base.pruned.parts; ++part) {
    search.pruned.c[part] = std::min(base.pruned.c[part], base.quadrature_order());
    search.pruned.d[part] =
        base.roots == 1 ? std::min(base.pruned.d[part], base.quadrature_order()) : 0;
  }
  return search;
}

template <definition Def, problem_class Of>
constexpr order_search plan_search() {
  if constexpr (split_definition<Def>) {
    // Two sets of weights, and the rows for q sum to c.
    return restricted_search({{2, {1, 0}}, 2}, Of, 0);
  } else if constexpr (composed_definition<Def>) {
    using base = typename Def::base_definition;
    const order_search all =
        composed_search(assumptions_constant<base>, order_constant<base>.order);
    return Of == problem_class::general ? all : restricted_search(all, Of, all.known);
  } else {
    constexpr order_search all = general_search(assumptions_constant<Def>);
    if constexpr (Of == problem_class::general) {
      return all;
    } else if constexpr (all.has_one_quadrature()) {
      return restricted_search(all, Of, order_constant<Def>.order);
    } else {
      // The general trees of such a method are many more than the ones that they would spare.
      return restricted_search(all, Of, all.known);
    }
  }
}

/// The trees of one method on one class of problems.
template <definition Def, problem_class Of>
struct tree_conditions {
  static constexpr const auto& method = stages_of<Def>();
  static constexpr order_search search = plan_search<Def, Of>();
  using algebra = std::remove_cvref_t<decltype(method)>;
  using number = typename algebra::number;
  using phi = elementary_weight<algebra>;

  template <std::size_t Vertices>
  static constexpr forest_index<forest_table_size(Vertices, search.pruned)> index{search.pruned,
                                                                                  Vertices};

  template <std::size_t Vertices, std::size_t Number, std::size_t Parent>
  static constexpr phi make_weight() {
    if constexpr (Vertices == 0) {
      return empty_forest(method);
    } else {
      constexpr forest_split parts = index<Vertices>.split({Vertices, Number, Parent}, false);
      constexpr const phi& others = weight<parts.others.vertices, parts.others.number, Parent>;
      if constexpr (parts.child_is_time) {
        return with_time_leaf(method, others);
      } else {
        constexpr const phi& last =
            child<parts.colour, parts.below_child.vertices, parts.below_child.number>;
        return parts.others.vertices == 0 ? last : merged(method, last, others);
      }
    }
  }

  template <std::size_t Vertices, std::size_t Number, std::size_t Parent>
  static constexpr phi weight = make_weight<Vertices, Number, Parent>();

  template <std::size_t Colour, std::size_t Vertices, std::size_t Number>
  static constexpr phi child =
      planted(method, Colour, Vertices, weight<Vertices, Number, search.pruned.as_parent(Colour)>);

  /// Of the tree whose root has the colour Root, and the given forest as its children.
  template <std::size_t Root, std::size_t Vertices, std::size_t Number>
  static constexpr number make_residual() {
    constexpr std::size_t parent = search.pruned.as_parent(Root);
    if constexpr (Number == 0) {
      return tree_residual(method, Root, Vertices + 1, weight<Vertices, 0, parent>,
                           weight<0, 0, parent>);
    } else {
      constexpr forest_split parts = index<Vertices>.split({Vertices, Number, parent}, true);
      return tree_residual(
          method, Root, Vertices + 1,
          child<parts.colour, parts.below_child.vertices, parts.below_child.number>,
          weight<parts.others.vertices, parts.others.number, parent>);
    }
  }
};

template <class Trees, std::size_t Order, std::size_t Budget>
struct conditions_of_order {
  static constexpr condition_range range =
      Trees::search.conditions(Trees::template index<Order - 1>, Order, Budget);

  template <std::size_t K>
  static constexpr typename Trees::number make_residual() {
    if constexpr (range.has(K)) {
      return Trees::template make_residual<K % range.roots, Order - 1, K / range.roots>();
    } else {
      return typename Trees::number(0);
    }
  }
  template <std::size_t K>
  static constexpr typename Trees::number residual = make_residual<K>();

  static constexpr bool vanishes(const typename Trees::number& x) {
    if constexpr (std::same_as<typename Trees::number, bounded_number>) {
      return x.may_be_zero();
    } else {
      return x.is_zero();
    }
  }
  template <std::size_t K>
  static constexpr bool holds = vanishes(residual<K>);

  /// The largest residual and the largest error bound; both are zero in exact arithmetic.
  template <std::size_t... K>
  static constexpr bounded_number largest(std::index_sequence<K...>) {
    bounded_number most;
    if constexpr (std::same_as<typename Trees::number, bounded_number>) {
      const bounded_number all[]{residual<K>...};
      for (const bounded_number& x : all) {
        most = {std::max(most.value, x.size()), std::max(most.error, x.error)};
      }
    }
    return most;
  }
};

/// A quadrature that is right below degree n misses that degree by as little as 4^-n. Conditions
/// of order n whose error bounds are larger might hold for a method that lacks that order.
constexpr bool can_tell_order(std::size_t order, quadruple error) {
  for (std::size_t k = 0; k < order; ++k) error *= 4;
  return error < 1;
}

/// Given that the order is at least Proved, checks the trees with one more vertex, and so on.
template <class Trees, std::size_t Budget, int Proved>
constexpr checked_order prove_order_from() {
  if constexpr (Proved == Trees::search.quadrature_order) {
    return {Trees::search.failure_of_b()};
  } else {
    constexpr auto order = static_cast<std::size_t>(Proved) + 1;
    using conditions = conditions_of_order<Trees, order, Budget>;
    constexpr std::size_t end = conditions::range.end;
    constexpr std::size_t number = first_failure<conditions, 0, end>();
    if constexpr (number < end) {
      return {Trees::search.failure_of_tree(order, number)};
    } else if constexpr (!conditions::range.complete) {
      return {{Proved, false, 0, {}}};
    } else {
      constexpr bounded_number most = conditions::largest(std::make_index_sequence<end>());
      if constexpr (can_tell_order(order, most.error)) {
        checked_order found = prove_order_from<Trees, Budget, Proved + 1>();
        found.largest_residual = std::max(found.largest_residual, static_cast<double>(most.value));
        return found;
      } else {
        return {{Proved, false, 0, {}}, 0, true};
      }
    }
  }
}

template <definition Def, problem_class Of, std::size_t Budget>
constexpr checked_order prove_order() {
  using trees = tree_conditions<Def, Of>;
  return prove_order_from<trees, Budget, trees::search.known>();
}

template <definition Def, std::size_t Budget = tree_budget,
          problem_class Of = problem_class::general>
constexpr int settled_order() {
  constexpr const checked_order& found = order_constant<Def, Of, Budget>;
  static_assert(found.settled || found.lacks_digits,
                "canonica: the order of this method cannot be settled, since too many trees are "
                "left to check; proved_order<M> is the lower bound that was proved");
  static_assert(!found.lacks_digits,
                "canonica: the weights have too few digits to tell the order of this method; give "
                "more, or write those that are exact as fractions");
  return found.order;
}

/// The digits to which the conditions up to the order hold, or 0 if they are proved. They are no
/// more than the weights have, nor than the arithmetic resolves.
template <definition Def, problem_class Of>
constexpr int checked_digits() {
  if constexpr (digits_of<Def>() == 0) {
    return 0;
  } else {
    const double worst = std::max(order_constant<Def, Of>.largest_residual,
                                  static_cast<double>(bounded_number::least_error));
    int digits = 1;
    for (double scaled = 100 * worst; scaled <= 1 && digits < Def::digits; scaled *= 10) ++digits;
    return digits;
  }
}

/// The order that no decimal can spoil: if the weights sum to exactly 1, that of the base of a
/// composition, and 1 for a splitting, or 2 if it is symmetric.
template <definition Def>
constexpr int order_without_digits() {
  const auto is_one = [](const auto& sums) { return sums.at[sums.size - 1].value == 1; };
  if constexpr (digits_of<Def>() == 0) {
    return order_constant<Def>.order;
  } else if constexpr (composed_definition<Def>) {
    constexpr int of_base = order_constant<typename Def::base_definition>.order;
    return is_one(partial_sums<Def::weights>) ? of_base : 0;
  } else {
    if (!is_one(partial_sums<Def::drifts>) || !is_one(partial_sums<Def::kicks>)) return 0;
    return symmetric_result<Def>.holds() ? 2 : 1;
  }
}

template <exact_method M, problem_class Of>
inline constexpr int order_on = settled_order<typename M::definition_type, tree_budget, Of>();

}  // namespace detail::maths

/// The true order, on the problems that M runs on, which may depend on time: every tree up to it
/// holds, and a larger fails. Unless is_order_proved<M>, they hold to order_digits<M> digits.
template <exact_method M>
inline constexpr int order = detail::maths::order_on<M, detail::maths::problem_class::general>;

/// The same on H = T(p) + V(q), and on q'' = g(t, q).
template <exact_method M>
inline constexpr int separable_order =
    detail::maths::order_on<M, detail::maths::problem_class::separable>;
template <exact_method M>
inline constexpr int nystrom_order =
    detail::maths::order_on<M, detail::maths::problem_class::nystrom>;

/// Whether those three are proved exactly. They are not if a weight of M is a `decimal`.
template <exact_method M>
inline constexpr bool is_order_proved =
    detail::maths::digits_of<typename M::definition_type>() == 0;

/// N, if every condition up to that order is checked to hold within 10^-N; 0 if it is proved.
template <exact_method M>
inline constexpr int order_digits =
    detail::maths::checked_digits<typename M::definition_type,
                                  detail::maths::problem_class::general>();
template <exact_method M>
inline constexpr int separable_order_digits =
    detail::maths::checked_digits<typename M::definition_type,
                                  detail::maths::problem_class::separable>();
template <exact_method M>
inline constexpr int nystrom_order_digits =
    detail::maths::checked_digits<typename M::definition_type,
                                  detail::maths::problem_class::nystrom>();

/// Whether `order<M>` can be had.
template <exact_method M>
inline constexpr bool is_order_settled =
    detail::maths::order_constant<typename M::definition_type>.settled;

/// The order if it is settled and proved, and otherwise the lower bound that was proved.
template <exact_method M>
inline constexpr int proved_order =
    detail::maths::order_without_digits<typename M::definition_type>();

}  // namespace canonica
