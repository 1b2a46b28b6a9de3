// Numbers the rooted trees whose order conditions the simplifying assumptions leave open. No tree
// is stored: a table of counts turns a number into the tree's last child and the rest.
//
// A vertex has the colour of one part of the method, or is a leaf for time. The children of a
// vertex form a forest. Two kinds of tree are left out, since their conditions follow from those of
// trees with fewer coloured vertices:
//   by C(n), any with a vertex below the root whose children are fewer than n time leaves;
//   by D(n), any whose root has one coloured child beside fewer than n time leaves.
// Children are sorted by kind. Kind 0 is a time leaf, and kind 1 + (k - 1) parts + colour is a tree
// of k vertices whose root has that colour. Two children of one kind come in both orders, so a few
// trees are listed twice; in return a number unpacks by division alone.
//
// On a narrower class of problems most derivatives vanish, and their trees with them:
//   on q' = f(p), p' = g(q), a child has the other colour than its parent, and there is no time;
//   on q' = p, p' = g(t, q), likewise, but a q has one child at most, and a p may have time leaves.
// Under a vertex that has no time leaves, kind 0 is a leaf of the other colour.
#pragma once

#include <algorithm>
#include <cstddef>

#include <canonica/exact/text.hpp>

namespace canonica::detail::maths {

enum class problem_class { general, separable, nystrom };

inline constexpr std::size_t q_colour = 0, p_colour = 1;

/// The largest C and D of each part's matrix; D with the weights of either part.
struct pruning {
  std::size_t parts = 1;  // colours; outside the general class there are always two
  int c[2]{};
  int d[2]{};
  problem_class of = problem_class::general;
  bool rows_sum_to_c = false;  // so that every leaf has the weight of a time leaf

  /// The children of all colours are numbered alike on general problems, and so share a parent.
  constexpr std::size_t as_parent(std::size_t colour) const {
    return of == problem_class::general ? 0 : colour;
  }
  constexpr bool has_one_child(std::size_t parent) const {
    return of == problem_class::nystrom && parent == q_colour;
  }
  constexpr bool has_time_leaves(std::size_t parent) const {
    return of != problem_class::separable && !has_one_child(parent);
  }
};

/// A forest by its count of vertices, and its number among those with as many under such a parent.
/// Number 0 is the one made of leaves of kind 0 only.
struct forest {
  std::size_t vertices = 0;
  std::size_t number = 0;
  std::size_t parent = 0;
};

/// A forest as its last child and the others.
struct forest_split {
  bool child_is_time = true;
  std::size_t colour = 0;
  forest below_child;
  forest others;
};

constexpr std::size_t forest_table_size(std::size_t vertices, const pruning& pruned) {
  return (pruned.as_parent(p_colour) + 1) * (vertices + 1) * (vertices * pruned.parts + 1);
}

/// The forests of up to a given number of vertices. Size is forest_table_size, or `dynamic`.
template <std::size_t Size>
class forest_index {
 public:
  constexpr forest_index(const pruning& pruned, std::size_t vertices)
      : pruned_(pruned), kinds_(vertices * pruned.parts + 1), rows_(vertices + 1) {
    if constexpr (Size == dynamic) up_to_.resize(forest_table_size(vertices, pruned));
    for (std::size_t n = 0; n <= vertices; ++n) {
      for (std::size_t parent = 0; parent <= pruned.as_parent(p_colour); ++parent) {
        const std::size_t row = (parent * rows_ + n) * kinds_;
        up_to_[row] = 1;
        for (std::size_t kind = 1; kind < kinds_; ++kind) {
          const std::size_t more =
              kind <= n * pruned.parts ? block(n, parent, kind, false).size() : 0;
          up_to_[row + kind] = std::min(up_to_[row + kind - 1] + more, max_count);
        }
      }
    }
  }

  /// How many forests of this size can be the children of the root. D prunes only there, so they
  /// are numbered apart from the forests lower down.
  constexpr std::size_t root_count(std::size_t vertices, std::size_t root = 0) const {
    std::size_t count = 1;
    for (std::size_t kind = 1; kind <= vertices * pruned_.parts; ++kind) {
      const std::size_t more = block(vertices, pruned_.as_parent(root), kind, true).size();
      count = std::min(count + more, max_count);
    }
    return count;
  }

  /// For a forest that is not empty.
  constexpr forest_split split(forest whole, bool at_root) const {
    const std::size_t parent = whole.parent;
    if (whole.number == 0) {
      return {pruned_.has_time_leaves(parent) || pruned_.rows_sum_to_c,
              1 - parent,
              {0, 0, 1 - parent},
              {whole.vertices - 1, 0, parent}};
    }
    std::size_t number = whole.number - 1;
    for (std::size_t kind = 1;; ++kind) {
      const forest_block b = block(whole.vertices, parent, kind, at_root);
      if (number < b.size()) {
        const std::size_t k = vertices_of(kind), colour = colour_of(kind);
        return {false,
                colour,
                {k - 1, b.first_child + number / b.others, pruned_.as_parent(colour)},
                {whole.vertices - k, b.first_other + number % b.others, parent}};
      }
      number -= b.size();
    }
  }

  /// In Butcher's brackets, as in f[t^2,f[t]]. The vertices of a pair are q and p.
  constexpr void write_tree(text_sink auto& out, std::size_t colour, forest children,
                            bool at_root = true) const {
    write(out, name_of(colour));
    if (children.vertices == 0) return;
    write(out, "[");
    write_forest(out, children, at_root);
    write(out, "]");
  }

 private:
  /// Counts stop here: far above any number of trees that can be checked, and low enough for a
  /// product of two to fit in 64 bits.
  static constexpr std::size_t max_count = std::size_t{1} << 31;

  /// The forests of one size whose last child is of one kind: every choice of the forest below that
  /// child, with every choice of the other children.
  struct forest_block {
    std::size_t first_child = 0, children = 0, first_other = 0, others = 0;
    constexpr std::size_t size() const { return children * others; }
  };

  constexpr std::size_t vertices_of(std::size_t kind) const {
    return (kind - 1) / pruned_.parts + 1;
  }
  constexpr std::size_t colour_of(std::size_t kind) const { return (kind - 1) % pruned_.parts; }
  constexpr const char* name_of(std::size_t colour) const {
    return pruned_.parts == 1 ? "f" : colour == q_colour ? "q" : "p";
  }

  /// What C or D prunes is always forest number 0, so pruning makes a range start at 1. So does a
  /// vertex that cannot have several leaves.
  constexpr forest_block block(std::size_t vertices, std::size_t parent, std::size_t kind,
                               bool at_root) const {
    const std::size_t k = vertices_of(kind), colour = colour_of(kind);
    if (pruned_.of != problem_class::general && colour == parent) return {};
    if (k < vertices && pruned_.has_one_child(parent)) return {};
    const std::size_t by_c =
        static_cast<int>(k) <= pruned_.c[colour] || (k > 2 && pruned_.has_one_child(colour)) ? 1
                                                                                             : 0;
    const std::size_t by_d = at_root && static_cast<int>(vertices - k) < pruned_.d[colour] ? 1 : 0;
    return {by_c, up_to_[(pruned_.as_parent(colour) * rows_ + k) * kinds_ - 1] - by_c, by_d,
            up_to_[(parent * rows_ + vertices - k) * kinds_ + kind] - by_d};
  }

  constexpr void write_forest(text_sink auto& out, forest children, bool at_root) const {
    if (children.number == 0) {
      write(out, pruned_.has_time_leaves(children.parent) ? "t" : name_of(1 - children.parent));
      if (children.vertices == 1) return;
      write(out, "^");
      write(out, children.vertices);
      return;
    }
    const forest_split parts = split(children, at_root);
    if (parts.others.vertices > 0) {
      write_forest(out, parts.others, false);
      write(out, ",");
    }
    write_tree(out, parts.colour, parts.below_child, false);
  }

  pruning pruned_;
  std::size_t kinds_, rows_;
  plain_array<std::size_t, Size> up_to_{};  // [parent][vertices][kind]: forests with no later kind
};

}  // namespace canonica::detail::maths
