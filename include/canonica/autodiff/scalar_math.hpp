// What differentiation asks of the numbers underneath it, whatever their type.
#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/simd/math.hpp>
#include <canonica/simd/scalar_traits.hpp>

/// The functions of <cmath>, for __float128 too. Call them after a using-declaration, so that
/// those of packs and of other classes are found by their argument.
namespace canonica::detail::elementary {

// The GNU C library has these for __float128, but does not declare them to every compiler.
#if defined(__SIZEOF_FLOAT128__) && defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 26)
#define CANONICA_QUAD(name, ...)                                      \
  __float128 quad_##name(__VA_ARGS__) noexcept __asm__(#name "f128"); \
  template <std::same_as<__float128>... Quads>                        \
  __float128 name(Quads... x) {                                       \
    return quad_##name(x...);                                         \
  }
#else
#define CANONICA_QUAD(name, ...)
#endif
#define CANONICA_UNARY(name) \
  using std::name;           \
  CANONICA_QUAD(name, __float128)
#define CANONICA_BINARY(name) \
  using std::name;            \
  CANONICA_QUAD(name, __float128, __float128)
// For the sake of errno Clang keeps every call, also a repeated or an unused one. Differentiation
// makes many such calls of sin and cos.
#if defined(__clang__) && !defined(__CUDACC__)
#define CANONICA_PURE(name)                                               \
  template <std::floating_point R>                                        \
    requires(sizeof(R) <= sizeof(double) || std::same_as<R, long double>) \
  [[gnu::const, gnu::noinline]] R name(R x) {                             \
    return std::name(x);                                                  \
  }                                                                       \
  CANONICA_QUAD(name, __float128)
#else
#define CANONICA_PURE(name) CANONICA_UNARY(name)
#endif
// clang-format off
CANONICA_PURE(sin) CANONICA_PURE(cos) CANONICA_UNARY(tan) CANONICA_UNARY(asin)
CANONICA_UNARY(acos) CANONICA_UNARY(atan) CANONICA_UNARY(sinh) CANONICA_UNARY(cosh)
CANONICA_UNARY(tanh) CANONICA_UNARY(asinh) CANONICA_UNARY(acosh) CANONICA_UNARY(atanh)
CANONICA_UNARY(exp) CANONICA_UNARY(exp2) CANONICA_UNARY(expm1) CANONICA_UNARY(log)
CANONICA_UNARY(log2) CANONICA_UNARY(log10) CANONICA_UNARY(log1p) CANONICA_UNARY(sqrt)
CANONICA_UNARY(cbrt) CANONICA_UNARY(erf) CANONICA_UNARY(erfc) CANONICA_UNARY(floor)
CANONICA_UNARY(ceil) CANONICA_UNARY(round) CANONICA_UNARY(trunc)
CANONICA_BINARY(pow) CANONICA_BINARY(atan2) CANONICA_BINARY(hypot) CANONICA_BINARY(fmod)
CANONICA_BINARY(copysign)
CANONICA_UNARY(rint) CANONICA_UNARY(nearbyint)
using std::fma;
CANONICA_QUAD(fma, __float128, __float128, __float128)
// clang-format on
#undef CANONICA_PURE
#undef CANONICA_BINARY
#undef CANONICA_UNARY
#undef CANONICA_QUAD

}  // namespace canonica::detail::elementary

namespace canonica::detail {

/// A real number, a pack, or a scalar made of either.
template <class T>
concept number = packed<T> || requires { typename scalar_traits<T>::real; };

template <number T>
struct lanes_in_number {
  using type = T;
};
template <number T>
  requires(!packed<T>)
struct lanes_in_number<T> {
  using type = typename scalar_traits<T>::real;
};
/// The real type or pack that a number consists of.
template <number T>
using lanes_in = typename lanes_in_number<T>::type;

/// The real type of one lane of one part of a number. Constants are kept in it.
template <number T>
using real_in = std::remove_reference_t<decltype(lane(std::declval<lanes_in<T>&>(), 0))>;

/// `condition ? a : b`
template <number T>
CANONICA_INLINE constexpr T choose(bool condition, const T& a, const T& b) {
  return condition ? a : b;
}

/// The same mask as plain bits. With only SSE2, GCC 12 crashes on some selections of integer
/// vectors that it traces back to a comparison.
template <simd_real R, std::size_t N>
CANONICA_INLINE inline mask<R, N> untraceable(mask<R, N> condition) {
#if defined(__SSE2__) && !defined(__SSE4_2__) && !defined(__clang__)
  if constexpr (sizeof(condition) == 16) __asm__("" : "+x"(condition.v));
#endif
  return condition;
}

/// choose() lane by lane, for a number that consists of packs.
template <number T, simd_real R, std::size_t N>
CANONICA_INLINE inline T choose(mask<R, N> condition, T a, const T& b) {
  using V = pack<R, N>;
  using bits = typename mask<R, N>::vector;
  condition = untraceable(condition);
  constexpr std::size_t bytes = sizeof(T);
  repeat<bytes / sizeof(V)>([&](std::size_t i) CANONICA_INLINE {
    V& part = reinterpret_cast<V*>(&a)[i];
    const auto other = (bits) reinterpret_cast<const V*>(&b)[i].v;
    part.v = (typename V::vector)(((bits)part.v & condition.v) | (other & ~condition.v));
  });
  return a;
}

/// factor * x, but zero where x is zero, even if the factor is infinite or NaN. Scalars of other
/// libraries may compare by their leading part alone, so they are only multiplied.
template <number T>
CANONICA_INLINE constexpr T guarded_product(const T& factor, const T& x) {
  if constexpr (plain_real<T> || packed<T> || complex_layout<T>) {
    return choose(x == T{}, T{}, T(factor * x));
  } else if constexpr (requires { T::guarded_product(factor, x); }) {
    return T::guarded_product(factor, x);
  } else {
    return factor * x;
  }
}

}  // namespace canonica::detail
