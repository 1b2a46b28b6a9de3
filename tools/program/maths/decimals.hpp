// Evaluates the entries of a tableau of decimals, each with a bound on how far it may be from the
// number that it stands for.
// The precision is inferred from the table as a whole: from the most significant digits and the
// most places among its decimals, leaving out those that are simple fractions.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "maths/circular.hpp"
#include "maths/uncertain.hpp"

namespace program {

/// Whether a decimal is a simple fraction, as 0.5, 0.075 and 0.1875 are: its denominator is small,
/// or has at most half as many digits as the decimal has places. A rounded number is so only by a
/// rare chance.
inline bool is_simple(const literal& x) {
  if (x.digits.size() <= 1 || x.exponent >= 0) return true;
  // Admits 0.25 and 0.02. With 100, every number rounded to two places would pass for exact.
  constexpr int small_denominator = 50;
  const integer denominator = value_of(x).denominator();
  return denominator <= small_denominator || denominator * denominator <= power_of_ten(-x.exponent);
}

/// The `arithmetic` that evaluates written entries as `uncertain` numbers.
class rounded_arithmetic {
 public:
  using value = uncertain;
  /// The precision for entries that are exact but beyond exact arithmetic, such as cube roots.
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
    uncertain::set_digits(std::max(most_places_, is_rounded() ? 0 : fallback_digits));
  }

  bool has_decimals() const { return has_decimals_; }
  bool is_rounded() const { return longest_ > 0; }

  uncertain number(const literal& x) const {
    return {x, x.is_decimal && is_rounded() ? error_of(x) : 0};
  }
  static uncertain root(const uncertain& x, int degree) { return x.root(degree); }
  static uncertain pi() { return uncertain_pi(); }
  static uncertain sine(const uncertain& x) { return uncertain_sine(x); }
  static int sign(const uncertain& x) { return x.may_be_zero() ? 0 : x.estimate() < 0 ? -1 : 1; }
  static uncertain checked(const uncertain& x) {
    if (std::abs(x.estimate()) + x.error() > max_value) maths::past_limit("a value exceeds 1e1100");
    return x;
  }

 private:
  /// Keeps products of values, and so their error bounds, within the range of a long double.
  static constexpr long double max_value = 1e1100L;
  /// In units of the last place. Half a unit would fail tables whose digits are cut off rather than
  /// rounded, and a whole one would let 0.501 pass for 1/2.
  static constexpr long double last_place_error = 0.9L;
  /// A table with this many digits is taken for printed doubles, and trusted to 15 places.
  static constexpr int min_double_digits = 15, max_double_digits = 21;
  static constexpr long double double_error = 0.9e-15L;

  static int length(const literal& x) { return static_cast<int>(x.digits.size()); }

  long double error_of(const literal& x) const {
    // The table may have a fixed number of places or of significant digits; both are allowed for.
    int last_place = std::max(-most_places_, x.exponent + length(x) - longest_);
    if (x.digits.empty()) last_place = -most_places_;
    // A much shorter number, such as 0.161 among doubles, has only lost its trailing zeros.
    if (2 * length(x) > longest_ && x.exponent > last_place && !is_simple(x))
      last_place = x.exponent;
    const long double error = last_place_error * std::pow(10.0L, last_place);
    if (longest_ < min_double_digits || longest_ > max_double_digits) return error;
    // Printed doubles carry the errors of their computation, however many digits are shown.
    return std::max(error, double_error * std::max(1.0L, uncertain(x, 0).estimate()));
  }

  bool has_decimals_ = false;
  int longest_ = 0;  // significant digits, of the decimals that are not simple
  int most_places_ = 0;
};

}  // namespace program
