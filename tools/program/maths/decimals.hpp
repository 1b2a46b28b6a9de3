// How far each written decimal may be from the number that it stands for.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "maths/uncertain.hpp"

namespace program {

/// Whether a decimal is a simple fraction, as 0.5, 0.075 and 0.1875 are, which a rounded number is
/// only by a rare chance.
inline bool is_simple(const literal& x) {
  if (x.digits.size() <= 1 || x.exponent >= 0) return true;
  const integer denominator = value_of(x).denominator();
  return denominator <= 50 || denominator * denominator <= power_of_ten(-x.exponent);
}

class rounded_arithmetic {
 public:
  using value = uncertain;
  /// For entries that are exact, but beyond exact arithmetic.
  static constexpr int fallback_digits = 60;

  rounded_arithmetic(const std::vector<const expression*>& entries, bool decimals_are_exact) {
    for (const expression* entry : entries) {
      for (const operation& step : entry->postfix) {
        const literal& x = step.number;
        has_decimals_ = has_decimals_ || x.is_decimal;
        const bool adds_precision = length(x) > longest_ || -x.exponent > most_places_;
        if (decimals_are_exact || !x.is_decimal || !adds_precision || is_simple(x)) continue;
        longest_ = std::max(longest_, length(x));
        most_places_ = std::max(most_places_, -x.exponent);
      }
    }
    uncertain::places = std::max(most_places_, is_rounded() ? 0 : fallback_digits) * 10 / 3 + 128;
  }

  bool has_decimals() const { return has_decimals_; }
  bool is_rounded() const { return longest_ > 0; }

  uncertain number(const literal& x) const {
    return {x, x.is_decimal && is_rounded() ? error_of(x) : 0};
  }
  static uncertain root(const uncertain& x, int degree) { return x.root(degree); }
  static int sign(const uncertain& x) { return x.may_be_zero() ? 0 : x.estimate() < 0 ? -1 : 1; }
  static uncertain checked(const uncertain& x) {
    if (std::abs(x.estimate()) + x.error() > 1e1100L) maths::past_limit("a value exceeds 1e1100");
    return x;
  }

 private:
  static int length(const literal& x) { return static_cast<int>(x.digits.size()); }

  long double error_of(const literal& x) const {
    // The table may have a fixed number of places or of significant digits; both are allowed for.
    int last_place = std::max(-most_places_, x.exponent + length(x) - longest_);
    if (x.digits.empty()) last_place = -most_places_;
    // A much shorter number, such as 0.161 among doubles, has only lost its trailing zeros.
    if (2 * length(x) > longest_ && x.exponent > last_place && !is_simple(x))
      last_place = x.exponent;
    // Nearly a unit: digits may be cut off rather than rounded, and yet 0.501 is not 1/2.
    const long double error = 0.9L * std::pow(10.0L, last_place);
    if (longest_ < 15 || longest_ > 21) return error;
    // Printed doubles carry the errors of their computation, however many digits are shown.
    return std::max(error, 0.9e-15L * std::max(1.0L, uncertain(x, 0).estimate()));
  }

  bool has_decimals_ = false;
  int longest_ = 0;  // significant digits, of the decimals that are not simple
  int most_places_ = 0;
};

}  // namespace program
