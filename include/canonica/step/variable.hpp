// One of y, q and p: its value, its stage values Y_i and its increments L_j = h b_j f(Y_j).
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <canonica/problem/state.hpp>
#include <canonica/simd/bounded.hpp>
#include <canonica/simd/compensated.hpp>
#include <canonica/step/stage_table.hpp>
#include <canonica/step/step_product.hpp>

namespace canonica::detail {

/// What one call of the right-hand side serves: a block if it takes blocks, and otherwise one lane.
struct position {
  std::size_t block;
  std::size_t lane;
};

/// What a call of the right-hand side is for. With an approximation c of the system f, the anchor A
/// is the stage values at which f was last called.
enum class evaluation : std::uint8_t {
  plain,        ///< L = h b f(Y), and Y becomes the anchor
  deferred,     ///< the same, but the next update may be left to make the increments
  at_anchor,    ///< notes c(Y), just before a plain call
  approximate,  ///< L = h b (f(A) + (c(Y) - c(A))), which may be deferred too
};

constexpr bool is_cheap(evaluation kind) {
  return kind == evaluation::at_anchor || kind == evaluation::approximate;
}

/// An argument up to this size is a local, which the compiler can keep in registers. A larger one
/// is a member, so that no state is too large for the stack.
inline constexpr std::size_t most_local_bytes = 2048;

/// Loops over up to this many components are written out.
inline constexpr std::size_t most_unrolled_components = 32;

/// Up to this many stages, the calls for single stages are written out too.
inline constexpr std::size_t most_unrolled_calls = 4;

/// A register that lies across two cache lines takes twice as long to load or store. And a load
/// waits for any recent store to the same place in another page, so long rows must not be nearly a
/// whole number of pages apart.
constexpr std::size_t alignment_for(std::size_t least, std::size_t extent, std::size_t bytes,
                                    layout shape) {
  constexpr std::size_t page = 4096;
  if (extent == dynamic) return alignof(std::max_align_t);
  if (shape.unrolled || least > register_bytes) return least;
  return extent * bytes >= page ? page / 8 : register_bytes;
}

template <state State, layout Layout, bool HasStages, bool HasIncrements>
class variable {
 public:
  using R = real_of<State>;
  using N = lanes_of<R, Layout.members>;  ///< one component, of each member
  using V = lanes_of<N, Layout.lanes>;    ///< one component, at a block of stages
  using value_type = state_over<State, N>;
  static constexpr bool has_stages = HasStages;
  static constexpr bool has_increments = HasIncrements;
  static constexpr std::size_t extent = flat_extent<State>;
  /// The components that a pass over the state takes at once. The few of a splitting go one by one,
  /// since the callable would wait for them to be put into a register and taken out again.
  static constexpr std::size_t across = Layout.splits && Layout.unrolled ? 1 : native_lanes<N>;

 private:
  /// The callable reads a block of stages where it lies, rather than a copy of one lane.
  static constexpr bool in_place = Layout.simd_calls || Layout.lanes == 1;
  using called = std::conditional_t<in_place, V, R>;
  using argument = state_over<State, called>;
  static constexpr bool local_arguments =
      extent != dynamic && sizeof(argument) <= most_local_bytes && simd_real<R>;
  static constexpr bool keeps_slope = HasIncrements && (Layout.splits || !local_arguments);
  using stage_block = std::conditional_t<in_place, argument, buffer<V, extent>>;
  template <std::destructible Row>
  static constexpr std::size_t row_alignment =
      alignment_for(alignof(Row), extent, sizeof(V), Layout);

 public:
  static constexpr bool defers = Layout.defers && keeps_slope && in_place;
  static constexpr bool keeps_product_error =
      !HasIncrements && !Layout.splits && fuses_step_product<R>;
  using block_rows = std::array<buffer<V, extent>, Layout.blocks()>;

  alignas(row_alignment<value_type>) value_type value;
  alignas(row_alignment<N>) buffer<N, extent> carry{};
  /// 1 / (|value| + |last change|): measures changes free of the component's unit.
  alignas(row_alignment<N>) buffer<N, extent> inverse_scale{};
  /// The pending change of a step, and scratch space before that.
  alignas(row_alignment<N>) buffer<N, extent> change{};
  /// What the rounding of the pending change has lost, if that is h times a velocity.
  alignas(row_alignment<N>) optional_member<keeps_product_error, buffer<N, extent>> change_error{};
  alignas(row_alignment<stage_block>)
      optional_member<HasStages, std::array<stage_block, Layout.blocks()>> stages{};
  alignas(row_alignment<V>) optional_member<HasIncrements, block_rows> increments{};
  /// For a right-looking sweep: what is known so far of the sums of all blocks but one.
  alignas(row_alignment<V>)
      optional_member<HasStages && Layout.right_looking,
                      std::array<buffer<V, extent>, Layout.blocks() - 1>> partial_sums{};
  /// h b f(A) and c(A), for a system with an approximation.
  optional_member<HasIncrements && Layout.approximated, block_rows> anchor_increments{};
  optional_member<HasIncrements && Layout.approximated, block_rows> anchor_slopes{};
  /// The increments at the point where most iterations end, in one that goes on.
  optional_member<HasIncrements && Layout.ends_early, block_rows> early_increments{};
  /// One block of stage values, as it was before an update.
  optional_member<Layout.follows_momenta, buffer<V, extent>> stages_before{};
  /// What the callable writes into, unless that is a local.
  alignas(row_alignment<argument>) optional_member<keeps_slope, argument> slope{};
  /// Whether the increments of a block are still to be made from the slope; which, and its h b_j.
  bool is_deferred = false;
  std::size_t deferred_block = 0;
  optional_member<defers, V> deferred_factor{};
  /// Whether a component may be so near to zero that its relative change could overflow.
  bool has_tiny_scale = true;
  bool slope_is_blank = false;
  bool output_was_resized = false;

  variable() : value() {}
  explicit variable(const value_type& start) : value(start) { restart(); }

  /// Fits everything to the length of `value`, and drops the carry.
  void restart() {
    output_was_resized = slope_is_blank = false;
    set_length(carry, size());
    clear(carry.data());
    set_length(inverse_scale, size());
    set_length(change, size());
    if constexpr (keeps_product_error) set_length(change_error, size());
    if constexpr (HasStages) {
      for (auto& block : stages) {
        if constexpr (in_place) {
          resize_like(value, block);
        } else {
          set_length(block, size());
        }
        clear(flat<V>(block));
      }
      if constexpr (Layout.right_looking) {
        for (auto& block : partial_sums) set_length(block, size());
      }
      if constexpr (Layout.follows_momenta) set_length(stages_before, size());
      if constexpr (!in_place && !local_arguments) resize_like(value, input_);
    }
    if constexpr (HasIncrements) {
      for (auto& block : increments) set_length(block, size());
      if constexpr (keeps_slope) resize_like(value, slope);
      if constexpr (Layout.ends_early) {
        for (auto& block : early_increments) set_length(block, size());
      }
      if constexpr (Layout.approximated) {
        for (auto& block : anchor_increments) set_length(block, size());
        for (auto& block : anchor_slopes) set_length(block, size());
      }
    }
  }

  /// The number of real components.
  CANONICA_INLINE std::size_t size() const {
    return extent == dynamic ? length(value) * parts_of<State> : extent;
  }
  CANONICA_INLINE const N* components() const { return flat<N>(value); }
  CANONICA_INLINE N& stage(std::size_t i, std::size_t k) {
    return at_stage(flat<V>(stages[i / Layout.lanes])[k], i);
  }
  CANONICA_INLINE N& increment(std::size_t j, std::size_t k) {
    return at_stage(increments[j / Layout.lanes][k], j);
  }
  CANONICA_INLINE const N& increment(std::size_t j, std::size_t k) const {
    return at_stage(increments[j / Layout.lanes][k], j);
  }

  /// Sets a stage value, and the spare lanes that repeat it.
  void set_stage(std::size_t i, std::size_t k, const N& x) {
    for (const std::size_t end = i + 1 == Layout.stages ? Layout.padded() : i + 1; i < end; ++i)
      stage(i, k) = x;
  }

  void clear_increments([[maybe_unused]] const auto& where) {
    if constexpr (keeps_product_error) clear(change_error.data());
    if constexpr (HasIncrements) {
      for (auto& block : increments) {
        for (V& x : block) assign_where(where, x, V(0));
      }
    }
  }

  /// The stage values as the callable reads them.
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

  /// Zeros, for the callable to write its slope into.
  CANONICA_INLINE decltype(auto) blank_output() {
    if constexpr (keeps_slope) {
      resize_like(value, slope);
      if (!defers || !std::exchange(slope_is_blank, false)) clear(flat<called>(slope));
      return (slope);
    } else {
      argument local;
      clear(flat<called>(local));
      return local;
    }
  }

  /// L_j = (h b_j) f_j, for the members `where`.
  template <evaluation Kind>
  CANONICA_INLINE void store_increments(position unit, const argument& output,
                                        const stage_row<N, Layout>& hb, const auto& where) {
    constexpr auto deferrable =
        Layout.approximated ? evaluation::approximate : evaluation::deferred;
    if (dimensions_of(output) != dimensions_of(value)) {
      output_was_resized = true;
    } else if constexpr (Kind == deferrable && defers) {
      is_deferred = true;
      deferred_block = unit.block;
      deferred_factor = hb.block(unit.block);
    } else if constexpr (in_place) {
      store_row<Kind>(unit.block, V(hb.block(unit.block)), output, where,
                      [](V& x) CANONICA_INLINE -> V& { return x; });
    } else {
      store_row<Kind>(unit.block, R(hb.at[unit.block * Layout.lanes + unit.lane]), output, where,
                      [&](V& x) CANONICA_INLINE -> R& { return lane(x, unit.lane); });
    }
  }

  /// take(k, chunk) makes the deferred increments of a chunk from k on, returns them, and clears
  /// its slope for the next call. A pass that does so for all chunks then calls end_deferral().
  CANONICA_INLINE auto deferred_increments() {
    V* const from = flat<V>(slope);
    V* const to = increments[deferred_block].data();
    const V* anchor = nullptr;
    const V* anchor_slope = nullptr;
    if constexpr (Layout.approximated) {
      anchor = anchor_increments[deferred_block].data();
      anchor_slope = anchor_slopes[deferred_block].data();
    }
    return [=, factor = deferred_factor]<lanes S>(std::size_t k, chunk_of<S>) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      S increment = load<S>(from + k);
      if constexpr (Layout.approximated) {
        increment = load<S>(anchor + k) + S(factor) * (increment - load<S>(anchor_slope + k));
      } else {
        increment *= S(factor);
      }
      store(to + k, increment);
      store(from + k, S(0));
      return increment;
    };
  }

  CANONICA_INLINE void end_deferral() {
    if constexpr (defers) slope_is_blank = std::exchange(is_deferred, false) || slope_is_blank;
  }

  /// pass(increment_of), which must call increment_of(k) once for each component of the block. If
  /// its increments are deferred, that makes them.
  CANONICA_INLINE void read_increments(std::size_t block, const auto& pass) {
    if constexpr (defers) {
      if (is_deferred) {
        pass([take = deferred_increments()](std::size_t k)
                 CANONICA_INLINE { return take(k, chunk_of<V>{}); });
        return end_deferral();
      }
    }
    pass([row = increments[block].data()](std::size_t k) CANONICA_INLINE { return row[k]; });
  }

  /// Makes the deferred increments, if there are any.
  CANONICA_INLINE void take_all_deferred() {
    if constexpr (defers) {
      if (!is_deferred) return;
      const auto take = deferred_increments();
      for (std::size_t k = 0, count = size(); k < count; ++k) take(k, chunk_of<V>{});
      end_deferral();
    }
  }

  /// sum_j weight_j L_j for the components from k on. `AllOne` spares the multiplications.
  template <lanes C, bool AllOne>
  CANONICA_INLINE C total(std::size_t k, const stage_row<R, Layout>& weight) const {
    const auto over_blocks = [&]<lanes S>(std::size_t component, chunk_of<S>) CANONICA_INLINE {
      S sum = -R(0);
      repeat<Layout.blocks(), simd_real<R>>([&](std::size_t b) CANONICA_INLINE {
        const auto& term = load<S>(increments[b].data() + component);
        if constexpr (AllOne) {
          sum += term;
        } else {
          sum += S(weight.block(b)) * term;
        }
      });
      return sum;
    };
    if constexpr (Layout.lanes == 1) {
      return over_blocks(k, chunk_of<C>{});
    } else if constexpr (!Layout.simd_calls && Layout.stages < Layout.lanes &&
                         Layout.stages <= most_unrolled_calls) {
      // These increments were just stored one by one, and a vector load would wait for them.
      C sums;
      repeat<lane_count<C>>([&](std::size_t i) CANONICA_INLINE {
        R sum = -R(0);
        repeat<Layout.stages>([&](std::size_t j)
                                  CANONICA_INLINE { sum += weight.at[j] * increment(j, k + i); });
        lane(sums, i) = sum;
      });
      return sums;
    } else {
      return lane_sums<C>([&](std::size_t i)
                              CANONICA_INLINE { return over_blocks(k + i, chunk_of<V>{}); });
    }
  }

  /// The sum of body(k, chunk) over chunks that cover the components.
  CANONICA_INLINE N pass(const auto& body) const {
    return fold_tiles<plus, N, across, 1, extent>(size(),
                                                  [&](std::size_t k, auto chunk, index_constant<1>)
                                                      CANONICA_INLINE { return body(k, chunk); });
  }

  /// Notes the change that rule(k, chunk) gives. Returns 0 if the new value is finite, else NaN.
  CANONICA_INLINE N propose(const auto& rule) {
    return pass([&]<lanes C>(std::size_t k, chunk_of<C> chunk) CANONICA_INLINE {
      const C next = rule(k, chunk) + load<C>(carry.data() + k);
      store(change.data() + k, next);
      return C((load<C>(components() + k) + next) * C(0));
    });
  }

  /// The same for the change h rule(k, chunk).
  CANONICA_INLINE N propose(const step_product<R, N>& times_h, const auto& rule) {
    return pass([&]<lanes C>(std::size_t k, chunk_of<C> chunk) CANONICA_INLINE {
      const C mean = rule(k, chunk);
      const C lost = load<C>(carry.data() + k);
      const C next = times_h(mean, lost);
      store(change.data() + k, next);
      if constexpr (keeps_product_error)
        store(change_error.data() + k, times_h.error(mean, lost, next));
      return C((load<C>(components() + k) + next) * C(0));
    });
  }

  /// Applies the noted change to the members `where`.
  template <bool Rescale>
  CANONICA_INLINE void commit(const auto& where) {
    N* const values = flat<N>(value);
    N* const carries = carry.data();
    N* const scales = inverse_scale.data();
    const N* const changes = change.data();
    pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      C next = load<C>(values + k);
      const C by = load<C>(changes + k);
      C lost = add_with_carry(next, by);
      if constexpr (keeps_product_error) lost += load<C>(change_error.data() + k);
      store_where(where, carries + k, lost);
      store_where(where, values + k, next);
      if constexpr (HasStages && Rescale) store(scales + k, inverse_of(next, by));
      return C(0);
    });
  }

  /// Renews the scale of the members `where`, from the change that rule(k, chunk) gives.
  CANONICA_INLINE void rescale(const auto& rule, const auto& where) {
    each([&](std::size_t k) CANONICA_INLINE {
      assign_where(where, inverse_scale[k], inverse_of<N>(components()[k], rule(k, chunk_of<N>{})));
    });
    look_for_tiny_scales();
  }

  CANONICA_INLINE void look_for_tiny_scales() {
    const N largest = max_over_chunks<N, extent>(
        size(), [&]<lanes C>(std::size_t k, chunk_of<C>)
                    CANONICA_INLINE { return C(load<C>(inverse_scale.data() + k)); });
    has_tiny_scale = any_lane(largest > N(harmless_factor<R>()));
  }

  /// body(k) for each real component.
  CANONICA_INLINE void each(const auto& body) const {
    if constexpr (extent <= most_unrolled_components && simd_real<R>) {
      repeat<extent>(body);
    } else {
      for (std::size_t k = 0, count = size(); k < count; ++k) body(k);
    }
  }

 private:
  /// served(x) is the part of a block of stages that the call was for.
  template <evaluation Kind>
  CANONICA_INLINE void store_row(std::size_t block, const called& factor, const argument& output,
                                 const auto& where, const auto& served) {
    V* const target = increments[block].data();
    each([&](std::size_t k) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      const called& f = flat<called>(output)[k];
      if constexpr (Kind == evaluation::at_anchor) {
        served(anchor_slopes[block][k]) = f;
      } else if constexpr (Kind == evaluation::approximate) {
        served(target[k]) =
            served(anchor_increments[block][k]) + factor * (f - served(anchor_slopes[block][k]));
      } else if constexpr (Layout.approximated) {
        served(anchor_increments[block][k]) = served(target[k]) = factor * f;
      } else {
        assign_where(where, served(target[k]), called(factor * f));
      }
    });
  }

  template <lanes C>
  CANONICA_INLINE static C inverse_of(const C& x, const C& dx) {
    const C size = magnitude(x) + magnitude(dx) + C(tiny<R>());
    return std::same_as<C, float> ? guarded_quotient(C(1), size) : C(C(1) / size);
  }

  template <lanes C>
  CANONICA_INLINE static void store_where(const auto& where, N* first, const C& x) {
    if constexpr (packed<N>) {
      assign_where(where, *first, x);
    } else if (where) {
      store(first, x);
    }
  }

  CANONICA_INLINE static auto& at_stage(auto& block, [[maybe_unused]] std::size_t i) {
    if constexpr (Layout.lanes == 1) {
      return block;
    } else {
      return lane(block, i % Layout.lanes);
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
};

/// The value of a variable that may be absent.
CANONICA_INLINE inline auto& value_of(auto& part) {
  if constexpr (requires { part.value; }) {
    return part.value;
  } else {
    return part;
  }
}

}  // namespace canonica::detail
