// The order conditions of a scheme, and its order at run time. A method has order p if
//   sum of b_i Phi_i(t) = 1 / gamma(t)
// for every rooted tree t of at most p vertices (Butcher's order conditions). The elementary weight
// Phi is the product, over the children of the root, of c for a time leaf and of A Phi(child) for
// any other.
// The search starts from the order that the simplifying assumptions guarantee, and checks only the
// trees that they leave open (trees.hpp).
#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <tuple>

#include <canonica/proof/assumptions.hpp>
#include <canonica/proof/trees.hpp>

namespace canonica::detail::maths {

/// Phi of a forest of n vertices, at the stages. For the exact solution it would be exact * tau^n,
/// so a tree with these children has 1 / gamma = exact / (n + 1).
template <field F>
struct elementary_weight {
  vec<F> stages;
  F exact;
};

template <field F>
constexpr elementary_weight<F> empty_forest(const scheme<F>& method) {
  return {method.one, F(1)};
}

template <field F>
constexpr elementary_weight<F> with_time_leaf(const scheme<F>& method,
                                              const elementary_weight<F>& others) {
  return {method.times_c(others.stages), others.exact};
}

/// The forest of one tree, whose root has the given colour and children.
template <field F>
constexpr elementary_weight<F> planted(const scheme<F>& method, std::size_t colour,
                                       std::size_t vertices, const elementary_weight<F>& children) {
  return {times_column<F>(method.a[colour], children.stages),
          children.exact * quotient<F>(1, vertices + 1)};
}

/// The union of two forests.
template <field F>
constexpr elementary_weight<F> merged(const scheme<F>& method, const elementary_weight<F>& x,
                                      const elementary_weight<F>& y) {
  return {method.product(x.stages, y.stages), x.exact * y.exact};
}

/// b.Phi - 1 / gamma, for the tree of a given order whose root has the children x and y.
template <field F>
constexpr F tree_residual(const scheme<F>& method, std::size_t root, std::size_t order,
                          const elementary_weight<F>& x, const elementary_weight<F>& y) {
  return method.inner(root, x.stages, y.stages) - x.exact * y.exact * quotient<F>(1, order);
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
/// the forest k / roots under a root of colour k % roots. The range starts at `roots`, since B has
/// decided forest 0, of time leaves only.
struct condition_range {
  std::size_t end = 0;
  bool complete = true;
};

template <std::size_t Size>
constexpr condition_range conditions_of(const forest_index<Size>& index, std::size_t roots,
                                        std::size_t order, std::size_t budget) {
  const std::size_t all = index.root_count(order - 1) * roots;
  const bool complete = order <= max_exhaustive_order || all <= budget + roots;
  return {complete ? all : budget + roots, complete};
}

/// The order has reached that of the quadrature, so the tree of time leaves only fails.
constexpr order_result failure_of_b(const largest_assumptions& assumptions) {
  const int order = assumptions.quadrature_order();
  return {order, true, assumptions.b[0] == order ? 0U : 1U, {static_cast<std::size_t>(order), 0}};
}

constexpr order_result failure_of_tree(std::size_t order, std::size_t roots, std::size_t number) {
  return {static_cast<int>(order) - 1, true, number % roots, {order - 1, number / roots}};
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
  using key = std::tuple<std::size_t, std::size_t, std::size_t>;
  static constexpr std::size_t not_planted = 2;

  template <std::invocable Make>
  const elementary_weight<F>& remembered(const key& name, const Make& make) {
    const auto found = known_.find(name);
    return found != known_.end() ? found->second : known_.emplace(name, make()).first->second;
  }
  const elementary_weight<F>& child(const forest_index<dynamic>& index, const forest_split& parts) {
    const forest below = parts.below_child;
    return remembered({below.vertices, below.number, parts.colour}, [&] {
      return planted(method_, parts.colour, below.vertices, of(index, below));
    });
  }
  const elementary_weight<F>& of(const forest_index<dynamic>& index, forest whole) {
    return remembered({whole.vertices, whole.number, not_planted}, [&] {
      if (whole.vertices == 0) return empty_forest(method_);
      const forest_split parts = index.split(whole, false);
      if (parts.child_is_time) return with_time_leaf(method_, of(index, parts.others));
      if (parts.others.vertices == 0) return child(index, parts);
      return merged(method_, child(index, parts), of(index, parts.others));
    });
  }

  const scheme<F>& method_;
  std::map<key, elementary_weight<F>> known_;
};

template <field F>
struct explained_order {
  int order = 0;
  bool settled = false;  // if not, `order` is only a lower bound, and there is no tree
  std::string tree;      // of order + 1 vertices
  F residual = F(0);
};

/// As `tree_budget`, but a condition is far cheaper at run time.
inline constexpr std::size_t run_time_tree_budget = 100'000;

/// The order at run time. `budget` limits the trees checked in each order past
/// `max_exhaustive_order`.
template <field F, zero_test<F> ZeroTest = exactly_zero>
explained_order<F> find_order(const scheme<F>& method, const ZeroTest& is_zero = {},
                              std::size_t budget = run_time_tree_budget) {
  const largest_assumptions assumptions =
      collect_assumptions(method.parts, method.shares_weights() ? 1 : 2,
                          [&](const assumption& which) { return largest(method, which, is_zero); });
  // No method of s stages exceeds order 2s. A zero test with a tolerance might seem to, so stop.
  const int highest = 2 * static_cast<int>(method.size);
  weight_cache<F> weights(method);
  const auto explained = [&](const order_result& outcome) {
    const forest_index<dynamic> index(assumptions.pruned, outcome.children.vertices);
    explained_order<F> result{
        outcome.order, true, {}, weights.residual(index, outcome.root, outcome.children)};
    index.write_tree(result.tree, outcome.root, outcome.children);
    return result;
  };
  for (int proved = std::min(assumptions.bound(), highest);; ++proved) {
    if (proved == assumptions.quadrature_order()) return explained(failure_of_b(assumptions));
    if (proved == highest) return {proved, false, {}, F(0)};
    const auto order = static_cast<std::size_t>(proved) + 1;
    const forest_index<dynamic> index(assumptions.pruned, order - 1);
    const condition_range range = conditions_of(index, assumptions.roots, order, budget);
    for (std::size_t number = assumptions.roots; number < range.end; ++number) {
      const order_result tried = failure_of_tree(order, assumptions.roots, number);
      if (!is_zero(weights.residual(index, tried.root, tried.children))) return explained(tried);
    }
    if (!range.complete) return {proved, false, {}, F(0)};
  }
}

}  // namespace canonica::detail::maths
