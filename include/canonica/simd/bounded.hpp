// Relative sizes that cannot overflow or divide by zero, so that a host may trap on those.
//
// A component that starts from zero changes by any multiple of its size. Beyond a bound, whose
// square can still be summed, such a ratio only says "very large". Below it nothing is altered.
#pragma once

#include <concepts>
#include <type_traits>

#include <canonica/simd/bits.hpp>

namespace canonica::detail {

/// The bound is 2 to this power.
template <real R>
inline constexpr int ratio_bits = std::same_as<R, float> ? 48 : 480;

template <real R>
CANONICA_INLINE constexpr R least_ratio() {
  return R(std::same_as<R, float> ? 0x1p-48 : 0x1p-480);
}

/// a / b, only here and only of these numbers. Clang assumes that no flag is heeded. It would
/// divide before the test that guards the division, or join two of floats in a register with spare
/// lanes.
template <lanes V>
CANONICA_INLINE inline V guarded_quotient(const V& a, const V& b) {
#if defined(__clang__) && defined(__x86_64__) && !defined(__CUDA_ARCH__)
  if constexpr (simd_real<V>) {
    V x = b;
    __asm__ volatile("" : "+x"(x));
    x = a / x;
    __asm__("" : "+x"(x));
    return x;
  }
#endif
  return a / b;
}

/// a / b for a, b >= 0, but at most the bound; 0 / 0 is 0.
template <lanes V>
CANONICA_INLINE inline V bounded_ratio(const V& a, const V& b) {
  using R = std::remove_cvref_t<decltype(lane(a, 0))>;
  const V least = larger<V>(a * V(least_ratio<R>()), V(R(tiny<R>() * epsilon<R>())));
  return guarded_quotient(a, larger(b, least));
}

/// Whether x^2 < level, for a level below 1.
template <real R>
CANONICA_INLINE constexpr bool is_below_root(const R& x, const R& level) {
  const R size = smaller<R>(magnitude(x), 1);
  return size * size < level;
}

/// x, which is not negative, lowered if its product with `other` would be near the bound or beyond.
///
/// The first byte of a number holds its sign and the first seven bits of its exponent. Limiting
/// that byte takes one integer instruction, and two more that depend on `other` alone.
template <packed V>
CANONICA_INLINE inline V limited_factor(const V& x, const V& other) {
  using format = binary_format<V>;
  using word = typename format::word;
  using bytes = typename vector_extension<unsigned char, sizeof(V)>::type;
  constexpr int place = 8 * sizeof(word) - 8;
  constexpr int octaves = 1 << (place - format::fraction_bits);
  // A number with the first byte n is below 2^((n + 1) octaves - bias).
  constexpr word most = (ratio_bits<typename format::real> + 2 * format::bias) / octaves - 2;
  const auto limit =
      (bytes)((((most + 1) << place) - 1) - (bits_of(other) & (word{0x7f} << place)));
  const auto given = (bytes)x.v;
  return V::from((typename V::vector)(given < limit ? given : limit));
}

template <simd_real R>
CANONICA_INLINE inline R limited_factor(const R& x, const R& other) {
  using V = pack<R, smallest_register_bytes / sizeof(R)>;
  return limited_factor(V(x), V(other))[0];
}

/// x * factor for a factor >= 0, but within the bound. NaN and infinity in x pass.
template <lanes V>
CANONICA_INLINE inline V bounded_product(const V& x, const V& factor) {
  if constexpr (in_register<V>) {
    return x * limited_factor(factor, x);
  } else if constexpr (builtin_real<V>) {
    constexpr V bound = 1 / least_ratio<V>();
    const V size = magnitude(x);
    const bool fits = smaller(size, factor) <= 1 ? size * factor <= bound : size <= bound / factor;
    if (fits || !is_finite(x)) return x * factor;
    return x < 0 ? -bound : bound;
  } else {
    return x * factor;  // the arithmetic of a class sets no flag
  }
}

/// With a factor up to this, the root of the bound, only an x beyond any unit in use can reach it.
template <real R>
CANONICA_INLINE constexpr R harmless_factor() {
  return R(std::same_as<R, float> ? 0x1p24 : 0x1p240);
}

/// The same only if it is `needed`. In every stage update, the bound would cost up to 15%.
template <lanes V>
CANONICA_INLINE inline V bounded_product(const V& x, const V& factor, bool needed) {
  if (__builtin_expect(needed, false)) return bounded_product(x, factor);
  return x * factor;
}

}  // namespace canonica::detail
