// The real types that time and the stage equations are computed in: the built-in ones, __float128,
// and classes of fixed precision. The few functions here work on all of them, without <cmath>.
#pragma once

#include <concepts>
#include <limits>
#include <type_traits>

#include <canonica/simd/compiler.hpp>

namespace canonica::detail {

#ifdef __SIZEOF_FLOAT128__
using widest_builtin = __float128;
#else
using widest_builtin = long double;
#endif

template <class R>
concept builtin_real = std::floating_point<R> || std::same_as<R, widest_builtin>;

/// A class such as a Boost.Multiprecision float, with a precision fixed at compile time.
template <class R>
concept class_real = std::is_class_v<R> && std::numeric_limits<R>::is_specialized &&
                     !std::numeric_limits<R>::is_exact && std::numeric_limits<R>::digits > 0 &&
                     std::numeric_limits<R>::digits < std::numeric_limits<int>::max();

template <class R>
concept real = builtin_real<R> || class_real<R>;

/// The real types that fill vector registers.
template <class R>
concept simd_real = std::same_as<R, float> || std::same_as<R, double>;

/// job(arguments...), which computes in R, from code that exists once. A job that captures more
/// than two words is passed through memory, and the wait for that is a tenth of a small step.
template <builtin_real R, std::copyable... Arguments, std::invocable<Arguments...> Job>
CANONICA_ONE_COPY auto in_one_copy(Job job, Arguments... arguments) {
  return job(arguments...);
}
/// Flattening the arithmetic of a class would take GCC minutes, and there is nothing to fuse.
template <class_real R, std::copyable... Arguments, std::invocable<Arguments...> Job>
CANONICA_RARE auto in_one_copy(Job job, Arguments... arguments) {
  return job(arguments...);
}

/// The type in which coefficients for R are derived before they are rounded to R.
template <real R>
using wide_real = std::conditional_t<simd_real<R>, long double,
                                     std::conditional_t<builtin_real<R>, widest_builtin, R>>;

/// False for __float128. Its std::numeric_limits is missing or, if GNU extensions are on and Boost
/// was included, is Boost's, which is not constexpr.
template <real R>
inline constexpr bool has_limits = std::same_as<R, long double> || !std::same_as<R, widest_builtin>;

/// The distance from 1 to the next larger number.
template <real R>
constexpr R epsilon() {
  if constexpr (has_limits<R>) {
    return std::numeric_limits<R>::epsilon();
  } else {
    return R(0x1p-112);
  }
}

/// How many decimal digits R always keeps.
template <real R>
constexpr int decimal_digits() {
  if constexpr (has_limits<R>) {
    return std::numeric_limits<R>::digits10;
  } else {
    return 33;
  }
}

/// A magnitude whose rounding error is still a normal number, and whose inverse is finite.
template <real R>
constexpr R tiny() {
  using limits = std::numeric_limits<std::conditional_t<has_limits<R>, R, long double>>;
  return R(limits::min()) / epsilon<R>();
}

template <real R>
CANONICA_INLINE constexpr R magnitude(const R& x) {
  if constexpr (std::same_as<R, double>) {
    return __builtin_fabs(x);
  } else if constexpr (std::same_as<R, float>) {
    return __builtin_fabsf(x);
  } else {
    return x < 0 ? R(-x) : x;
  }
}

template <real R>
CANONICA_INLINE constexpr R larger(const R& x, const R& y) {
  return x < y ? y : x;
}

template <real R>
CANONICA_INLINE constexpr bool is_finite(const R& x) {
  if constexpr (builtin_real<R>) {
    return __builtin_isfinite(x);
  } else {
    return magnitude(x) <= std::numeric_limits<R>::max();
  }
}

template <real R>
CANONICA_INLINE constexpr R smaller(const R& x, const R& y) {
  return y < x ? y : x;
}

/// Holds the ratio of any two R, and keeps a derivation's rounding below that of a float or double.
template <real R>
using extended_real = std::conditional_t<simd_real<R>, long double, R>;

/// Evaluated once while compiling, however often it is named.
template <auto Make>
inline constexpr auto constant = Make();

/// The value of Make(): a constant if R is built in, and otherwise computed at first use.
template <real R, auto Make>
CANONICA_INLINE inline const auto& stored() {
  if constexpr (builtin_real<R>) {
    return constant<Make>;
  } else {
    static const auto value = Make();
    return value;
  }
}

}  // namespace canonica::detail
