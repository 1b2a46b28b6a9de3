// A fixed-point number with a bound on its error, as a `field` for the library's conditions. A
// condition then fails only if the errors of the entries cannot explain its residual.
//   (x +- r) + (y +- s) = x + y +- (r + s),    (x +- r) (y +- s) = x y +- (|x| s + (|y| + s) r).
// The library's `ball` does not serve here: it holds only numbers below 2^56, and each must be told
// its precision. The bounds here are not rounded outwards, as the result is no proof anyway.
#pragma once

#include <cmath>
#include <concepts>
#include <string>
#include <utility>

#include "maths/exact.hpp"

namespace program {

class uncertain {
 public:
  /// Binary places, to be set before any number is made: the algorithms make their constants from
  /// plain integers, which cannot carry it.
  static inline thread_local int places = 256;

  /// Enough places for so many decimal ones, and guard bits, so that the errors of the arithmetic
  /// vanish beside those of the entries.
  static void set_digits(int digits) {
    constexpr int guard_bits = 128;
    places = digits * 10 / 3 + guard_bits;
  }

  uncertain() = default;
  template <std::integral I>
  explicit uncertain(I whole) : uncertain(integer(whole) * (integer(1) << places), 0) {}
  uncertain(const literal& x, long double error)
      : uncertain((digits_of(x) * power_of_ten(x.exponent) << places) / power_of_ten(-x.exponent),
                  error + (x.exponent < 0 ? unit() : 0)) {}

  uncertain(const rational& x, long double error)
      : uncertain(x.numerator() * (integer(1) << places) / x.denominator(),
                  error + (x.denominator() != 1 ? unit() : 0)) {}

  long double estimate() const { return estimate_; }
  long double error() const { return error_; }
  /// Exactly zero, so that the algorithms may skip it. A residual is tested by may_be_zero().
  bool is_zero() const { return scaled_.is_zero() && error_ == 0; }
  bool may_be_zero() const { return std::abs(estimate_) <= error_; }

  uncertain with_error(long double error) const { return {scaled_, error}; }

  /// Rounded to so many decimal places, without the zeros at its end.
  std::string decimal(int decimals) const {
    const integer twice = abs(scaled_) * power_of_ten(decimals) >> (places - 1);
    std::string text = integer((twice + 1) / 2).str();
    const auto length = static_cast<std::size_t>(decimals);
    if (text.size() <= length) text.insert(0, length + 1 - text.size(), '0');
    text.insert(text.size() - length, ".");
    text.erase(text.find_last_not_of('0') + 1);
    if (text.back() == '.') text.pop_back();
    return scaled_ < 0 && text != "0" ? '-' + text : text;
  }

  friend bool operator==(const uncertain& x, const uncertain& y) { return x.scaled_ == y.scaled_; }
  friend uncertain operator-(const uncertain& x) { return {-x.scaled_, x.error_}; }
  friend uncertain operator+(const uncertain& x, const uncertain& y) {
    return {x.scaled_ + y.scaled_, x.error_ + y.error_};
  }
  friend uncertain operator-(const uncertain& x, const uncertain& y) {
    return {x.scaled_ - y.scaled_, x.error_ + y.error_};
  }
  friend uncertain operator*(const uncertain& x, const uncertain& y) {
    if (x.is_zero() || y.is_zero()) return {};
    integer product = x.scaled_ * y.scaled_;
    product >>= places;
    return {std::move(product), std::abs(x.estimate_) * y.error_ +
                                    (std::abs(y.estimate_) + y.error_) * x.error_ + 2 * unit()};
  }
  /// For a y that cannot be zero.
  friend uncertain operator/(const uncertain& x, const uncertain& y) {
    const long double spread = x.error_ + std::abs(x.estimate_ / y.estimate_) * y.error_;
    return {x.scaled_ * (integer(1) << places) / y.scaled_,
            spread / (std::abs(y.estimate_) - y.error_) + unit()};
  }

  /// For a number that is not certainly negative. Newton's iteration descends to the root.
  uncertain root(int n) const {
    const long double inverse = 1.0L / n;
    if (may_be_zero()) return {integer(0), std::pow(2 * error_, inverse)};
    const long double rough = std::pow(estimate_, inverse);
    int exponent = 0;
    // The first guess is the leading 40 bits, rounded up so that it lies above the root.
    const auto leading = static_cast<long long>(std::frexp(rough, &exponent) * 0x1p40L) + 2;
    integer y = (integer(leading) << (places + exponent) >> 40) + 1;
    const integer target = scaled_ << (places * (n - 1));
    for (;;) {
      integer next = (y * (n - 1) + target / maths::power(y, n - 1)) / n;
      if (next >= y) break;
      y = std::move(next);
    }
    return {std::move(y), rough * error_ / (estimate_ - error_) / n + unit()};
  }

 private:
  uncertain(integer scaled, long double error) : scaled_(std::move(scaled)), error_(error) {
    const auto& backend = scaled_.backend();
    constexpr int limb_bits = 8 * sizeof(*backend.limbs());
    const std::size_t top = backend.size() - 1;
    long double leading = backend.limbs()[top];
    if (top > 0) leading += backend.limbs()[top - 1] / (~decltype(+*backend.limbs()){} + 1.0L);
    estimate_ =
        std::ldexp(backend.sign() ? -leading : leading, static_cast<int>(top) * limb_bits - places);
  }

  static long double unit() { return std::ldexp(1.0L, -places); }

  integer scaled_;  // the value times 2^places
  long double estimate_ = 0;
  long double error_ = 0;
};

}  // namespace program
