// exp, log and the general power on packs. They are inline and use no tables, because a sweep over
// few unknowns waits for their result, and a call would spill every register.
//
//   exp x = 2^n (1 + r + r^2 P(r)),        with x = n ln 2 + r and |r| <= ln(2) / 2
//   log x = k ln 2 + 2 s + s^3 Q(s^2),     with x = 2^k (1 + f) and s = f / (2 + f)
//   x^y   = exp(y log x),                  with the product carried as a sum of two numbers
//
// Arguments whose result is not a normal number go to the C library.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>

#include <canonica/simd/bits.hpp>
#include <canonica/simd/series.hpp>

namespace canonica::detail {

template <simd_real T>
struct exponential_constants {
  using limits = std::numeric_limits<T>;
  static constexpr bool is_double = limits::digits > 24;
  static constexpr auto ln2 = long_constant<T>().add_series(2, 3, 1);
  /// As many as leave the product of ln2_high and any exponent exact.
  static constexpr int high_bits = limits::digits - (is_double ? 11 : 8);
  static constexpr T ln2_high = ln2.places(1, high_bits);
  static constexpr T ln2_low = ln2.places(1 + high_bits);
  /// Up to here exp x and exp -x are normal numbers.
  static constexpr T largest_argument = T(-limits::min_exponent) * ln2_high;

  // Unlike rounding, the error of a polynomial is a smooth function of x and does not average out.
  // So each has enough terms to keep it near a hundredth of a unit in the last place.

  /// A little over ln(2) / 2, since a power chooses n from an estimate.
  static constexpr double largest_r = 0.35;
  static constexpr auto p = economised<T, is_double ? 11 : 6>(
      [](std::size_t k) { return inverse_factorial(k + 2); }, -largest_r, largest_r);
  /// s^2 at 1 + f = sqrt 2.
  static constexpr double largest_s2 = 17 - 12 * std::numbers::sqrt2;
  static constexpr auto q = economised<T, is_double ? 8 : 4>(
      [](std::size_t k) { return 2 / static_cast<double>(2 * k + 3); }, 0, largest_s2);

  static T library_exp(T x) { return std::exp(x); }
  static T library_log(T x) { return std::log(x); }
  static T library_pow(T x, T y) { return std::pow(x, y); }
};

/// 2^n (1 + excess)
template <packed V>
CANONICA_INLINE inline V scaled(const nearest_whole<V>& n, const V& excess) {
  return from_bits<V>(bits_of(1 + excess) + n.template moved_to<binary_format<V>::fraction_bits>());
}

template <packed V>
CANONICA_INLINE inline V exp(const V& argument) {
  using T = typename V::value_type;
  using constants = exponential_constants<T>;
  const auto ordinary = magnitude(argument) <= constants::largest_argument;
  const V x = zero_unless(ordinary, argument);
  const nearest_whole<V> n(x, std::numbers::log2e_v<T>);
  const V r = x - n.value() * constants::ln2_high;
  const V r2 = r * r;
  // The rest of n ln 2 enters as a factor 1 + d. Added to r, it would be rounded the same way for
  // every x with this n, which is a bias.
  const V d = n.value() * -constants::ln2_low;
  const V excess = r + ((d + d * r) + (r2 + d * r2) * polynomial_at(constants::p, r));
  return or_else<constants::library_exp>(ordinary, scaled(n, excess), argument);
}

/// x = 2^k (1 + f), with 1 + f between sqrt(1/2) and sqrt 2, and s = f / (2 + f).
template <packed V>
struct log_argument {
  V k, f, s;
  typename V::mask_type ordinary;  ///< x is positive and normal

  CANONICA_INLINE explicit log_argument(const V& x) {
    using format = binary_format<V>;
    using T = typename format::real;
    const auto least = bits_of(V(std::numbers::sqrt2_v<T> / 2));
    const auto moved = bits_of(x) + (bits_of(V(1)) - least);
    const auto exponent = moved >> format::fraction_bits;
    k = from_bits<V>(exponent | bits_of(V(format::whole))) - (format::whole + format::bias);
    constexpr auto fraction = (typename format::word{1} << format::fraction_bits) - 1;
    const V mantissa = from_bits<V>((moved & fraction) + least);
    f = mantissa - 1;
    s = f / (mantissa + 1);
    ordinary = x >= std::numeric_limits<T>::min() && x <= std::numeric_limits<T>::max();
  }
};

template <packed V>
CANONICA_INLINE inline V log(const V& x) {
  using constants = exponential_constants<typename V::value_type>;
  const auto [k, f, s, ordinary] = log_argument<V>(x);
  const V s2 = s * s;
  // 2 s = f - s f, in which the larger term is exact. The constant joins the smallest term, where
  // its rounding, which is a bias, is least.
  const V rest = (k * constants::ln2_low + (s * s2) * polynomial_at(constants::q, s2)) - s * f;
  return or_else<constants::library_log>(ordinary, V(k * constants::ln2_high + (f + rest)), x);
}

/// The rounding of s^3 Q(s^2) is multiplied by the exponent, and beyond this would cost a unit in
/// the last place.
inline constexpr int largest_vector_exponent = 32;

/// x^y. Every product that must be exact is one of two leading halves, so it does not matter
/// whether the compiler fuses it.
template <packed V>
CANONICA_INLINE inline V general_power(const V& x, const V& exponent) {
  using T = typename V::value_type;
  using constants = exponential_constants<T>;
  const auto [k, f, s, positive] = log_argument<V>(x);
  const auto moderate = magnitude(exponent) <= largest_vector_exponent;
  const V y = zero_unless(moderate, exponent);
  const V s2 = s * s;
  const V s3 = s * s2;

  // 2 f / (2 + f) = 2 s_high + remainder (1 - s)
  const V s_high = leading_half(s);
  const V f_high = leading_half(f);
  const V remainder = ((f - 2 * s_high) - s_high * f_high) - s_high * (f - f_high);
  // log x = high + low + s^3 Q(s^2)
  const V octaves = k * constants::ln2_high;
  const V high = leading_half(V(octaves + 2 * s_high));
  const V low = (((octaves - high) + 2 * s_high) + k * constants::ln2_low) + remainder * (1 - s);

  // n need not wait for the polynomial.
  const V estimate = (k * std::numbers::ln2_v<T> + 2 * s) + s3 * constants::q[0];
  const nearest_whole<V> n(estimate, y * std::numbers::log2e_v<T>);
  const V y_high = leading_half(y);
  const V large = y_high * high - n.value() * constants::ln2_high;
  const V small = ((y - y_high) * high + y * low) - n.value() * constants::ln2_low;
  const V r = large + (small + (y * s3) * polynomial_at(constants::q, s2));
  const V excess = r + (r * r) * polynomial_at(constants::p, r);

  const auto ordinary =
      positive && moderate && magnitude(y * estimate) <= constants::largest_argument;
  return or_else<constants::library_pow>(ordinary, scaled(n, excess), x, exponent);
}

}  // namespace canonica::detail
