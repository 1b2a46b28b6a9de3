// One of y, q and p: its value, its stage values and its increments.
#pragma once

#include <array>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/step/chunks.hpp>
#include <canonica/step/compensated.hpp>
#include <canonica/step/stage_table.hpp>
#include <canonica/step/state.hpp>

namespace canonica::detail {

/// Stands in for a member that a form does not need.
struct absent {};

template <bool Needed, class T>
using optional_member = std::conditional_t<Needed, T, absent>;

/// What one call of the right-hand side serves: a block if it takes blocks, and otherwise one lane.
struct position {
  std::size_t block;
  std::size_t lane;
};

template <state State, layout Layout, bool HasStages = true, bool HasIncrements = true>
class variable {
 public:
  using R = real_of<State>;
  using V = lanes_of<R, Layout.lanes>;
  static constexpr bool has_stages = HasStages;
  static constexpr bool has_increments = HasIncrements;
  static constexpr std::size_t extent = flat_extent<State>;
  /// What the callable reads and writes: a block of stages, or one stage in the user's own type.
  using argument = std::conditional_t<Layout.simd_calls, state_over<State, V>, State>;

 private:
  static constexpr bool in_place = Layout.simd_calls || Layout.lanes == 1;
  static constexpr bool local_arguments =
      extent != dynamic && sizeof(argument) <= 2048 && simd_real<R>;
  using stage_block = std::conditional_t<in_place, argument, buffer<V, extent>>;

 public:
  State value;
  buffer<R, extent> carry{};
  /// 1 / (|value| + |last change|): measures changes free of the component's unit.
  buffer<R, extent> inverse_scale{};
  /// The pending change of a step, and scratch space before that.
  buffer<R, extent> change{};
  optional_member<HasStages, std::array<stage_block, Layout.blocks()>> stages{};
  optional_member<HasIncrements, std::array<buffer<V, extent>, Layout.blocks()>> increments{};
  bool output_was_resized = false;

  explicit variable(const State& start) : value(start) { restart(); }

  /// Fits everything to the length of `value`, and drops the carry.
  void restart() {
    set_length(carry, size());
    clear(carry.data());
    set_length(inverse_scale, size());
    set_length(change, size());
    if constexpr (HasStages) {
      for (auto& block : stages) {
        set_length(block, in_place ? length(value) : size());
        clear(flat<V>(block));
      }
      if constexpr (!in_place && !local_arguments) set_length(input_, length(value));
    }
    if constexpr (HasIncrements) {
      for (auto& block : increments) set_length(block, size());
      if constexpr (!local_arguments) set_length(output_, length(value));
    }
  }

  /// The number of real components.
  CANONICA_INLINE std::size_t size() const {
    return extent == dynamic ? length(value) * parts_of<State> : extent;
  }
  CANONICA_INLINE const R* components() const { return flat<R>(value); }
  CANONICA_INLINE R& stage(std::size_t i, std::size_t k) {
    return lane(flat<V>(stages[i / Layout.lanes])[k], i % Layout.lanes);
  }
  CANONICA_INLINE R& increment(std::size_t j, std::size_t k) {
    return lane(increments[j / Layout.lanes][k], j % Layout.lanes);
  }
  CANONICA_INLINE const R& increment(std::size_t j, std::size_t k) const {
    return lane(increments[j / Layout.lanes][k], j % Layout.lanes);
  }

  /// Sets a stage value, and the spare lanes that repeat it.
  void set_stage(std::size_t i, std::size_t k, const R& x) {
    for (const std::size_t end = i + 1 == Layout.stages ? Layout.padded() : i + 1; i < end; ++i)
      stage(i, k) = x;
  }

  void clear_increments() {
    for (auto& block : increments) clear(block.data());
  }

  CANONICA_INLINE decltype(auto) input(position unit) {
    if constexpr (in_place) {
      return std::as_const(stages[unit.block]);
    } else if constexpr (local_arguments) {
      argument local;
      gather(unit, local);
      return local;
    } else {
      gather(unit, input_);
      return std::as_const(input_);
    }
  }

  CANONICA_INLINE decltype(auto) blank_output() {
    if constexpr (local_arguments) {
      argument local;
      clear(flat<called>(local));
      return local;
    } else {
      set_length(output_, length(value));
      clear(flat<called>(output_));
      return (output_);
    }
  }

  /// L_j = (h b_j) f_j
  CANONICA_INLINE void deposit(position unit, const argument& slope,
                               const stage_row<R, Layout>& hb) {
    if (length(slope) != length(value)) {
      output_was_resized = true;
    } else if constexpr (in_place) {
      const V& factor = hb.block(unit.block);
      V* const target = increments[unit.block].data();
      each([&](std::size_t k) CANONICA_INLINE { target[k] = factor * flat<V>(slope)[k]; });
    } else {
      const R factor = hb.at[unit.block * Layout.lanes + unit.lane];
      each([&](std::size_t k) CANONICA_INLINE {
        lane(increments[unit.block][k], unit.lane) = factor * flat<R>(slope)[k];
      });
    }
  }

  /// sum_j share_j L_j for the components from k on. `AllOne` spares the multiplications.
  template <lanes C, bool AllOne>
  CANONICA_INLINE C total(std::size_t k, const stage_row<R, Layout>& share) const {
    const auto over_blocks = [&]<lanes S>(std::size_t component, chunk_of<S>) CANONICA_INLINE {
      S sum = -R(0);
      repeat<Layout.blocks(), simd_real<R>>([&](std::size_t b) CANONICA_INLINE {
        const auto& term = load<S>(increments[b].data() + component);
        if constexpr (AllOne) {
          sum += term;
        } else {
          sum += S(share.block(b)) * term;
        }
      });
      return sum;
    };
    if constexpr (Layout.lanes == 1) {
      return over_blocks(k, chunk_of<C>{});
    } else if constexpr (!Layout.simd_calls && Layout.stages < Layout.lanes && Layout.stages <= 4) {
      // These increments were just stored one by one, and a vector load would have to wait for
      // them.
      C sums;
      repeat<lane_count<C>>([&](std::size_t i) CANONICA_INLINE {
        R sum = -R(0);
        repeat<Layout.stages>([&](std::size_t j)
                                  CANONICA_INLINE { sum += share.at[j] * increment(j, k + i); });
        lane(sums, i) = sum;
      });
      return sums;
    } else {
      return lane_sums<C>([&](std::size_t i)
                              CANONICA_INLINE { return over_blocks(k + i, chunk_of<V>{}); });
    }
  }

  /// Notes the change that rule(k, chunk) gives. Returns 0 if the new value is finite, else NaN.
  CANONICA_INLINE R propose(const auto& rule) {
    return sum_over_chunks<R, native_lanes<R>, extent>(
        size(), [&]<lanes C>(std::size_t k, chunk_of<C> chunk) CANONICA_INLINE {
          const C next = rule(k, chunk) + load<C>(carry.data() + k);
          store(change.data() + k, next);
          return C((load<C>(components() + k) + next) * C(0));
        });
  }

  /// Applies the noted change.
  template <bool Rescale>
  CANONICA_INLINE void commit() {
    sum_over_chunks<R, native_lanes<R>, extent>(size(), [&]<lanes C>(std::size_t k,
                                                                     chunk_of<C>) CANONICA_INLINE {
      C next = load<C>(components() + k);
      const C by = load<C>(change.data() + k);
      store(carry.data() + k, add_with_carry(next, by));
      store(flat<R>(value) + k, next);
      if constexpr (HasStages && Rescale) {
        store(inverse_scale.data() + k, C(C(1) / (magnitude(next) + magnitude(by) + C(tiny<R>()))));
      }
      return C(0);
    });
  }

 private:
  using called = std::conditional_t<Layout.simd_calls, V, R>;

  CANONICA_INLINE void each(const auto& body) const {
    if constexpr (extent <= 32 && simd_real<R>) {
      repeat<extent>(body);
    } else {
      for (std::size_t k = 0, count = size(); k < count; ++k) body(k);
    }
  }

  template <lanes E>
  CANONICA_INLINE void clear(E* row) const {
    each([&](std::size_t k) CANONICA_INLINE { row[k] = 0; });
  }

  CANONICA_INLINE void gather(position unit, argument& into) {
    each([&](std::size_t k)
             CANONICA_INLINE { flat<R>(into)[k] = lane(stages[unit.block][k], unit.lane); });
  }

  optional_member<HasStages && !in_place && !local_arguments, argument> input_{};
  optional_member<HasIncrements && !local_arguments, argument> output_{};
};

}  // namespace canonica::detail
