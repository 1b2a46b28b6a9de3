// a b + c with the same bits wherever it is written. A compiler may fuse a multiplication and an
// addition in one copy of a formula and not in another; this is fused if the processor can do so,
// and otherwise no copy can be.
#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>

#include <canonica/simd/pack.hpp>

namespace canonica::detail {

inline constexpr bool has_fused_instruction = CANONICA_HAS_FMA;

template <lanes V>
CANONICA_INLINE inline V fused(const V& a, const V& b, const V& c) {
  if constexpr (!has_fused_instruction || !in_register<V>) {
    return a * b + c;
  } else if constexpr (!packed<V>) {
    return std::fma(a, b, c);
  } else {
#if __has_builtin(__builtin_elementwise_fma)
    return V::from(__builtin_elementwise_fma(a.v, b.v, c.v));
#else
#if defined(__FMA__)
    constexpr bool wide = std::same_as<typename V::value_type, double>;
    if constexpr (sizeof(V) == 16 && wide) return V::from(__builtin_ia32_vfmaddpd(a.v, b.v, c.v));
    if constexpr (sizeof(V) == 16 && !wide) return V::from(__builtin_ia32_vfmaddps(a.v, b.v, c.v));
    if constexpr (sizeof(V) == 32 && wide)
      return V::from(__builtin_ia32_vfmaddpd256(a.v, b.v, c.v));
    if constexpr (sizeof(V) == 32 && !wide)
      return V::from(__builtin_ia32_vfmaddps256(a.v, b.v, c.v));
#endif
#if defined(__AVX512F__) && defined(__FMA__)
    constexpr int current_rounding = 4;
#if defined(__clang__)
    constexpr unsigned short all_16 = 0xffff;
#else
    constexpr short all_16 = -1;  // GCC declares this mask as signed
#endif
    if constexpr (sizeof(V) == 64 && wide)
      return V::from(__builtin_ia32_vfmaddpd512_mask(a.v, b.v, c.v, 0xff, current_rounding));
    if constexpr (sizeof(V) == 64 && !wide)
      return V::from(__builtin_ia32_vfmaddps512_mask(a.v, b.v, c.v, all_16, current_rounding));
#endif
    V result = c;
    CANONICA_UNROLL(16)
    for (std::size_t i = 0; i < lane_count<V>; ++i) result.v[i] = std::fma(a[i], b[i], c[i]);
    return result;
#endif
  }
}

}  // namespace canonica::detail
