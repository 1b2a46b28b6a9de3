// Correct rounding, to nearest with ties to even. Rounding is monotonic, so if both ends of a ball
// round to the same number, so does the value inside. If they differ, the value may be zero or a
// tie, which no precision can tell; an exact test decides those.
#pragma once

#include <concepts>
#include <cstddef>
#include <limits>
#include <optional>
#include <string>

#include <canonica/exact/ball.hpp>

namespace canonica::detail::maths {

struct number_format {
  int radix = 2;  // 2 or 10
  int digits = 53;

  constexpr int bits() const { return radix == 2 ? digits : digits * 10 / 3 + 1; }
};

/// mantissa * radix^exponent. The mantissa is zero or has exactly the format's digits.
template <exact_integer Z>
struct rounded {
  Z mantissa = 0;
  int exponent = 0;

  constexpr bool operator==(const rounded&) const = default;
};

/// numerator / denominator, for a positive denominator.
template <exact_integer Z>
constexpr rounded<Z> round_quotient(const Z& numerator, const Z& denominator,
                                    number_format format) {
  if (numerator == 0) return {};
  const Z radix = format.radix;
  const Z limit = power(radix, format.digits);
  const int bits = bit_length(numerator) - bit_length(denominator);
  // Start from an exponent that is not too large, and raise it until the quotient fits.
  int exponent = (format.radix == 2 ? bits : static_cast<int>(bits * 0.30103) - 2) - format.digits;
  const Z top = (numerator < 0 ? -numerator : numerator) * power(radix, -exponent);
  Z bottom = denominator * power(radix, exponent);
  for (; !(top / bottom < limit); ++exponent) bottom = bottom * radix;
  Z mantissa = top / bottom;
  const Z twice_rest = (top - mantissa * bottom) * 2;
  if (bottom < twice_rest || (bottom == twice_rest && mantissa % 2 != 0)) mantissa = mantissa + 1;
  if (mantissa == limit) mantissa = mantissa / radix, ++exponent;
  return {numerator < 0 ? -mantissa : mantissa, exponent};
}

template <exact_integer Z, std::size_t Size>
constexpr rounded<Z> round_midpoint(const ball<Size>& x, number_format format) {
  Z numerator = x.limb[0], denominator = 1;
  for (std::size_t k = 1; k < x.size; ++k) {
    numerator = numerator * limb_base + x.limb[k];
    denominator = denominator * limb_base;
  }
  return round_quotient(numerator, denominator, format);
}

/// The number in the ball, rounded; nothing if the ball is too wide to tell. `equals(q)` may say
/// true only if that number is exactly the rational q.
template <exact_integer Z, std::size_t Size, std::predicate<basic_rational<Z>> Equals>
constexpr std::optional<rounded<Z>> round_ball(const ball<Size>& x, number_format format,
                                               const Equals& equals) {
  if (certain_sign(x) == 0) {
    if (equals(basic_rational<Z>(0))) return rounded<Z>{};
    return std::nullopt;
  }
  rounded<Z> low = round_midpoint<Z>(end_of(x, -1), format);
  if (low == round_midpoint<Z>(end_of(x, 1), format)) return low;
  // A tie has one digit more than the format.
  const rounded<Z> tie = round_midpoint<Z>(x, {format.radix, format.digits + 1});
  const Z top = tie.mantissa * power(Z(format.radix), tie.exponent);
  const Z bottom = power(Z(format.radix), -tie.exponent);
  if (equals(basic_rational<Z>(top, bottom))) return round_quotient(top, bottom, format);
  return std::nullopt;
}

#ifdef __SIZEOF_FLOAT128__
using quadruple = __float128;
#else
using quadruple = long double;
#endif

template <class T>
concept builtin_float = std::floating_point<T> || std::same_as<T, quadruple>;

/// A class such as Boost.Multiprecision's floats, with a precision fixed by its type.
template <class T>
concept class_float =
    std::is_class_v<T> && std::numeric_limits<T>::is_specialized &&
    !std::numeric_limits<T>::is_exact && std::numeric_limits<T>::digits < 1'000'000;

template <class T>
  requires builtin_float<T> || class_float<T>
constexpr number_format format_of() {
  using limits = std::numeric_limits<T>;
  if constexpr (builtin_float<T> && !limits::is_specialized) {
    return {2, 113};
  } else {
    // A decimal float computes with guard digits, which max_digits10 includes.
    return {limits::radix, limits::radix == 2 ? limits::digits : limits::max_digits10};
  }
}

/// mantissa * 2^exponent. The conversion of the mantissa rounds; the scaling is exact.
template <builtin_float T>
constexpr T scaled_float(int128 mantissa, int exponent) {
  const int bits = small_bit_length(static_cast<uint128>(mantissa < 0 ? -mantissa : mantissa));
  if (std::same_as<T, float> && mantissa != 0 && bits + exponent < -125) {
    past_limit("canonica: a coefficient is too small for float; use double");
  }
  auto result = static_cast<T>(mantissa);
  for (; exponent <= -60; exponent += 60) result /= static_cast<T>(1LL << 60);
  const auto scale = static_cast<T>(1LL << (exponent < 0 ? -exponent : exponent));
  return exponent < 0 ? result / scale : result * scale;
}

/// Rounds the leading 126 bits, with the last one set if any later bit is ("round to odd"), which
/// gives the same result as rounding them all.
template <builtin_float T, std::size_t Size>
constexpr T midpoint_as(const ball<Size>& x) {
  if (x.limb[0] < 0) return -midpoint_as<T>(-x);
  int128 mantissa = x.limb[0];
  int exponent = 0;
  for (std::size_t k = 1; k < x.size; ++k) {
    const int room = 126 - small_bit_length(static_cast<uint128>(mantissa));
    const int taken = room < limb_bits ? room : limb_bits;
    const long long dropped = x.limb[k] & ((1LL << (limb_bits - taken)) - 1);
    mantissa = (mantissa << taken) | (x.limb[k] >> (limb_bits - taken)) | (dropped != 0 ? 1 : 0);
    exponent -= taken;
  }
  return scaled_float<T>(mantissa, exponent);
}

/// The short cut for built-in types, which settles all but zeros and ties.
template <builtin_float T, std::size_t Size>
constexpr bool round_quickly(const ball<Size>& x, T& result) {
  const ball<Size> low = end_of(x, -1), high = end_of(x, 1);
  if ((low.limb[0] < 0) != (high.limb[0] < 0)) return false;
  result = midpoint_as<T>(low);
  return result == midpoint_as<T>(high);
}

/// For a number rounded to format_of<T>().
template <builtin_float T, exact_integer Z>
constexpr T to_float(const rounded<Z>& x) {
  const int128 high = static_cast<long long>(x.mantissa / limb_base);
  return scaled_float<T>(high * limb_base + static_cast<long long>(x.mantissa % limb_base),
                         x.exponent);
}

template <class_float T, std::same_as<unbounded_integer> Z>
T to_float(const rounded<Z>& x) {
  if constexpr (std::numeric_limits<T>::radix == 10) {
    return T(x.mantissa.str() + 'e' + std::to_string(x.exponent));
  } else {
    const Z digits = abs(x.mantissa);
    T result = 0;
    for (int bit = bit_length(digits) / 16 * 16; bit >= 0; bit -= 16) {
      result = result * 65536 + static_cast<int>((digits >> bit) & 0xffff);
    }
    result = ldexp(result, x.exponent);
    return x.mantissa < 0 ? T(-result) : result;
  }
}

}  // namespace canonica::detail::maths
