// The functions of <cmath> on packs, found by argument-dependent lookup, and select(). Each is
// within 4 units in the last place, and the result in a lane depends on that lane alone.
#pragma once

#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <type_traits>

#include <canonica/simd/exponential.hpp>
#include <canonica/simd/fused.hpp>
#include <canonica/simd/library.hpp>
#include <canonica/simd/pack.hpp>
#include <canonica/simd/trig.hpp>
#include <canonica/simd/whole.hpp>

namespace canonica::detail {

/// A pack and another, or a pack and a plain number, in either order.
template <class A, class B>
concept pack_operands = (packed<A> && std::convertible_to<B, A>) || (packed<B> && arithmetic<A>);

template <class A, class B>
  requires pack_operands<A, B>
using common_pack = std::conditional_t<packed<A>, A, B>;

#define CANONICA_FROM_LIBRARY(name)           \
  template <packed V>                         \
  CANONICA_INLINE inline V name(const V& x) { \
    return library::name(x);                  \
  }
// libmvec runs all its formulas on every lane. Where one of them would raise a flag although the
// result is fine, it is given another argument, and the lane is left to the C library.
#define CANONICA_FROM_LIBRARY_ABOVE(name, least)                                             \
  template <simd_real T>                                                                     \
  T name##_of_lane(T x) {                                                                    \
    return std::name(x);                                                                     \
  }                                                                                          \
  template <packed V>                                                                        \
  CANONICA_INLINE inline V name(const V& x) {                                                \
    if constexpr (library::is_quiet<V>) return library::name(x);                             \
    using T = typename V::value_type;                                                        \
    constexpr T large = std::same_as<T, float> ? T(0x1p20) : T(0x1p64);                      \
    const auto ordinary = x > (least) && x < large;                                          \
    return or_else<name##_of_lane<T>>(ordinary, library::name(V::blend(ordinary, x, 2)), x); \
  }
// clang-format off
CANONICA_FROM_LIBRARY(asin) CANONICA_FROM_LIBRARY(acos) CANONICA_FROM_LIBRARY(sinh)
CANONICA_FROM_LIBRARY(cosh) CANONICA_FROM_LIBRARY(tanh) CANONICA_FROM_LIBRARY(atanh)
CANONICA_FROM_LIBRARY(exp2) CANONICA_FROM_LIBRARY(log2) CANONICA_FROM_LIBRARY(log10)
CANONICA_FROM_LIBRARY(cbrt) CANONICA_FROM_LIBRARY(erf) CANONICA_FROM_LIBRARY(erfc)
CANONICA_FROM_LIBRARY_ABOVE(tan, -large) CANONICA_FROM_LIBRARY_ABOVE(atan, -large)
CANONICA_FROM_LIBRARY_ABOVE(asinh, -large) CANONICA_FROM_LIBRARY_ABOVE(acosh, 1)
CANONICA_FROM_LIBRARY_ABOVE(expm1, -large) CANONICA_FROM_LIBRARY_ABOVE(log1p, -large)
static_assert(true);  // ends the list for clang-format, which would indent what follows
// clang-format on
#undef CANONICA_FROM_LIBRARY_ABOVE
#undef CANONICA_FROM_LIBRARY

template <simd_real T>
T atan2_of_lane(T y, T x) {
  return std::atan2(y, x);
}

template <simd_real T>
T hypot_of_lane(T x, T y) {
  return std::hypot(x, y);
}

template <class A, class B, packed V = common_pack<A, B>>
CANONICA_INLINE inline V atan2(const A& y, const B& x) {
  if constexpr (library::is_quiet<V>) return library::atan2(V(y), V(x));
  const auto ordinary = V(x) != 0 || V(y) != 0;
  const V angle = library::atan2(V(y), V::blend(ordinary, x, 1));
  return or_else<atan2_of_lane<typename V::value_type>>(ordinary, angle, V(y), V(x));
}

template <class A, class B, packed V = common_pack<A, B>>
CANONICA_INLINE inline V hypot(const A& x, const B& y) {
  if constexpr (library::is_quiet<V>) return library::hypot(V(x), V(y));
  const V size = larger(magnitude(V(x)), magnitude(V(y)));
  const auto ordinary = size > 0x1p-60 && size < 0x1p60;  // its square must fit a float
  const V length = library::hypot(V::blend(ordinary, x, 1), V::blend(ordinary, y, 1));
  return or_else<hypot_of_lane<typename V::value_type>>(ordinary, length, V(x), V(y));
}

template <class A, class B, packed V = common_pack<A, B>>
V fmod(const A& a, const B& b) {
  V x = a;
  const V y = b;
  for (std::size_t i = 0; i < lane_count<V>; ++i) x.v[i] = std::fmod(x[i], y[i]);
  return x;
}

template <class A, class B, packed V = common_pack<A, B>>
CANONICA_INLINE inline V copysign(const A& x, const B& y) {
  return with_sign_of<V>(x, y);
}

/// Of a number and a NaN, fmin and fmax give the number.
template <class A, class B, packed V = common_pack<A, B>>
CANONICA_INLINE inline V fmin(const A& x, const B& y) {
  return V::blend(V(y) < V(x) || V(x) != V(x), y, x);
}

template <class A, class B, packed V = common_pack<A, B>>
CANONICA_INLINE inline V fmax(const A& x, const B& y) {
  return V::blend(V(x) < V(y) || V(x) != V(x), y, x);
}

/// Rounded once on every processor. One without the instruction calls the C library for each lane.
template <class A, class B, class C,
          packed V = std::conditional_t<packed<A>, A, std::conditional_t<packed<B>, B, C>>>
  requires std::convertible_to<A, V> && std::convertible_to<B, V> && std::convertible_to<C, V>
CANONICA_INLINE inline V fma(const A& a, const B& b, const C& c) {
  const V x = a;
  const V y = b;
  V sum = c;
  if constexpr (has_fused_instruction) {
    return fused(x, y, sum);
  } else {
    for (std::size_t i = 0; i < lane_count<V>; ++i) sum.v[i] = std::fma(x[i], y[i], sum[i]);
    return sum;
  }
}

/// The instruction is named because errno keeps compilers from vectorising std::sqrt.
template <packed V>
CANONICA_INLINE inline V sqrt(V x) {
#if defined(__x86_64__)
  if constexpr (sizeof(V) >= 16 && sizeof(V) <= hardware_bytes) {
    V root;
#if defined(__AVX__)
#define CANONICA_SQRT(kind) __asm__("vsqrt" kind " {%1, %0|%0, %1}" : "=v"(root.v) : "v"(x.v))
#else
#define CANONICA_SQRT(kind) __asm__("sqrt" kind " {%1, %0|%0, %1}" : "=x"(root.v) : "x"(x.v))
#endif
    if constexpr (std::same_as<typename V::value_type, double>) {
      CANONICA_SQRT("pd");
    } else {
      CANONICA_SQRT("ps");
    }
#undef CANONICA_SQRT
    return root;
  } else
#endif
  {
    for (std::size_t i = 0; i < lane_count<V>; ++i) x.v[i] = std::sqrt(x[i]);
    return x;
  }
}

/// x^(halves / 2) by products and a root, for -6 <= halves <= 8. Other exponents would take so many
/// roundings that the error could exceed 4 units in the last place.
template <packed V>
CANONICA_INLINE inline V small_power(const V& x, int halves) {
  using T = typename V::value_type;
  const int count = halves < 0 ? -halves : halves;
  const bool has_root = count % 2 != 0;
  // The product must not overflow where its inverse merely underflows.
  using format = binary_format<V>;
  const int octaves = count > 2 ? 2 * format::bias / count : format::bias;
  const auto power = format::bias + static_cast<typename format::word>(octaves);
  const auto moderate = magnitude(x) < std::bit_cast<T>(power << format::fraction_bits);
  const V base = halves < -2 ? V::blend(moderate, x, V(1)) : x;
  V product = has_root ? sqrt(x) : V(1);
  if ((count & 2) != 0) product *= base;
  if ((count & 4) != 0) product *= base * base;
  if ((count & 8) != 0) product = (base * base) * (base * base);
  if (!has_root && halves >= 0) return product;
  if (has_root) product = magnitude(product);  // the root of -0 is -0
  // The product may leave the range although its inverse does not, and -infinity has no root.
  const V size = magnitude(product);
  auto ordinary = x >= -std::numeric_limits<T>::max();
  if (halves < 0) {
    ordinary = size >= std::numeric_limits<T>::min() && moderate;
    product = 1 / product;
  }
  return or_else<exponential_constants<T>::library_pow>(ordinary, product, x, V(T(halves) / 2));
}

/// An exponent that is a plain number is the same in all lanes, so it may choose the formula. If it
/// is a constant, the compiler makes that choice.
template <class A, class B, packed V = common_pack<A, B>>
CANONICA_INLINE inline V pow(const A& x, const B& y) {
  if constexpr (arithmetic<B>) {
    using T = typename V::value_type;
    const auto exponent = static_cast<T>(y);
    if (magnitude(exponent) <= largest_vector_exponent) {
      const auto halves = static_cast<int>(2 * exponent);
      if (static_cast<T>(halves) == 2 * exponent) {
        if (halves >= -6 && halves <= 8) return small_power(x, halves);
        if (halves % 2 == 0) {  // a whole exponent keeps a negative base in vector code
          const V size = general_power(magnitude(x), V(exponent));
          return halves % 4 == 0 ? size : with_sign_of(size, x);
        }
      }
    }
  }
  return general_power<V>(x, y);
}

template <packed V>
CANONICA_INLINE inline V abs(V x) {
  return magnitude(x);
}

template <packed V>
CANONICA_INLINE inline V fabs(V x) {
  return magnitude(x);
}

// These two name the pack so that they are more specialised than std::min and std::max.
template <simd_real T, std::size_t N>
CANONICA_INLINE inline pack<T, N> min(const pack<T, N>& a, const pack<T, N>& b) {
  return pack<T, N>::blend(b < a, b, a);
}

template <simd_real T, std::size_t N>
CANONICA_INLINE inline pack<T, N> max(const pack<T, N>& a, const pack<T, N>& b) {
  return pack<T, N>::blend(a < b, b, a);
}

}  // namespace canonica::detail

namespace canonica {

/// `condition ? a : b`, for plain numbers and lane by lane for SIMD values.
template <class A, class B>
  requires requires { typename std::common_type_t<A, B>; }
constexpr std::common_type_t<A, B> select(bool condition, const A& a, const B& b) {
  using result = std::common_type_t<A, B>;
  return condition ? static_cast<result>(a) : static_cast<result>(b);
}

template <detail::simd_real T, std::size_t N>
CANONICA_INLINE inline detail::pack<T, N> select(detail::mask<T, N> condition,
                                                 std::type_identity_t<detail::pack<T, N>> a,
                                                 std::type_identity_t<detail::pack<T, N>> b) {
  return detail::pack<T, N>::blend(condition, a, b);
}

}  // namespace canonica
