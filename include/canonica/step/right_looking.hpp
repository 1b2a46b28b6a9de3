// The matrix product of a Gauss-Seidel sweep whose lanes hold stages, in right-looking order.
//
// A block of increments that has just been made is added to the sums of all blocks at once, so it
// is loaded and shuffled only once a sweep. The sum of the next block is then complete, and gives
// its stage values; the sum of the block itself starts anew, in the place of that one.
#pragma once

#include <concepts>
#include <cstddef>

#include <canonica/step/stage_update.hpp>

namespace canonica::detail {

/// Adds the increments of block `from` to the sums, with the guess in the rows of each block b that
/// is_guessed(b). `turn` counts these passes. With `Places`, the stages of the next block are
/// renewed, and the sum of their squared relative changes is returned.
template <bool Places, stage_variable Target, stage_variable Source, real R, layout Layout,
          optional_velocity<R, Layout> Velocity>
CANONICA_INLINE inline R push_increments(Target& target, Source& source, std::size_t from,
                                         std::size_t turn, const stage_table<R, Layout>& table,
                                         const auto& is_guessed, Velocity velocity) {
  using V = typename Target::V;
  constexpr std::size_t blocks = Layout.blocks();
  constexpr std::size_t lanes = Layout.lanes;
  constexpr bool second_order = !std::same_as<Velocity, absent>;
  const auto block_at = [from](std::size_t ahead)
                            CANONICA_INLINE { return (from + 1 + ahead) % blocks; };
  V matrix[blocks][lanes];
  V* sums[blocks - 1];
  repeat<blocks>([&](std::size_t ahead) CANONICA_INLINE {
    const std::size_t b = block_at(ahead);
    const auto& columns = (is_guessed(b) ? table.guess : table.iterate).column;
    repeat<lanes>([&](std::size_t pattern) CANONICA_INLINE {
      matrix[ahead][pattern] = columns[from * lanes + pattern].block(b);
    });
    if (ahead + 1 < blocks) sums[ahead] = target.partial_sums[(turn + ahead) % (blocks - 1)].data();
  });
  V row_sum = 0;
  if constexpr (second_order) row_sum = velocity.row_sum.block(from);
  const R* const value = target.components();
  const R* const carry = target.carry.data();
  const R* const scale = target.inverse_scale.data();
  const bool bounds = target.has_tiny_scale;
  const R* const start = second_order ? source.components() : carry;
  V* const stage = flat<V>(target.stages[block_at(0)]);

  R change = 0;
  const auto pass = [&](const auto& increment_of) CANONICA_INLINE {
    V squares = -R(0);
    CANONICA_UNROLL(2)
    for (std::size_t k = 0, count = target.size(); k < count; ++k) {
      CANONICA_KEEP_ORDER
      const V increment = increment_of(k);
      V sum[blocks];
      repeat<blocks - 1>([&](std::size_t ahead) CANONICA_INLINE { sum[ahead] = sums[ahead][k]; });
      sum[blocks - 1] = second_order ? row_sum * V(start[k]) : V(start[k]);
      unroll<lanes>([&](auto pattern) CANONICA_INLINE {
        const V shuffled = exchange_lanes<pattern>(increment);
        repeat<blocks>([&](std::size_t ahead)
                           CANONICA_INLINE { sum[ahead] += matrix[ahead][pattern] * shuffled; });
      });
      repeat<blocks - 1>([&](std::size_t n)
                             CANONICA_INLINE { store(sums[n] + k, sum[n == 0 ? blocks - 1 : n]); });
      if constexpr (!Places) continue;
      if constexpr (second_order) sum[0] = velocity.times_h(sum[0], V(carry[k]));
      const V next = V(value[k]) + sum[0];
      const V relative = bounded_product<V>(next - stage[k], scale[k], bounds);
      squares += relative * relative;
      store(stage + k, next);
    }
    change = fold_lanes<plus, 1>(squares);
  };
  if constexpr (Places) {
    source.read_increments(from, pass);
  } else {
    pass([row = source.increments[from].data()](std::size_t k) CANONICA_INLINE { return row[k]; });
  }
  return change;
}

}  // namespace canonica::detail
