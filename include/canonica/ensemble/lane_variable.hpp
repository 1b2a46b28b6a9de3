// One of y, q and p for as many members as a register has lanes. No operation mixes lanes.
#pragma once

#include <array>
#include <cstddef>

#include <canonica/ensemble/member.hpp>

namespace canonica::detail::ensembles {

template <optional_state State, packed V, std::size_t S, bool HasStages, bool HasIncrements>
struct lane_variable {};

template <state State, packed V, std::size_t S, bool HasStages, bool HasIncrements>
struct lane_variable<State, V, S, HasStages, HasIncrements> {
  using R = real_of<State>;
  using argument = state_over<State, V>;
  using truth = typename V::mask_type;
  static constexpr std::size_t extent = flat_extent<State>;
  static constexpr bool local_output = extent != dynamic && sizeof(argument) <= 2048;
  using row = buffer<V, extent>;

  argument value{};
  row carry{};
  row change{};  ///< the pending change of a step
  optional_member<HasStages, row> inverse_scale{};
  optional_member<HasStages, std::array<argument, S>> stages{};
  optional_member<HasIncrements, std::array<row, S>> increments{};
  optional_member<HasIncrements && !local_output, argument> output{};

  CANONICA_INLINE std::size_t size() const { return extent == dynamic ? carry.size() : extent; }
  CANONICA_INLINE V& component(std::size_t k) { return flat<V>(value)[k]; }
  CANONICA_INLINE V& stage(std::size_t i, std::size_t k) { return flat<V>(stages[i])[k]; }

  /// body(k) for each real component.
  CANONICA_INLINE void each(const auto& body) const {
    if constexpr (extent != dynamic && extent * S <= 32) {
      repeat<extent>(body);
    } else {
      for (std::size_t k = 0, count = size(); k < count; ++k) body(k);
    }
  }

  void fit(const State& like) {
    const std::size_t count = length(like) * parts_of<State>;
    set_length(value, length(like));
    set_length(carry, count);
    set_length(change, count);
    if constexpr (HasStages) {
      set_length(inverse_scale, count);
      for (auto& block : stages) set_length(block, length(like));
    }
    if constexpr (HasIncrements) {
      for (auto& block : increments) set_length(block, count);
    }
  }

  /// body(in the member, in its lane) for all that the member keeps.
  template <class Kept>
  CANONICA_INLINE void each_number(Kept& kept, std::size_t index, const auto& body) {
    each([&](std::size_t k) CANONICA_INLINE {
      body(kept.component(k), lane(component(k), index));
      body(kept.carry(k), lane(carry[k], index));
      if constexpr (Kept::increments > 0) {
        repeat<S>([&](std::size_t j) CANONICA_INLINE {
          body(kept.increment(j, k), lane(increments[j][k], index));
        });
      }
    });
  }

  CANONICA_INLINE void copy_lane(std::size_t index, State& into) {
    set_length(into, length(value));
    each([&](std::size_t k) CANONICA_INLINE { flat<R>(into)[k] = lane(component(k), index); });
  }

  void clear_increments([[maybe_unused]] truth where) {
    if constexpr (HasIncrements) {
      for (auto& block : increments) {
        for (V& x : block) x = V::blend(where, 0, x);
      }
    }
  }

  /// start + sum_j factor(j) L_j, over the columns that are `used`.
  CANONICA_INLINE V combine(V start, std::size_t k, const auto& factor,
                            const column_set<S>& used) const {
    repeat<S>([&](std::size_t j) CANONICA_INLINE {
      if (used.has[j]) start += V(factor(j)) * increments[j][k];
    });
    return start;
  }

  /// sum_j share_j L_j
  CANONICA_INLINE V total(std::size_t k, const R (&share)[S]) const {
    V sum = -R(0);
    repeat<S>([&](std::size_t j) CANONICA_INLINE { sum += V(share[j]) * increments[j][k]; });
    return sum;
  }

  CANONICA_INLINE decltype(auto) blank_output() {
    if constexpr (local_output) {
      argument local;
      each([&](std::size_t k) CANONICA_INLINE { flat<V>(local)[k] = 0; });
      return local;
    } else {
      set_length(output, length(value));
      each([&](std::size_t k) CANONICA_INLINE { flat<V>(output)[k] = 0; });
      return (output);
    }
  }

  /// L_j = (h b_j) f_j, if `Masked` only in the lanes `where`. False if f has the wrong length.
  template <bool Masked>
  CANONICA_INLINE bool deposit(std::size_t j, const argument& slope, V hb, truth where) {
    if (length(slope) != length(value)) return false;
    each([&](std::size_t k) CANONICA_INLINE {
      const V next = hb * flat<V>(slope)[k];
      increments[j][k] = Masked ? V::blend(where, next, increments[j][k]) : next;
    });
    return true;
  }

  /// Notes the change rule(k). Returns 0 in the lanes whose new value is finite, else NaN.
  CANONICA_INLINE V propose(const auto& rule) {
    V zero_if_finite = -R(0);
    each([&](std::size_t k) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      change[k] = rule(k) + carry[k];
      zero_if_finite += (component(k) + change[k]) * V(0);
    });
    return zero_if_finite;
  }

  /// Applies the noted change, except in the lanes `held`.
  CANONICA_INLINE void commit(truth held) {
    each([&](std::size_t k) CANONICA_INLINE {
      V next = component(k);
      carry[k] = V::blend(held, carry[k], add_with_carry(next, change[k]));
      component(k) = V::blend(held, component(k), next);
    });
  }
};

}  // namespace canonica::detail::ensembles
