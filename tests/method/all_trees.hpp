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
