// sin and cos on packs, inline, so that the compiler shares the work of both for one argument.
// x = n pi/2 + r with |r| <= pi/4 (Cody and Waite), and then Taylor series in r.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

#include <canonica/simd/bits.hpp>
#include <canonica/simd/series.hpp>

namespace canonica::detail {

template <simd_real T>
struct trig_constants {
  static constexpr int digits = std::numeric_limits<T>::digits;
  static constexpr int turn_bits = digits * 3 / 8;  ///< n below 2^turn_bits is reduced here
  /// The first term left out is below rounding at r = pi/4.
  static constexpr std::size_t terms = digits > 24 ? 8 : 4;
  /// Enough for r to keep its digits at the numbers that come closest to a multiple of pi/2.
  static constexpr int parts = digits > 24 ? 3 : 4;
  T half_pi[parts]{};  ///< its sum is pi/2; n times any but the last is exact
  T inverse_half_pi = 0;
  std::array<T, terms> sine{};    ///< of r^3, r^5, ...
  std::array<T, terms> cosine{};  ///< of r^4, r^6, ...

  constexpr trig_constants() {
    long_constant<T> machin;
    machin.add_series(8, 5, -1).add_series(-2, 239, -1);
    constexpr int part = digits - turn_bits;
    for (int i = 0; i < parts - 1; ++i) half_pi[i] = machin.places(i * part, part);
    half_pi[parts - 1] = machin.places((parts - 1) * part);
    inverse_half_pi = 1 / machin.places(0);
    for (std::size_t k = 0; k < terms; ++k) {
      const double sign = k % 2 == 0 ? 1 : -1;
      sine[k] = static_cast<T>(-sign * inverse_factorial(2 * k + 3));
      cosine[k] = static_cast<T>(sign * inverse_factorial(2 * k + 4));
    }
  }
};

template <simd_real T>
inline constexpr trig_constants<T> trig{};

template <bool Cosine, simd_real T>
T trig_by_library(T x) {
  return Cosine ? std::cos(x) : std::sin(x);
}

template <bool Cosine, packed V>
CANONICA_INLINE inline V sine_or_cosine(const V& x) {
  using T = typename V::value_type;
  constexpr const trig_constants<T>& k = trig<T>;
  const nearest_whole<V> quadrant(x, k.inverse_half_pi);
  const V n = quadrant.value();
  V r = ((x - n * k.half_pi[0]) - n * k.half_pi[1]) - n * k.half_pi[2];
  if constexpr (trig_constants<T>::parts > 3) r -= n * k.half_pi[3];
  const auto ordinary = magnitude(x) <= T(1LL << trig_constants<T>::turn_bits);
  r = zero_unless(ordinary, r);
  const V r2 = r * r;
  const V sine = r + (r * r2) * polynomial_at(k.sine, r2);
  const V cosine = 1 + ((r2 * r2) * polynomial_at(k.cosine, r2) - r2 * 0.5);

  // The quadrant goes to the two highest bits, and the cosine is the sine a quadrant later.
  constexpr auto sign = binary_format<V>::sign;
  const auto turn = quadrant.template moved_to<8 * sizeof(T) - 2>() + (Cosine ? sign / 2 : 0);
  const auto odd = from_bits<V>(turn & (sign / 2)) != 0;
  V result = from_bits<V>(bits_of(V::blend(odd, cosine, sine)) ^ (turn & sign));
  if constexpr (!Cosine) result = V::blend(x == 0, x, result);  // a sum loses the sign of zero
  return or_else<trig_by_library<Cosine, T>>(ordinary, result, x);
}

template <packed V>
CANONICA_INLINE inline V sin(const V& x) {
  return sine_or_cosine<false>(x);
}

template <packed V>
CANONICA_INLINE inline V cos(const V& x) {
  return sine_or_cosine<true>(x);
}

}  // namespace canonica::detail
