// The order of a tableau or pair from every rooted tree, with no pruning and none of the library's
// numbering: slow, and plain enough to check the library against.
#pragma once

#include <cstddef>
#include <vector>

#include <canonica/method/scheme.hpp>

template <class F>
int order_by_all_trees(const canonica::detail::maths::scheme<F>& method) {
  struct weight {
    std::vector<F> stages;
    int gamma;
  };
  const std::size_t s = method.size;
  std::vector<std::vector<weight>> forests{{{std::vector<F>(s, F(1)), 1}}};
  std::vector<std::vector<weight>> trees{{}, {{method.c, 1}}};
  for (std::size_t n = 1;; ++n) {
    trees.resize(n + 1);
    for (const weight& children : forests[n - 1]) {
      const int gamma = children.gamma * static_cast<int>(n);
      for (std::size_t part = 0; part < method.parts; ++part) {
        weight tree{std::vector<F>(s), gamma};
        F sum;
        for (std::size_t j = 0; j < s; ++j) {
          sum = sum + method.metric[part][j] * children.stages[j];
          for (std::size_t i = 0; i < s; ++i) {
            tree.stages[i] = tree.stages[i] + method.a[part][i][j] * children.stages[j];
          }
        }
        if (!(sum * gamma == 1)) return static_cast<int>(n) - 1;
        trees[n].push_back(tree);
      }
    }
    forests.emplace_back();
    for (std::size_t k = 1; k <= n; ++k) {
      for (const weight& tree : trees[k]) {
        for (weight forest : forests[n - k]) {
          for (std::size_t i = 0; i < s; ++i) forest.stages[i] = forest.stages[i] * tree.stages[i];
          forest.gamma *= tree.gamma;
          forests[n].push_back(forest);
        }
      }
    }
  }
}

/// The same on q' = f(p), p' = g(q), or if `nystrom` on q' = p, p' = g(t, q).
template <class F>
int restricted_order_by_all_trees(const canonica::detail::maths::scheme<F>& method, bool nystrom) {
  struct weight {
    std::vector<F> stages;
    int gamma;
  };
  using by_size = std::vector<std::vector<weight>>;
  const std::size_t s = method.size;
  const by_size empty{{{std::vector<F>(s, F(1)), 1}}};
  by_size forests[2]{empty, empty};  // under a q, and under a p
  by_size trees[2]{{{}, {}}, {{}, {}}};
  if (nystrom) trees[0][1].push_back({method.c, 1});
  for (std::size_t n = 1;; ++n) {
    for (std::size_t colour = 0; colour < 2; ++colour) {
      const std::size_t part = colour % method.parts;
      trees[colour].resize(n + 1);
      for (const weight& children : forests[colour][n - 1]) {
        const int gamma = children.gamma * static_cast<int>(n);
        if (!(dot<F>(method.metric[part], children.stages) * gamma == 1)) {
          return static_cast<int>(n) - 1;
        }
        trees[colour][n].push_back({times_column<F>(method.a[part], children.stages), gamma});
      }
    }
    for (std::size_t colour = 0; colour < 2; ++colour) {
      forests[colour].emplace_back();
      for (std::size_t k = nystrom && colour == 0 ? n : 1; k <= n; ++k) {
        for (const weight& tree : trees[1 - colour][k]) {
          for (weight forest : forests[colour][n - k]) {
            for (std::size_t i = 0; i < s; ++i)
              forest.stages[i] = forest.stages[i] * tree.stages[i];
            forest.gamma *= tree.gamma;
            forests[colour][n].push_back(forest);
          }
        }
      }
    }
  }
}
