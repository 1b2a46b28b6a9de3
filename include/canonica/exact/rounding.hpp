// Correct rounding of a number that is known only as a ball: to nearest, with ties to even.
// Rounding is monotonic, so if both ends of the ball round to the same number, so does the value
// inside. If they differ, a narrower ball usually decides. It never does if the value is exactly
// zero or a tie, so the caller supplies an exact test for those.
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

  /// Enough bits for the digits: log2(10) < 10/3.
  constexpr int bits() const { return radix == 2 ? digits : digits * 10 / 3 + 1; }
};

/// mantissa * radix^exponent. The mantissa is zero or has exactly the format's digits.
template <exact_integer Z>
struct rounded {
  Z mantissa = 0;
  int exponent = 0;

  constexpr bool operator==(const rounded&) const = default;
};

/// numerator / denominator rounded to the format, for a positive denominator.
template <exact_integer Z>
constexpr rounded<Z> round_quotient(const Z& numerator, const Z& denominator,
                                    number_format format) {
  if (numerator == 0) return {};
  const Z radix = format.radix;
  const Z limit = power(radix, format.digits);
  const int bits = bit_length(numerator) - bit_length(denominator);
  constexpr double log10_of_2 = 0.30103;
  // Start from an exponent that is not too large, and raise it until the quotient fits. The 2
  // allows for `bits` being off by one, and for the cast rounding a negative number up.
  int exponent =
      (format.radix == 2 ? bits : static_cast<int>(bits * log10_of_2) - 2) - format.digits;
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

/// A type whose precision is set at run time reports the largest int as its digits. Anything below
/// this is taken for a fixed precision.
inline constexpr int max_fixed_digits = 1'000'000;

/// A class such as Boost.Multiprecision's floats, with a precision fixed by its type.
template <class T>
concept class_float =
    std::is_class_v<T> && std::numeric_limits<T>::is_specialized &&
    !std::numeric_limits<T>::is_exact && std::numeric_limits<T>::digits < max_fixed_digits;

template <class T>
  requires builtin_float<T> || class_float<T>
constexpr number_format format_of() {
  using limits = std::numeric_limits<T>;
  if constexpr (builtin_float<T> && !limits::is_specialized) {
    return {2, 113};  // __float128, which a strict standard library does not describe
  } else {
    // A decimal float computes with guard digits, which max_digits10 includes.
    return {limits::radix, limits::radix == 2 ? limits::digits : limits::max_digits10};
  }
}

/// mantissa * 2^exponent; std::ldexp is not constexpr. The conversion of the mantissa rounds, and
/// the scaling is exact. A subnormal result would be rounded a second time, so it is refused; only
/// float has a range small enough for that to happen.
template <builtin_float T>
constexpr T scaled_float(int128 mantissa, int exponent) {
  const int bits = small_bit_length(static_cast<uint128>(mantissa < 0 ? -mantissa : mantissa));
  if (std::same_as<T, float> && mantissa != 0 &&
      bits + exponent < std::numeric_limits<float>::min_exponent) {
    past_limit("canonica: a coefficient is too small for float; use double");
  }
  auto result = static_cast<T>(mantissa);
  for (; exponent <= -limb_bits; exponent += limb_bits) result /= static_cast<T>(limb_base);
  const auto scale = static_cast<T>(1LL << (exponent < 0 ? -exponent : exponent));
  return exponent < 0 ? result / scale : result * scale;
}

/// The midpoint, correctly rounded. It keeps the leading bits, and sets the last of them if any
/// later bit is set ("round to odd"). With at least two bits more than T has, rounding that gives
/// the same result as rounding them all.
template <builtin_float T, std::size_t Size>
constexpr T midpoint_as(const ball<Size>& x) {
  if (x.limb[0] < 0) return -midpoint_as<T>(-x);
  constexpr int kept_bits = 126;  // more than the 113 + 2 of __float128, and within an int128
  int128 mantissa = x.limb[0];
  int exponent = 0;
  for (std::size_t k = 1; k < x.size; ++k) {
    const int room = kept_bits - small_bit_length(static_cast<uint128>(mantissa));
    const int taken = room < limb_bits ? room : limb_bits;
    const long long dropped = x.limb[k] & ((1LL << (limb_bits - taken)) - 1);
    mantissa = (mantissa << taken) | (x.limb[k] >> (limb_bits - taken)) | (dropped != 0 ? 1 : 0);
    exponent -= taken;
  }
  return scaled_float<T>(mantissa, exponent);
}

/// round_ball for a built-in type, with no long integers and no exact test. False if the ends of
/// the ball round differently, as they do around a zero or a tie.
template <builtin_float T, std::size_t Size>
constexpr bool round_quickly(const ball<Size>& x, T& result) {
  const ball<Size> low = end_of(x, -1), high = end_of(x, 1);
  if ((low.limb[0] < 0) != (high.limb[0] < 0)) return false;
  result = midpoint_as<T>(low);
  return result == midpoint_as<T>(high);
}

/// A number already rounded to format_of<T>(), as a T. Nothing is rounded again.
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
    // In pieces from the top, since T may not convert from a cpp_int. Each partial sum is exact.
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
