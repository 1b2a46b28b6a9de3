// The matrix product of an iteration: new stage values from the increments,
//
//   Y_i = y + (carry + sum_j mu_ij L_j)    or    Q_i = q + (carry + h (r_i v + sum_j eta_ij L_j)).
//
// The small terms are summed first, so that a stage value is rounded once, and includes the carry.
#pragma once

#include <concepts>
#include <cstddef>
#include <type_traits>

#include <canonica/simd/bounded.hpp>
#include <canonica/step/structure.hpp>
#include <canonica/step/variable.hpp>

namespace canonica::detail {

/// What the second-order form needs beside its matrix.
template <real R, layout Layout>
struct velocity_term {
  step_product<R, lanes_of<R, Layout.members>> times_h;
  const stage_row<R, Layout>& row_sum;
};

template <class T, class R, layout Layout>
concept optional_velocity = std::same_as<T, absent> || std::same_as<T, velocity_term<R, Layout>>;

template <class Part>
concept stage_variable = requires(Part& part) {
  { part.components() } -> std::same_as<const typename Part::N*>;
  part.carry;
};

/// Independent sums in flight. Fewer leave the multiply-add units idle for their latency; more
/// spill out of the 16 vector registers that every target has.
inline constexpr std::size_t fewest_sums = 6;
inline constexpr std::size_t most_sums = 12;

/// Into how many partial sums a sum of so many terms is split, if there are registers to `spare`.
constexpr std::size_t chains_for(std::size_t terms, std::size_t spare) {
  if (spare >= 4 && terms >= 8) return 4;
  return spare >= 2 && terms >= 3 ? 2 : 1;
}

/// One group of stages of `Tile` chunks of components, from component k on. All their sums
/// advance together, since a processor looks only a short way ahead for independent work.
template <lanes C, std::size_t Tile, stage_variable Target, real R, layout Layout,
          optional_velocity<R, Layout> Velocity>
CANONICA_INLINE inline auto update_tile(Target& target, std::size_t k, std::size_t first,
                                        const column_set<Layout.stages>& used,
                                        const stage_matrix<R, Layout>& m,
                                        const stage_variable auto& source,
                                        const Velocity& velocity) {
  constexpr std::size_t blocks = Layout.group_blocks;
  using V = typename Target::V;
  using S = std::conditional_t<Layout.lanes == 1, C, V>;
  constexpr bool second_order = !std::same_as<Velocity, absent>;
  constexpr std::size_t columns = stage_matrix<R, Layout>::columns;
  // The increments of a plain callable arrive one by one, so a short sum gains nothing by a split.
  constexpr bool split = Layout.latency_bound() && (Layout.simd_calls || columns > 4);
  constexpr std::size_t chains = chains_for(columns, split ? most_sums / (blocks * Tile) : 1);
  const auto each = [](const auto& body) CANONICA_INLINE {
    repeat<Tile * blocks>([&](std::size_t n) CANONICA_INLINE { body(n / blocks, n % blocks); });
  };
  const auto at = [k](std::size_t n)
                      CANONICA_INLINE { return k + n * (lane_count<C> / Layout.members); };

  S sum[Tile][blocks][chains];
  each([&](std::size_t n, std::size_t b) CANONICA_INLINE {
    // Adding to -0 changes nothing, so the compiler drops that addition.
    repeat<chains>([&](std::size_t chain) CANONICA_INLINE { sum[n][b][chain] = -R(0); });
    S& start = sum[n][b][chains - 1];
    if constexpr (second_order) {
      start = S(velocity.row_sum.block(first + b)) * S(load<C>(source.components() + at(n)));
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

  S moved[Tile][blocks];
  each([&](std::size_t n, std::size_t b) CANONICA_INLINE {
    CANONICA_KEEP_ORDER
    S offset = sum[n][b][0];
    if constexpr (chains >= 2) offset += sum[n][b][1];
    if constexpr (chains == 4) offset += sum[n][b][2] + sum[n][b][3];
    if constexpr (second_order)
      offset = velocity.times_h(offset, S(load<C>(target.carry.data() + at(n))));
    const S next = S(load<C>(target.components() + at(n))) + offset;
    V* const slot = flat<V>(target.stages[first + b]) + at(n);
    moved[n][b] = next - load<S>(slot);
    store(slot, next);
  });

  S squares[2] = {-R(0), -R(0)};
  const auto measure = [&](bool bounds) CANONICA_INLINE {
    each([&](std::size_t n, std::size_t b) CANONICA_INLINE {
      const S scale = S(load<C>(target.inverse_scale.data() + at(n)));
      const S relative = bounded_product<S>(moved[n][b], scale, bounds);
      squares[n % 2] += relative * relative;
    });
  };
  if (target.has_tiny_scale) [[unlikely]] {
    measure(true);
  } else {
    measure(false);
  }
  return S(squares[0] + squares[1]);
}

/// New stage values for the group that starts at block `first`, from the columns `used`. Returns
/// the sum of the squared changes, each relative to its component's scale.
template <stage_variable Target, real R, layout Layout, stage_variable Source,
          optional_velocity<R, Layout> Velocity>
CANONICA_INLINE inline auto update_stages(Target& target, std::size_t first,
                                          const column_set<Layout.stages>& used,
                                          const stage_matrix<R, Layout>& m, Source& source,
                                          const Velocity& velocity) {
  using N = typename Target::N;
  constexpr std::size_t blocks = Layout.group_blocks;
  constexpr std::size_t across = Layout.lanes == 1 && !Layout.unrolled ? native_lanes<N> : 1;
  constexpr bool tiled = simd_real<R> && !(Layout.lanes == 1 && Layout.unrolled);
  constexpr std::size_t tile = tiled ? (fewest_sums + blocks - 1) / blocks : 1;
  N change = fold_tiles<plus, N, across, tile, Target::extent>(
      target.size(), [&]<lanes C, std::size_t Tile>(std::size_t k, chunk_of<C>,
                                                    index_constant<Tile>) CANONICA_INLINE {
        if constexpr (Source::defers) {
          using S = std::conditional_t<Layout.lanes == 1, C, typename Source::V>;
          if (source.is_deferred) {
            const auto take = source.deferred_increments();
            repeat<Tile>([&](std::size_t n)
                             CANONICA_INLINE { take(k + n * lane_count<C>, chunk_of<S>{}); });
          }
        }
        return update_tile<C, Tile>(target, k, first, used, Layout.lanes > 1 ? opaque(m) : m,
                                    source, velocity);
      });
  source.end_deferral();
  return change;
}

}  // namespace canonica::detail
