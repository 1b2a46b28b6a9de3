// The matrix product of an iteration: new stage values from the increments.
#pragma once

#include <concepts>
#include <cstddef>
#include <type_traits>

#include <canonica/step/structure.hpp>
#include <canonica/step/variable.hpp>

namespace canonica::detail {

/// What the second-order form adds: Q_i = q + h (carry / h + r_i v + sum_j eta_ij L_j).
template <real R, layout Layout>
struct drift {
  R h;
  R inverse_h;
  const stage_row<R, Layout>& row_sum;
};

template <class D, class R, layout Layout>
concept optional_drift = std::same_as<D, absent> || std::same_as<D, drift<R, Layout>>;

template <class Part>
concept stage_variable = requires(Part& part) {
  { part.components() } -> std::same_as<const typename Part::R*>;
  part.carry;
};

/// One group of stages of `Tile` chunks of components, from component k on. All their sums
/// advance together, since a processor looks only a short way ahead for independent work.
template <lanes C, std::size_t Tile, real R, layout Layout, optional_drift<R, Layout> Drift>
CANONICA_INLINE inline auto update_tile(stage_variable auto& target, std::size_t k,
                                        std::size_t first, const column_set<Layout.stages>& used,
                                        const stage_matrix<R, Layout>& m,
                                        const stage_variable auto& source, const Drift& drift) {
  constexpr std::size_t blocks = Layout.group_blocks;
  using V = lanes_of<R, Layout.lanes>;
  using S = std::conditional_t<Layout.lanes == 1, C, V>;
  constexpr bool second_order = !std::same_as<Drift, absent>;
  constexpr std::size_t columns = stage_matrix<R, Layout>::columns;
  // With few unknowns one sum is split into chains, as far as twelve registers go.
  constexpr std::size_t spare =
      Layout.unrolled && (Layout.simd_calls || columns > 4) ? 12 / (blocks * Tile) : 1;
  constexpr std::size_t chains =
      spare >= 4 && columns >= 8 ? 4 : (spare >= 2 && columns >= 3 ? 2 : 1);
  const auto each = [](const auto& body) CANONICA_INLINE {
    repeat<Tile * blocks>([&](std::size_t n) CANONICA_INLINE { body(n / blocks, n % blocks); });
  };
  const auto at = [k](std::size_t n) CANONICA_INLINE { return k + n * lane_count<C>; };

  S sum[Tile][blocks][chains];
  each([&](std::size_t n, std::size_t b) CANONICA_INLINE {
    // Adding to -0 changes nothing, so the compiler drops that addition.
    repeat<chains>([&](std::size_t chain) CANONICA_INLINE { sum[n][b][chain] = -R(0); });
    S& start = sum[n][b][chains - 1];
    if constexpr (second_order) {
      if constexpr (Layout.unrolled)
        start = S(C(load<C>(target.carry.data() + at(n)) * C(drift.inverse_h)));
      start += S(drift.row_sum.block(first + b)) * S(load<C>(source.components() + at(n)));
    } else {
      start = S(load<C>(target.carry.data() + at(n)));
    }
  });
  if constexpr (Layout.shuffled) {
    // The shuffles that take longest come last.
    unroll<Layout.lanes>([&](auto pattern) CANONICA_INLINE {
      repeat<Layout.blocks()>([&](std::size_t block) CANONICA_INLINE {
        each([&](std::size_t n, std::size_t b) CANONICA_INLINE {
          sum[n][b][(pattern * Layout.blocks() + block) % chains] +=
              m.column[block * Layout.lanes + pattern].block(first + b) *
              exchange_lanes<pattern>(source.increments[block][at(n)]);
        });
      });
    });
  } else {
    // Going stage by stage, the increment that is still being computed is added last.
    constexpr auto all = column_set<Layout.stages>::full();
    const bool rotated = Layout.group_lanes() == 1 && simd_real<R> && used == all;
    repeat<columns, simd_real<R>>([&](std::size_t turn) CANONICA_INLINE {
      if (!rotated && !used.has[turn]) return;
      const std::size_t ahead = rotated ? first + turn : turn;
      const std::size_t j = ahead < columns ? ahead : ahead - columns;
      each([&](std::size_t n, std::size_t b) CANONICA_INLINE {
        sum[n][b][(turn + columns % 2) % chains] +=
            S(m.column[j].block(first + b)) * S(load<C>(&source.increment(j, at(n))));
      });
    });
  }

  S squares[2] = {-R(0), -R(0)};
  each([&](std::size_t n, std::size_t b) CANONICA_INLINE {
    CANONICA_KEEP_ORDER
    S offset = sum[n][b][0];
    if constexpr (chains >= 2) offset += sum[n][b][1];
    if constexpr (chains == 4) offset += sum[n][b][2] + sum[n][b][3];
    if constexpr (second_order) {
      offset *= S(drift.h);
      if constexpr (!Layout.unrolled) offset += S(load<C>(target.carry.data() + at(n)));
    }
    const S next = S(load<C>(target.components() + at(n))) + offset;
    V* const slot = flat<V>(target.stages[first + b]) + at(n);
    const S relative = (next - load<S>(slot)) * S(load<C>(target.inverse_scale.data() + at(n)));
    squares[n % 2] += relative * relative;
    store(slot, next);
  });
  return S(squares[0] + squares[1]);
}

/// Y_i = y + (carry + sum_j m_ij L_j) for the group that starts at block `first`, over the columns
/// `used`. Returns the sum of the squared changes, each relative to its component's scale.
template <stage_variable Target, real R, layout Layout, optional_drift<R, Layout> Drift>
CANONICA_INLINE inline R update_stages(Target& target, std::size_t first,
                                       const column_set<Layout.stages>& used,
                                       const stage_matrix<R, Layout>& m,
                                       const stage_variable auto& source, const Drift& drift) {
  constexpr std::size_t blocks = Layout.group_blocks;
  constexpr std::size_t across = Layout.lanes == 1 && !Layout.unrolled ? native_lanes<R> : 1;
  constexpr std::size_t tile = simd_real<R> && !(Layout.lanes == 1 && Layout.unrolled) && blocks < 6
                                   ? (5 + blocks) / blocks
                                   : 1;
  return sum_over_tiles<R, across, tile, Target::extent>(
      target.size(), [&]<lanes C, std::size_t Tile>(std::size_t k, chunk_of<C>,
                                                    index_constant<Tile>) CANONICA_INLINE {
        return update_tile<C, Tile>(target, k, first, used, Layout.lanes > 1 ? opaque(m) : m,
                                    source, drift);
      });
}

}  // namespace canonica::detail
