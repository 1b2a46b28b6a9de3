// The constants and polynomials of the vector functions, derived while compiling from their series.
// Only integers and doubles are used, so they are the same on every platform.
#pragma once

#include <array>
#include <cstddef>

#include <canonica/simd/pack.hpp>

namespace canonica::detail {

/// A positive number below 2, to about 160 binary places. It is a template so that a program that
/// needs no such number does not compute one.
template <simd_real T>
class long_constant {
 public:
  /// Adds factor * (1/m + sign/(3 m^3) + 1/(5 m^5) + ...): the series of atan(1/m) if the sign
  /// is -1, and that of atanh(1/m) if it is 1.
  constexpr long_constant& add_series(long long factor, long long m, int sign) {
    digit_row power{factor};
    divide(power, m);
    for (long long k = 1; power != digit_row{}; k += 2) {
      digit_row term = power;
      divide(term, k);
      for (std::size_t i = 0; i < length; ++i) digits_[i] += term[i];
      divide(power, sign * m * m);
    }
    for (std::size_t i = length - 1; i > 0; --i) {
      digits_[i - 1] += digits_[i] >> digit_bits;
      digits_[i] &= (1LL << digit_bits) - 1;
    }
    return *this;
  }

  /// The part of the number that lies in `count` binary places, from that of 2^-first on.
  [[nodiscard]] constexpr T places(int first, int count = last_place) const {
    double sum = 0;
    for (int place = last_place; place >= 0; --place) {
      const int digit = (place + digit_bits - 1) / digit_bits;
      const bool set =
          (digits_[static_cast<std::size_t>(digit)] >> (digit * digit_bits - place) & 1) != 0;
      sum = sum / 2 + (set && place >= first && place < first + count ? 1 : 0);
    }
    return static_cast<T>(sum);
  }

 private:
  static constexpr int digit_bits = 32;
  static constexpr std::size_t length = 6;
  static constexpr int last_place = digit_bits * (length - 1);
  using digit_row = std::array<long long, length>;  ///< the whole part comes first

  static constexpr void divide(digit_row& number, long long divisor) {
    long long rest = 0;
    for (long long& digit : number) {
      rest = rest * (1LL << digit_bits) + digit;
      digit = rest / divisor;
      rest %= divisor;
    }
  }

  digit_row digits_{};
};

/// 1 / n!, which is rounded only once for n up to 22.
constexpr double inverse_factorial(std::size_t n) {
  double product = 1;
  for (; n > 1; --n) product *= static_cast<double>(n);
  return 1 / product;
}

/// A polynomial of `Count` terms that is close to the best for sum_k coefficient(k) x^k on
/// [low, high]. Lanczos's economisation cancels each higher term with a Chebyshev polynomial.
template <simd_real T, std::size_t Count>
constexpr std::array<T, Count> economised(const auto& coefficient, double low, double high) {
  constexpr std::size_t terms = Count + 5;  // the series here gain over a digit a term
  const double centre = (low + high) / 2;
  const double quarter = (high - low) / 4;
  double chebyshev[terms][terms]{{1}, {-centre, 1}};  // on the interval, with leading coefficient 1
  for (std::size_t n = 2; n < terms; ++n) {
    for (std::size_t k = 0; k <= n; ++k) {
      chebyshev[n][k] = (k > 0 ? chebyshev[n - 1][k - 1] : 0) - centre * chebyshev[n - 1][k] -
                        (n == 2 ? 2 : 1) * quarter * quarter * chebyshev[n - 2][k];
    }
  }
  double change[terms]{};
  for (std::size_t n = terms - 1; n >= Count; --n) {
    const double leading = coefficient(n) + change[n];
    for (std::size_t k = 0; k < n; ++k) change[k] -= leading * chebyshev[n][k];
  }
  std::array<T, Count> result{};
  for (std::size_t k = 0; k < Count; ++k) result[k] = static_cast<T>(coefficient(k) + change[k]);
  return result;
}

/// sum_k c[k] x^k, by Estrin's scheme: its chains of dependent operations are short.
template <std::size_t Count, packed V>
  requires(Count <= 16)
CANONICA_INLINE inline V estrin(const typename V::value_type* c, const V& x) {
  if constexpr (Count == 1) {
    return c[0];
  } else {
    constexpr std::size_t half = Count > 8 ? 8 : Count > 4 ? 4 : Count > 2 ? 2 : 1;
    V power = x;
    if constexpr (half >= 2) power *= power;
    if constexpr (half >= 4) power *= power;
    if constexpr (half >= 8) power *= power;
    return estrin<half>(c, x) + power * estrin<Count - half>(c + half, x);
  }
}

template <packed V, std::size_t Count>
CANONICA_INLINE inline V polynomial_at(const std::array<typename V::value_type, Count>& c,
                                       const V& x) {
  return estrin<Count>(c.data(), x);
}

}  // namespace canonica::detail
