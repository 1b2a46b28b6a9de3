// The order conditions of a scheme, and its order at run time. A method has order p if
//   sum of b_i Phi_i(t) = 1 / gamma(t)
// for every rooted tree t of at most p vertices (Butcher's order conditions). The elementary weight
// Phi is the product, over the children of the root, of c for a time leaf and of A Phi(child) for
// any other.
// The search starts from the order that the simplifying assumptions guarantee, and checks only the
// trees that they leave open (trees.hpp).
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <map>
#include <string>
#include <tuple>

#include <canonica/proof/assumptions.hpp>
#include <canonica/proof/trees.hpp>

namespace canonica::detail::maths {

/// What the conditions need of a method: a `scheme`, or one of substep_stages.hpp.
template <class S>
concept stage_algebra =
    field<typename S::number> && requires(const S& method, const typename S::vector& v) {
      { method.times_a(0, method.one) } -> std::same_as<typename S::vector>;
      { method.times_c(v) } -> std::same_as<typename S::vector>;
      { method.product(v, v) } -> std::same_as<typename S::vector>;
      { method.inner(0, v, v) } -> std::same_as<typename S::number>;
    };

/// Phi of a forest of n vertices, at the stages. For the exact solution it would be exact * tau^n,
/// so a tree with these children has 1 / gamma = exact / (n + 1).
template <stage_algebra S>
struct elementary_weight {
  typename S::vector stages;
  typename S::number exact;
};

template <stage_algebra S>
constexpr elementary_weight<S> empty_forest(const S& method) {
  return {method.one, typename S::number(1)};
}

template <stage_algebra S>
constexpr elementary_weight<S> with_time_leaf(const S& method, const elementary_weight<S>& others) {
  return {method.times_c(others.stages), others.exact};
}

/// The forest of one tree, whose root has the given colour and children.
template <stage_algebra S>
constexpr elementary_weight<S> planted(const S& method, std::size_t colour, std::size_t vertices,
                                       const elementary_weight<S>& children) {
  return {method.times_a(colour, children.stages),
          children.exact * quotient<typename S::number>(1, vertices + 1)};
}

/// The union of two forests.
template <stage_algebra S>
constexpr elementary_weight<S> merged(const S& method, const elementary_weight<S>& x,
                                      const elementary_weight<S>& y) {
  return {method.product(x.stages, y.stages), x.exact * y.exact};
}

/// b.Phi - 1 / gamma, for the tree of a given order whose root has the children x and y.
template <stage_algebra S>
constexpr typename S::number tree_residual(const S& method, std::size_t root, std::size_t order,
                                           const elementary_weight<S>& x,
                                           const elementary_weight<S>& y) {
  return method.inner(root, x.stages, y.stages) -
         x.exact * y.exact * quotient<typename S::number>(1, order);
}

/// Butcher's theorem: B(b), C(c) and D(d) give at least this order.
constexpr int butcher_bound(int b, int c, int d) { return std::min({b, 2 * c + 2, c + d + 1}); }

/// All that the search for the order needs of the simplifying assumptions.
struct largest_assumptions {
  pruning pruned;
  std::size_t roots = 1;  // 2 if the weights of a pair differ
  int b[2]{};

  constexpr int quadrature_order() const { return std::min(b[0], b[roots - 1]); }
  constexpr int bound() const {
    const std::size_t hat = pruned.parts - 1;
    return butcher_bound(quadrature_order(), std::min(pruned.c[0], pruned.c[hat]),
                         std::min(pruned.d[0], pruned.d[hat]));
  }
};

/// `largest` gives the largest n of each assumption. The root of a tree may carry either set of
/// weights, so D counts only as far as it holds with both.
template <std::invocable<assumption> Largest>
constexpr largest_assumptions collect_assumptions(std::size_t parts, std::size_t roots,
                                                  const Largest& largest) {
  using kind = assumption::kind;
  largest_assumptions assumptions{{parts}, roots};
  for (std::size_t root = 0; root < roots; ++root)
    assumptions.b[root] = largest({kind::b, root, root});
  for (std::size_t part = 0; part < parts; ++part) {
    assumptions.pruned.c[part] = largest({kind::c, part, part});
    assumptions.pruned.d[part] = largest({kind::d, 0, part});
    if (roots == 2)
      assumptions.pruned.d[part] =
          std::min(assumptions.pruned.d[part], largest({kind::d, 1, part}));
  }
  return assumptions;
}

/// Every tree up to `order` holds. If `settled`, the tree `children` under a root of colour `root`
/// fails, and has order + 1 vertices. If not, the search ran out of trees: `order` is only a bound.
struct order_result {
  int order = 0;
  bool settled = false;
  std::size_t root = 0;
  forest children;
};

/// Trees of up to this many vertices are all checked, whatever the budget, so that any order up to
/// 8 is settled, as for the common explicit methods. Their number grows nearly threefold or more
/// with each further vertex.
inline constexpr std::size_t max_exhaustive_order = 9;

/// The conditions of one order to check, and whether they are all that there are. Condition k is
/// the forest k / roots under a root of colour k % roots, if that root has so many forests.
struct condition_range {
  std::size_t first[2]{}, forests[2]{};
  std::size_t roots = 1, end = 0;
  bool complete = true;

  constexpr bool has(std::size_t k) const {
    return k / roots >= first[k % roots] && k / roots < forests[k % roots];
  }
};

/// Which trees a search goes through, and where it starts.
struct order_search {
  pruning pruned;
  std::size_t roots = 1;
  int known = 0;  // every tree up to this order holds
  /// B, if it decides the trees with leaves only, and the colour of a root at which B + 1 fails.
  int quadrature_order = unbounded;
  std::size_t quadrature_root = 0;

  /// Whether a leaf of either colour may stand for a time leaf, and a root for the other root.
  constexpr bool has_one_quadrature() const {
    return roots == 1 && pruned.c[0] >= 1 && pruned.c[pruned.parts - 1] >= 1;
  }

  template <std::size_t Size>
  constexpr condition_range conditions(const forest_index<Size>& index, std::size_t order,
                                       std::size_t budget) const {
    condition_range range{{}, {}, roots};
    for (std::size_t root = 0; root < roots; ++root) {
      const bool has_no_bush = order > 2 && pruned.has_one_child(root);
      range.first[root] = quadrature_order != unbounded || has_no_bush ? 1 : 0;
      range.forests[root] = index.root_count(order - 1, root);
      range.end = std::max(range.end, range.forests[root] * roots);
    }
    range.complete = order <= max_exhaustive_order || range.end <= budget + roots;
    if (!range.complete) range.end = budget + roots;
    return range;
  }

  constexpr order_result failure_of_tree(std::size_t order, std::size_t number) const {
    const std::size_t root = number % roots;
    return {static_cast<int>(order) - 1,
            true,
            root,
            {order - 1, number / roots, pruned.as_parent(root)}};
  }

  /// The order has reached that of the quadrature, so the tree with leaves only fails.
  constexpr order_result failure_of_b() const {
    return failure_of_tree(static_cast<std::size_t>(quadrature_order) + 1, quadrature_root);
  }
};

constexpr order_search general_search(const largest_assumptions& assumptions) {
  const int b = assumptions.quadrature_order();
  return {assumptions.pruned, assumptions.roots, assumptions.bound(), b,
          assumptions.b[0] == b ? 0U : 1U};
}

/// The search on separable or Nystrom problems, for a method whose order is at least `known`.
/// C and D may prune a tree only if they reduce it to others of the same class. On separable
/// problems they do, given one quadrature. On Nystrom problems they must remove a q and its p
/// together, which takes one degree more for the one that goes second.
constexpr order_search restricted_search(const order_search& general, problem_class of, int known) {
  const pruning& all = general.pruned;
  const std::size_t hat = all.parts - 1;
  const bool is_nystrom = of == problem_class::nystrom;
  order_search search{{2, {1, 1}, {0, 0}, of}, is_nystrom ? 2 : all.parts, known};
  if (!general.has_one_quadrature()) {
    if (is_nystrom) search.pruned.c[q_colour] = std::min(all.c[0], 1);
    return search;
  }
  search.quadrature_order = general.quadrature_order;
  search.quadrature_root = search.roots - 1;
  search.pruned = {2, {all.c[0], all.c[hat]}, {all.d[0], all.d[hat]}, of, true};
  if (is_nystrom) {
    search.pruned.c[p_colour] = std::clamp(all.c[0] - 1, 1, all.c[hat]);
    search.pruned.d[q_colour] = std::clamp(all.d[hat] - 1, 0, all.d[0]);
  }
  return search;
}

/// Elementary weights at run time, each computed once.
template <field F>
class weight_cache {
 public:
  explicit weight_cache(const scheme<F>& method) : method_(method) {}

  F residual(const forest_index<dynamic>& index, std::size_t root, forest children) {
    const std::size_t order = children.vertices + 1;
    if (children.number == 0) {
      return tree_residual(method_, root, order, of(index, children), of(index, {}));
    }
    const forest_split parts = index.split(children, true);
    return tree_residual(method_, root, order, child(index, parts), of(index, parts.others));
  }

 private:
  using key = std::tuple<std::size_t, std::size_t, std::size_t, std::size_t>;
  using phi = elementary_weight<scheme<F>>;
  static constexpr std::size_t not_planted = 2;

  template <std::invocable Make>
  const phi& remembered(const key& name, const Make& make) {
    const auto found = known_.find(name);
    return found != known_.end() ? found->second : known_.emplace(name, make()).first->second;
  }
  const phi& child(const forest_index<dynamic>& index, const forest_split& parts) {
    const forest below = parts.below_child;
    return remembered({below.vertices, below.number, below.parent, parts.colour}, [&] {
      return planted(method_, parts.colour, below.vertices, of(index, below));
    });
  }
  const phi& of(const forest_index<dynamic>& index, forest whole) {
    return remembered({whole.vertices, whole.number, whole.parent, not_planted}, [&] {
      if (whole.vertices == 0) return empty_forest(method_);
      const forest_split parts = index.split(whole, false);
      if (parts.child_is_time) return with_time_leaf(method_, of(index, parts.others));
      if (parts.others.vertices == 0) return child(index, parts);
      return merged(method_, child(index, parts), of(index, parts.others));
    });
  }

  const scheme<F>& method_;
  std::map<key, phi> known_;
};

template <field F>
struct explained_order {
  int order = 0;
  bool settled = false;  // if not, `order` is only a lower bound, and there is no tree
  std::string tree;      // of order + 1 vertices
  F residual = F(0);
  order_search search;  // these two say which tree it is
  order_result failure;

  /// The residual of the same tree for another method.
  F residual_for(const scheme<F>& method) const {
    const forest_index<dynamic> index(search.pruned, failure.children.vertices);
    return weight_cache<F>(method).residual(index, failure.root, failure.children);
  }
};

/// As `tree_budget`, but a condition is far cheaper at run time.
inline constexpr std::size_t run_time_tree_budget = 100'000;

/// `budget` limits the trees checked in each order past `max_exhaustive_order`.
template <field F, zero_test<F> ZeroTest>
explained_order<F> search_order(const scheme<F>& method, const order_search& search,
                                const ZeroTest& is_zero, std::size_t budget) {
  // No method of s stages exceeds order 2s. A zero test with a tolerance might seem to, so stop.
  const int highest = 2 * static_cast<int>(method.size);
  weight_cache<F> weights(method);
  const auto explained = [&](const order_result& outcome) {
    explained_order<F> result{outcome.order, outcome.settled, {}, F(0), search, outcome};
    if (!outcome.settled) return result;
    const forest_index<dynamic> index(search.pruned, outcome.children.vertices);
    result.residual = weights.residual(index, outcome.root, outcome.children);
    index.write_tree(result.tree, outcome.root, outcome.children);
    return result;
  };
  for (int proved = std::min(search.known, highest);; ++proved) {
    if (proved == search.quadrature_order) return explained(search.failure_of_b());
    // At order 2s only the trees with leaves alone are tried, of which one must fail.
    const auto order = static_cast<std::size_t>(proved) + 1;
    const forest_index<dynamic> index(search.pruned, order - 1);
    const condition_range range = search.conditions(index, order, budget);
    const std::size_t end = proved == highest ? search.roots : range.end;
    for (std::size_t number = 0; number < end; ++number) {
      if (!range.has(number)) continue;
      const order_result tried = search.failure_of_tree(order, number);
      if (!is_zero(weights.residual(index, tried.root, tried.children))) return explained(tried);
    }
    if (proved == highest || !range.complete) return explained({proved, false, 0, {}});
  }
}

/// The order at run time.
template <field F, zero_test<F> ZeroTest = exactly_zero>
explained_order<F> find_order(const scheme<F>& method, const ZeroTest& is_zero = {},
                              std::size_t budget = run_time_tree_budget) {
  const largest_assumptions assumptions =
      collect_assumptions(method.parts, method.shares_weights() ? 1 : 2,
                          [&](const assumption& which) { return largest(method, which, is_zero); });
  return search_order(method, general_search(assumptions), is_zero, budget);
}

/// The order on a narrower class of problems, which is at least that which find_order gave.
template <field F, zero_test<F> ZeroTest = exactly_zero>
explained_order<F> find_order_on(problem_class of, const scheme<F>& method,
                                 const explained_order<F>& general, const ZeroTest& is_zero = {},
                                 std::size_t budget = run_time_tree_budget) {
  const order_search search = restricted_search(general.search, of, general.order);
  if (general.settled && general.order == search.quadrature_order) {
    // The tree that fails has only changed its colours, and keeps its residual.
    const order_result failure = search.failure_of_b();
    explained_order<F> result{general.order, true, {}, general.residual, search, failure};
    forest_index<dynamic>(search.pruned, 0).write_tree(result.tree, failure.root, failure.children);
    return result;
  }
  return search_order(method, search, is_zero, budget);
}

}  // namespace canonica::detail::maths
