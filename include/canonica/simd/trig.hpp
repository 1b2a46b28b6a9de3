// sin and cos on packs, inline, so that the compiler shares the work of both for one argument.
// x = n pi/2 + r with |r| <= pi/4 (Cody and Waite), and then Taylor series in r.
#pragma once

#include <cmath>
#include <cstddef>
#include <limits>

#include <canonica/simd/pack.hpp>

namespace canonica::detail {

template <simd_real T>
struct trig_constants {
  static constexpr int digits = std::numeric_limits<T>::digits;
  static constexpr int turn_bits = digits * 3 / 8;  ///< n below 2^turn_bits is reduced here
  /// The first term left out is below rounding at r = pi/4.
  static constexpr std::size_t terms = digits > 24 ? 8 : 4;
  T half_pi[3]{};  ///< its sum is pi/2; n times either of the first two is exact
  T inverse_half_pi = 0;
  T sine[terms]{};    ///< of r^3, r^5, ...
  T cosine[terms]{};  ///< of r^4, r^6, ...

  constexpr trig_constants() {
    using W = widest_builtin;
    const auto arctan_of_inverse = [](int m) {
      W sum = 0;
      for (int k = 61; k > 0; k -= 2) sum = W(1) / k - sum / (m * m);
      return sum / m;
    };
    W rest = 8 * arctan_of_inverse(5) - 2 * arctan_of_inverse(239);  // Machin's formula
    inverse_half_pi = static_cast<T>(1 / rest);
    W scale = W(1) / 2;
    for (int part = 0; part < 2; ++part) {
      scale *= W(1LL << (digits - turn_bits));
      half_pi[part] = static_cast<T>(W(static_cast<long long>(rest * scale)) / scale);
      rest -= half_pi[part];
    }
    half_pi[2] = static_cast<T>(rest);
    W term = W(1) / 2;
    for (std::size_t k = 0; k < terms; ++k) {
      term /= W(2 * k + 3);
      sine[k] = static_cast<T>(-term);
      term /= W(2 * k + 4);
      cosine[k] = static_cast<T>(term);
      term = -term;
    }
  }
};

template <simd_real T>
inline constexpr trig_constants<T> trig{};

/// sum_k c[k] x^k, by Estrin's scheme: its chains of dependent operations are short.
template <std::size_t Count, packed V>
CANONICA_INLINE inline V estrin(const typename V::value_type* c, const V& x) {
  if constexpr (Count == 2) {
    return c[0] + c[1] * x;
  } else {
    V power = x * x;
    if constexpr (Count == 8) power *= power;
    return estrin<Count / 2>(c, x) + power * estrin<Count / 2>(c + Count / 2, x);
  }
}

template <bool Cosine, packed V>
[[gnu::noinline, gnu::cold, gnu::const]] V trig_by_library(V x) {
  for (std::size_t i = 0; i < lane_count<V>; ++i) x.v[i] = Cosine ? std::cos(x[i]) : std::sin(x[i]);
  return x;
}

template <bool Cosine, packed V>
CANONICA_INLINE inline V sine_or_cosine(const V& x) {
  using T = typename V::value_type;
  using constants = trig_constants<T>;
  using bits = typename V::mask_type::vector;
  // The three parts of pi/2 need about 100 bits to be derived from.
  if constexpr (epsilon<widest_builtin>() > 0x1p-100) {
    return trig_by_library<Cosine>(x);
  } else {
    constexpr const constants& k = trig<T>;
    // This sum has no digits after the point, and its lowest bits are those of n.
    constexpr T shift = T(3LL << (constants::digits - 2));
    const V shifted = x * k.inverse_half_pi + shift;
    const V n = shifted - shift;
    const V r = ((x - n * k.half_pi[0]) - n * k.half_pi[1]) - n * k.half_pi[2];
    const V r2 = r * r;
    const V sine = r + (r * r2) * estrin<constants::terms>(k.sine, r2);
    const V cosine = 1 + ((r2 * r2) * estrin<constants::terms>(k.cosine, r2) - r2 * 0.5);

    const bits quadrant = (bits)shifted.v + (Cosine ? 1 : 0);
    const V value = V::blend({(quadrant & 1) == 0}, sine, cosine);
    const V result =
        V::from((typename V::vector)((bits)value.v ^ (((quadrant & 2) != 0) & (bits)V(-0.0).v)));
    const auto far = magnitude(x) > T(1LL << constants::turn_bits);
    if (any_of(far)) [[unlikely]]
      return V::blend(far, trig_by_library<Cosine>(x), result);
    return result;
  }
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
