// Sums across the lanes of packs, and the shuffles that they are made of. Where a lane holds a
// stage, a sum over the stages is such a sum.
#pragma once

#include <concepts>
#include <cstddef>
#include <utility>

#include <canonica/simd/pack.hpp>

namespace canonica::detail {

/// The two ways to combine numbers. Each leaves a number alone if the other is -0, as long as that
/// number is not negative.
struct plus {
  template <lanes V>
  CANONICA_INLINE static V of(const V& a, const V& b) {
    return a + b;
  }
};
struct maximum {
  template <lanes V>
  CANONICA_INLINE static V of(const V& a, const V& b) {
    return larger(a, b);
  }
};

template <class Fold>
concept fold = std::same_as<Fold, plus> || std::same_as<Fold, maximum>;

/// Combines the upper half of the lanes with the lower until `Keep` are left.
template <fold Fold, std::size_t Keep, lanes V>
CANONICA_INLINE inline auto fold_lanes(const V& x) {
  constexpr std::size_t half = lane_count<V> / 2;
  if constexpr (half < Keep) {
    return x;
  } else if constexpr (half == 1) {
    return Fold::of(x[0], x[1]);
  } else {
    using narrow = pack<typename V::value_type, half>;
    narrow halves[2];
    __builtin_memcpy(static_cast<void*>(halves), &x, sizeof(V));
    return fold_lanes<Fold, Keep>(Fold::of(halves[0], halves[1]));
  }
}

/// The lanes I... of the lanes of a followed by those of b.
template <std::size_t... I, packed V>
CANONICA_INLINE inline auto shuffled(const V& a, const V& b) {
  using result = pack<typename V::value_type, sizeof...(I)>;
#if defined(__NVCC__)  // it cannot expand a pack in the builtin
  constexpr std::size_t n = lane_count<V>;
  return result::from(typename result::vector{(I < n ? a : b)[I % n]...});
#else
  return result::from(__builtin_shufflevector(a.v, b.v, I...));
#endif
}

/// Lane i of the result is lane i xor Pattern of x.
template <std::size_t Pattern, packed V>
CANONICA_INLINE inline V exchange_lanes(const V& x) {
  return [&]<std::size_t... I>(std::index_sequence<I...>) CANONICA_INLINE {
    if constexpr (Pattern * sizeof(x[0]) > 16 && Pattern * sizeof(x[0]) % 16 != 0) {
      // Across 16-byte parts and then within them: both are quicker than a general shuffle.
      constexpr std::size_t within = Pattern % (16 / sizeof(x[0]));
      V across = exchange_lanes<Pattern - within>(x);
#if defined(__x86_64__)
      // The empty statement keeps the compiler from merging the two again.
      if constexpr (sizeof(V) <= hardware_bytes) __asm__("" : "+v"(across.v));
#endif
      return exchange_lanes<within>(across);
    } else if constexpr (Pattern * sizeof(x[0]) == 16 && sizeof(V) == 32 && hardware_bytes == 32) {
      // Named, so that the compiler does not take a general shuffle for it.
      V result;
      __asm__("vperm2f128 $1, %1, %1, %0" : "=x"(result.v) : "x"(x.v));
      return result;
    } else {
      return shuffled<(I ^ Pattern)...>(x, x);
    }
  }(std::make_index_sequence<lane_count<V>>{});
}

/// Lane i is x[i] + x[i xor Stride], where x is b if i has the bit `Stride`, and a if not.
template <std::size_t Stride, packed V>
CANONICA_INLINE inline V merge_sums(const V& a, const V& b) {
  return [&]<std::size_t... I>(std::index_sequence<I...>) CANONICA_INLINE {
    constexpr std::size_t n = lane_count<V>;
    return shuffled<((I & Stride) != 0 ? n + I - Stride : I)...>(a, b) +
           shuffled<((I & Stride) != 0 ? n + I : I + Stride)...>(a, b);
  }(std::make_index_sequence<lane_count<V>>{});
}

/// Lane i of the result holds partial sums of row(first + i % Count).
template <std::size_t Count>
CANONICA_INLINE inline auto merge_rows(const auto& row, std::size_t first) {
  if constexpr (Count == 1) {
    return row(first);
  } else {
    return merge_sums<Count / 2>(merge_rows<Count / 2>(row, first),
                                 merge_rows<Count / 2>(row, first + Count / 2));
  }
}

/// The C whose lane i is the sum of the lanes of row(i).
template <lanes C>
CANONICA_INLINE inline C lane_sums(const auto& row) {
  constexpr std::size_t count = lane_count<C>;
  if constexpr (count <= lane_count<decltype(row(0))>) {
    return fold_lanes<plus, count>(merge_rows<count>(row, 0));
  } else {
    using half = lanes_of<typename C::value_type, count / 2>;
    const half low = lane_sums<half>(row);
    const half high =
        lane_sums<half>([&](std::size_t i) CANONICA_INLINE { return row(count / 2 + i); });
    return [&]<std::size_t... I>(std::index_sequence<I...>) CANONICA_INLINE {
      return shuffled<I...>(low, high);
    }(std::make_index_sequence<count>{});
  }
}

}  // namespace canonica::detail
