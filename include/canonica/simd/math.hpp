// The functions of <cmath> on packs, found by argument-dependent lookup, and select(). sqrt, sin
// and cos are vector code; the others call the library once for each lane.
#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <type_traits>

#include <canonica/simd/pack.hpp>
#include <canonica/simd/trig.hpp>

namespace canonica::detail {

/// A pack and another, or a pack and a plain number, in either order.
template <class A, class B>
concept pack_operands = (packed<A> && std::convertible_to<B, A>) || (packed<B> && arithmetic<A>);

template <class A, class B>
  requires pack_operands<A, B>
using common_pack = std::conditional_t<packed<A>, A, B>;

#define CANONICA_LANEWISE_1(name)                                             \
  template <packed V>                                                         \
  V name(V x) {                                                               \
    for (std::size_t i = 0; i < lane_count<V>; ++i) x.v[i] = std::name(x[i]); \
    return x;                                                                 \
  }
#define CANONICA_LANEWISE_2(name)                                   \
  template <class A, class B>                                       \
    requires pack_operands<A, B>                                    \
  common_pack<A, B> name(const A& a, const B& b) {                  \
    common_pack<A, B> x = a;                                        \
    const common_pack<A, B> y = b;                                  \
    for (std::size_t i = 0; i < lane_count<common_pack<A, B>>; ++i) \
      x.v[i] = std::name(x[i], y[i]);                               \
    return x;                                                       \
  }
// clang-format off
CANONICA_LANEWISE_1(tan)
CANONICA_LANEWISE_1(asin) CANONICA_LANEWISE_1(acos) CANONICA_LANEWISE_1(atan)
CANONICA_LANEWISE_1(sinh) CANONICA_LANEWISE_1(cosh) CANONICA_LANEWISE_1(tanh)
CANONICA_LANEWISE_1(asinh) CANONICA_LANEWISE_1(acosh) CANONICA_LANEWISE_1(atanh)
CANONICA_LANEWISE_1(exp) CANONICA_LANEWISE_1(exp2) CANONICA_LANEWISE_1(expm1)
CANONICA_LANEWISE_1(log) CANONICA_LANEWISE_1(log2) CANONICA_LANEWISE_1(log10)
CANONICA_LANEWISE_1(log1p) CANONICA_LANEWISE_1(cbrt) CANONICA_LANEWISE_1(erf)
CANONICA_LANEWISE_1(erfc) CANONICA_LANEWISE_1(floor) CANONICA_LANEWISE_1(ceil)
CANONICA_LANEWISE_1(round) CANONICA_LANEWISE_1(trunc)
CANONICA_LANEWISE_2(pow) CANONICA_LANEWISE_2(atan2) CANONICA_LANEWISE_2(hypot)
CANONICA_LANEWISE_2(fmod) CANONICA_LANEWISE_2(copysign) CANONICA_LANEWISE_2(fmin)
CANONICA_LANEWISE_2(fmax)
static_assert(true);  // ends the list for clang-format, which would indent what follows
// clang-format on
#undef CANONICA_LANEWISE_1
#undef CANONICA_LANEWISE_2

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
  }
#endif
  for (std::size_t i = 0; i < lane_count<V>; ++i) x.v[i] = std::sqrt(x[i]);
  return x;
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
