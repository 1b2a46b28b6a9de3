// The functions of <cmath> that round a pack to whole numbers.
#pragma once

#include <concepts>
#include <cstdint>

#include <canonica/simd/bits.hpp>

namespace canonica::detail {

/// The values are those that the x86 instruction takes.
enum class toward : std::uint8_t { below = 9, zero = 11, present_mode = 12 };

template <packed V>
inline constexpr bool has_rounding_instruction =
#if defined(__x86_64__) && defined(__AVX__)
    sizeof(V) >= smallest_register_bytes && sizeof(V) <= hardware_bytes;
#else
    false;
#endif

/// The instruction is named because GCC does not vectorise std::floor while it heeds the flags.
template <toward Direction, packed V>
  requires has_rounding_instruction<V>
CANONICA_INLINE inline V by_rounding_instruction(V x) {
#if defined(__x86_64__) && defined(__AVX__)
#define CANONICA_ROUND(name, place) \
  __asm__(name " {%2, %1, %0|%0, %1, %2}" : "=" place(x.v) : place(x.v), "i"(int(Direction)))
  constexpr bool wide = std::same_as<typename V::value_type, double>;
  if constexpr (sizeof(V) == 64 && wide) CANONICA_ROUND("vrndscalepd", "v");
  if constexpr (sizeof(V) == 64 && !wide) CANONICA_ROUND("vrndscaleps", "v");
  if constexpr (sizeof(V) < 64 && wide) CANONICA_ROUND("vroundpd", "x");
  if constexpr (sizeof(V) < 64 && !wide) CANONICA_ROUND("vroundps", "x");
#undef CANONICA_ROUND
#endif
  return x;
}

/// In the present rounding mode.
template <packed V>
CANONICA_INLINE inline V rint(const V& x) {
  if constexpr (has_rounding_instruction<V>) {
    return by_rounding_instruction<toward::present_mode>(x);
  } else {
    constexpr auto whole = binary_format<V>::whole;
    const V shift = with_sign_of(V(whole), x);
    return with_sign_of(V::blend(magnitude(x) < whole, (x + shift) - shift, x), x);
  }
}

template <packed V>
CANONICA_INLINE inline V nearbyint(const V& x) {
  return rint(x);
}

template <packed V>
CANONICA_INLINE inline V trunc(const V& x) {
  if constexpr (has_rounding_instruction<V>) {
    return by_rounding_instruction<toward::zero>(x);
  } else {
    constexpr auto whole = binary_format<V>::whole;
    const V size = magnitude(x);
    const V rounded = (size + whole) - whole;  // up or down, in any rounding mode
    const V cut = V::blend(rounded > size, rounded - 1, rounded);
    return with_sign_of(V::blend(size < whole, cut, size), x);
  }
}

template <packed V>
CANONICA_INLINE inline V floor(const V& x) {
  if constexpr (has_rounding_instruction<V>) {
    return by_rounding_instruction<toward::below>(x);
  } else {
    const V cut = trunc(x);
    return V::blend(cut > x, cut - 1, cut);
  }
}

template <packed V>
CANONICA_INLINE inline V ceil(const V& x) {
  return -floor(-x);
}

template <packed V>
CANONICA_INLINE inline V round(const V& x) {
  const V cut = trunc(x);
  return V::blend(magnitude(x - cut) >= 0.5, cut + with_sign_of(V(1), x), cut);
}

}  // namespace canonica::detail
