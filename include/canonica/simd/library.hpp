// The less common functions of <cmath> on packs, from libmvec, the vector library of glibc. It has
// them on x86-64 since glibc 2.35, and -lm, which every C++ program gets, links it. Elsewhere, or
// if CANONICA_NO_LIBMVEC is defined, the C library is called once for each lane.
#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>

#include <canonica/simd/pack.hpp>

#if defined(__x86_64__) && !defined(__ILP32__) && defined(__GLIBC__) && \
    !defined(CANONICA_NO_LIBMVEC)
#if __GLIBC__ > 2 || __GLIBC_MINOR__ >= 35
#define CANONICA_HAS_LIBMVEC
#endif
#endif

// glibc declares its vector functions only under -ffast-math. Their symbols follow the x86-64
// vector function ABI: the instruction set, the number of lanes, and a v for each argument.
#define CANONICA_ARGUMENTS_v(type) type
#define CANONICA_ARGUMENTS_vv(type) type, type
#define CANONICA_SYMBOL(name, v, type, prefix, suffix)                               \
  type vector_##name(CANONICA_ARGUMENTS_##v(type)) noexcept __asm__("_ZGV" prefix #v \
                                                                    "_" #name suffix);
#define CANONICA_SYMBOLS(name, v, set, doubles, floats)                \
  CANONICA_SYMBOL(name, v, of_doubles<doubles>, #set "N" #doubles, "") \
  CANONICA_SYMBOL(name, v, of_floats<floats>, #set "N" #floats, "f")

#if !defined(CANONICA_HAS_LIBMVEC)
#define CANONICA_DECLARE(name, v)
#elif defined(__AVX512F__)
#define CANONICA_DECLARE(name, v)    \
  CANONICA_SYMBOLS(name, v, b, 2, 4) \
  CANONICA_SYMBOLS(name, v, d, 4, 8) CANONICA_SYMBOLS(name, v, e, 8, 16)
#elif defined(__AVX2__)
#define CANONICA_DECLARE(name, v) \
  CANONICA_SYMBOLS(name, v, b, 2, 4) CANONICA_SYMBOLS(name, v, d, 4, 8)
#elif defined(__AVX__)
#define CANONICA_DECLARE(name, v) \
  CANONICA_SYMBOLS(name, v, b, 2, 4) CANONICA_SYMBOLS(name, v, c, 4, 8)
#else
#define CANONICA_DECLARE(name, v) CANONICA_SYMBOLS(name, v, b, 2, 4)
#endif

namespace canonica::detail::library {

template <std::size_t N>
using of_doubles = typename vector_extension<double, N>::type;
template <std::size_t N>
using of_floats = typename vector_extension<float, N>::type;

/// Whether libmvec is there, and takes a V in one register.
template <packed V>
inline constexpr bool vector_call =
#ifdef CANONICA_HAS_LIBMVEC
    sizeof(V) >= smallest_register_bytes && sizeof(V) <= hardware_bytes;
#else
    false;
#endif

/// Whether the call raises only the flags of the C library. The code for AVX-512 suppresses others.
template <packed V>
inline constexpr bool is_quiet = !vector_call<V> || sizeof(V) == 64;

/// libmvec relies on this. In other modes its tan, for one, can be wrong in every digit.
CANONICA_INLINE inline bool rounds_to_nearest() {
  static const volatile double negligible = 0x1p-60;
  const double x = negligible;
  return 1 + x == 1 - x;
}

// The functions are const, so that the compiler drops the repeated and the unused calls that
// differentiation makes.
#define CANONICA_FUNCTION(name, arguments)                                                 \
  CANONICA_DECLARE(name, arguments)                                                        \
  template <packed V, std::same_as<V>... Second>                                           \
  [[gnu::const, gnu::noinline]] V name##_by_lanes(V x, Second... y) noexcept {             \
    for (std::size_t i = 0; i < lane_count<V>; ++i) lane(x, i) = std::name(x[i], y[i]...); \
    return x;                                                                              \
  }                                                                                        \
  template <packed V, std::same_as<V>... Second>                                           \
  [[gnu::const, gnu::noinline]] V name(V x, Second... y) noexcept {                        \
    if constexpr (vector_call<V>) {                                                        \
      if (rounds_to_nearest()) return V::from(vector_##name(x.v, y.v...));                 \
    }                                                                                      \
    return name##_by_lanes(x, y...);                                                       \
  }
// clang-format off
CANONICA_FUNCTION(tan, v) CANONICA_FUNCTION(asin, v) CANONICA_FUNCTION(acos, v)
CANONICA_FUNCTION(atan, v) CANONICA_FUNCTION(sinh, v) CANONICA_FUNCTION(cosh, v)
CANONICA_FUNCTION(tanh, v) CANONICA_FUNCTION(asinh, v) CANONICA_FUNCTION(acosh, v)
CANONICA_FUNCTION(atanh, v) CANONICA_FUNCTION(exp2, v) CANONICA_FUNCTION(expm1, v)
CANONICA_FUNCTION(log2, v) CANONICA_FUNCTION(log10, v) CANONICA_FUNCTION(log1p, v)
CANONICA_FUNCTION(cbrt, v) CANONICA_FUNCTION(erf, v) CANONICA_FUNCTION(erfc, v)
CANONICA_FUNCTION(atan2, vv) CANONICA_FUNCTION(hypot, vv)
// clang-format on

}  // namespace canonica::detail::library

#undef CANONICA_FUNCTION
#undef CANONICA_DECLARE
#undef CANONICA_SYMBOLS
#undef CANONICA_SYMBOL
#undef CANONICA_ARGUMENTS_vv
#undef CANONICA_ARGUMENTS_v
#undef CANONICA_HAS_LIBMVEC
