// The starting guess for a step of a new length, from the polynomial through the slopes of another.
// For a step as long as the last, stage_table.hpp has the same guess at no cost.
#pragma once

#include <cstddef>
#include <type_traits>

#include <canonica/step/stage_equations.hpp>

namespace canonica::detail {

template <real R, layout Layout>
struct guess_table {
  polynomial_fit<R, Layout.stages> fit;  ///< of increments, not of slopes
  stage_row<R, Layout> c;
  stage_row<R, Layout> weight;
};

template <tableau M, real R, layout Layout, std::size_t Variable>
constexpr guess_table<R, Layout> make_guess_table() {
  const auto& method = coefficients_of<M, R>();
  const auto& weight = method.of(Variable).weight;
  guess_table<R, Layout> result{
      {method.c, weight, guess_terms<R>(false)}, {method.c, true}, {weight, false}};
  for (auto& row : result.fit.dual) {
    for (std::size_t j = 0; j < stored_stages<M>; ++j) row[j] /= weight[j];
  }
  return result;
}

/// Replaces the increments of a step by a guess for one that starts at the fraction `origin` of it,
/// and is `ratio` times as long.
template <equations E>
CANONICA_INLINE inline void move_increments(E& equations, const typename E::R& origin,
                                            const typename E::R& ratio) {
  using R = typename E::R;
  using M = typename E::method_type;
  static constexpr layout shape = E::shape;  // GCC 16 crashes on a local one
  using V = lanes_of<R, shape.lanes>;
  constexpr std::size_t terms = E::s < guess_terms<R>(false) ? E::s : guess_terms<R>(false);
  constexpr bool unrolled = shape.lanes > 1;
  V matrix[shape.blocks()][E::s];
  equations.each_variable([&]<class Part, std::size_t Index>(
                              Part& part, index_constant<Index>) CANONICA_INLINE {
    if constexpr (Part::has_increments) {
      if constexpr (tableau_pair<M> || Index == E::form::source(q_index)) {
        const auto& table = stored<R, make_guess_table<M, R, shape, Index>>();
        repeat<shape.blocks(), false>([&](std::size_t b) CANONICA_INLINE {
          const V x = origin + ratio * table.c.block(b);
          V before = 0;
          V now = ratio * table.weight.block(b);
          V sum[E::s];
          repeat<E::s, unrolled>([&](std::size_t j) CANONICA_INLINE { sum[j] = -R(0); });
          repeat<terms, unrolled>([&](std::size_t n) CANONICA_INLINE {
            repeat<E::s, simd_real<R>>(
                [&](std::size_t j) CANONICA_INLINE { sum[j] += now * table.fit.dual[n][j]; });
            const V next = (x - table.fit.alpha[n]) * now - table.fit.beta[n] * before;
            before = now;
            now = next;
          });
          repeat<E::s, unrolled>([&](std::size_t j) CANONICA_INLINE { matrix[b][j] = sum[j]; });
        });
      }
      constexpr std::size_t across = shape.lanes == 1 ? native_lanes<R> : 1;
      fold_tiles<plus, R, across, 1, Part::extent>(
          part.size(), [&]<lanes C>(std::size_t k, chunk_of<C>, index_constant<1>) CANONICA_INLINE {
            using S = std::conditional_t<shape.lanes == 1, C, V>;
            S sum[shape.blocks()];
            repeat<shape.blocks(), unrolled>([&](std::size_t b) CANONICA_INLINE {
              sum[b] = -R(0);
              repeat<E::s, simd_real<R>>([&](std::size_t j) CANONICA_INLINE {
                sum[b] += S(matrix[b][j]) * S(load<C>(&part.increment(j, k)));
              });
            });
            for (std::size_t b = 0; b < shape.blocks(); ++b) store(&part.increments[b][k], sum[b]);
            return C(0);
          });
    }
  });
}

}  // namespace canonica::detail
