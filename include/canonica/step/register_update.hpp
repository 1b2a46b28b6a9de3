// The matrix product of an iteration on many unknowns whose stages fill one register.
//
// Row i of the product is the sum over the patterns p of column[p][i] x[i xor p]. The terms of the
// odd patterns are summed in the neighbouring lane, where they need the same shuffles of x as the
// even ones, and are moved over at the end. That halves the shuffles.
#pragma once

#include <concepts>
#include <cstddef>
#include <utility>

#include <canonica/step/stage_update.hpp>

namespace canonica::detail {

template <real R, layout Layout>
class register_matrix {
  using V = lanes_of<R, Layout.lanes>;
  static constexpr std::size_t pairs = Layout.lanes / 2;

 public:
  CANONICA_INLINE explicit register_matrix(const stage_matrix<R, Layout>& m) {
    repeat<pairs>([&](std::size_t n) CANONICA_INLINE {
      even_[n] = m.column[2 * n].block(0);
      odd_[n] = exchange_lanes<1>(V(m.column[2 * n + 1].block(0)));
    });
  }

  /// Multiplies column j by lane j of `factor`.
  CANONICA_INLINE void scale_columns(const V& factor) {
    unroll<pairs>([&](auto n) CANONICA_INLINE {
      const V shuffled = exchange_lanes<2 * n>(factor);
      even_[n] *= shuffled;
      odd_[n] *= shuffled;
    });
  }

  /// finish(k, start(k) + matrix operand(k)) for each component k of `part`. The sums of several
  /// components advance together, since a processor looks only a short way ahead.
  template <stage_variable Part>
  CANONICA_INLINE void multiply(const Part& part, const auto& operand, const auto& start,
                                const auto& finish) const {
    fold_tiles<plus, R, 1, tile, Part::extent>(
        part.size(),
        [&]<std::size_t Tile>(std::size_t k, chunk_of<R>, index_constant<Tile>) CANONICA_INLINE {
          V x[Tile];
          V even[Tile];
          V odd[Tile];
          repeat<Tile>([&](std::size_t i) CANONICA_INLINE {
            x[i] = operand(k + i);
            even[i] = start(k + i);
            odd[i] = -R(0);
          });
          unroll<pairs>([&](auto n) CANONICA_INLINE {
            repeat<Tile>([&](std::size_t i) CANONICA_INLINE {
              const V shuffled = exchange_lanes<2 * n>(x[i]);
              even[i] += even_[n] * shuffled;
              odd[i] += odd_[n] * shuffled;
            });
          });
          repeat<Tile>([&](std::size_t i) CANONICA_INLINE {
            finish(k + i, V(even[i] + exchange_lanes<1>(odd[i])));
          });
          return -R(0);
        });
  }

 private:
  /// Each component takes three registers. AVX-512 has 32 of them, and the other targets 16.
  static constexpr std::size_t tile = register_bytes == 64 ? 4 : 3;

  V even_[pairs];
  V odd_[pairs];
};

/// New stage values. Returns the sum of the squared changes, each relative to its component's
/// scale.
template <stage_variable Target, stage_variable Source, real R, layout Layout,
          optional_velocity<R, Layout> Velocity>
CANONICA_INLINE inline R update_register(Target& target, const stage_matrix<R, Layout>& m,
                                         Source& source, Velocity velocity) {
  using V = typename Target::V;
  constexpr bool second_order = !std::same_as<Velocity, absent>;
  const R* const value = target.components();
  const R* const carry = target.carry.data();
  const R* const scale = target.inverse_scale.data();
  const bool bounds = target.has_tiny_scale;
  const R* const start = second_order ? source.components() : carry;
  V* const stage = flat<V>(target.stages[0]);
  V row_sum = 1;
  if constexpr (second_order) row_sum = velocity.row_sum.block(0);
  const register_matrix<R, Layout> matrix(m);
  V squares[2] = {-R(0), -R(0)};
  source.read_increments(0, [&](const auto& increment_of) CANONICA_INLINE {
    matrix.multiply(
        target, increment_of, [&](std::size_t k) CANONICA_INLINE { return row_sum * V(start[k]); },
        [&](std::size_t k, V offset) CANONICA_INLINE {
          CANONICA_KEEP_ORDER
          if constexpr (second_order) offset = velocity.times_h(offset, V(carry[k]));
          const V next = V(value[k]) + offset;
          const V relative = bounded_product<V>(next - stage[k], scale[k], bounds);
          // Two sums take turns, so that neither is waited for.
          squares[0] = std::exchange(squares[1], V(squares[0] + relative * relative));
          store(stage + k, next);
        });
  });
  return fold_lanes<plus, 1>(V(squares[0] + squares[1]));
}

}  // namespace canonica::detail
