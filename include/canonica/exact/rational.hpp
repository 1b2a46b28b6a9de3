// Fractions over either exact integer. They are kept in lowest terms with a positive denominator,
// so equal numbers have equal parts. Sums and products follow Knuth, The Art of Computer
// Programming, section 4.5.1.
#pragma once

#include <concepts>
#include <type_traits>

#include <canonica/exact/fail.hpp>
#include <canonica/exact/integer.hpp>

namespace canonica::detail::maths {

template <class Z>
class basic_rational {
  static_assert(exact_integer<Z>);
  /// Short fractions are added and multiplied directly in int128, since the compiler pays for every
  /// call that it evaluates.
  static constexpr bool has_fast_path = std::same_as<Z, integer>;
  /// Selects the constructor that takes no gcd.
  struct lowest_terms {};

 public:
  using integer_type = Z;

  constexpr basic_rational() : numerator_(0), denominator_(1) {}
  template <std::integral I>
  constexpr basic_rational(I value) : numerator_(value), denominator_(1) {}
  constexpr basic_rational(const Z& numerator, const Z& denominator)
      : numerator_(numerator), denominator_(denominator) {
    if (denominator == 0) refuse("canonica: division by zero");
    const Z common = denominator < 0 ? -gcd(numerator, denominator) : gcd(numerator, denominator);
    if (common == 1) return;
    numerator_ = numerator / common;
    denominator_ = denominator / common;
  }
  template <exact_integer Other>
  constexpr explicit basic_rational(const basic_rational<Other>& x)
      : numerator_(static_cast<Z>(x.numerator())), denominator_(static_cast<Z>(x.denominator())) {}

  constexpr const Z& numerator() const { return numerator_; }
  constexpr const Z& denominator() const { return denominator_; }
  constexpr int sign() const { return is_zero() ? 0 : numerator_ < 0 ? -1 : 1; }
  constexpr bool is_zero() const {
    if constexpr (has_fast_path) {
      return !numerator_.is_wide_ && numerator_.small_ == 0;
    } else {
      return numerator_.is_zero();
    }
  }

  constexpr basic_rational operator-() const { return {lowest_terms{}, -numerator_, denominator_}; }
  friend constexpr basic_rational operator+(const basic_rational& x, const basic_rational& y) {
    return x.is_zero() ? y : y.is_zero() ? x : x.plus(y);
  }
  friend constexpr basic_rational operator-(const basic_rational& x, const basic_rational& y) {
    return y.is_zero() ? x : x + -y;
  }
  friend constexpr basic_rational operator*(const basic_rational& x, const basic_rational& y) {
    return x.is_zero() ? x : y.is_zero() ? y : x.times(y);
  }
  friend constexpr basic_rational operator/(const basic_rational& x, const basic_rational& y) {
    if (y.is_zero()) refuse("canonica: division by zero");
    if (y.numerator_ < 0) return x * basic_rational(lowest_terms{}, -y.denominator_, -y.numerator_);
    return x * basic_rational(lowest_terms{}, y.denominator_, y.numerator_);
  }
  friend constexpr bool operator==(const basic_rational& x, const basic_rational& y) {
    return x.numerator_ == y.numerator_ && x.denominator_ == y.denominator_;
  }
  friend constexpr bool operator<(const basic_rational& x, const basic_rational& y) {
    return (x - y).sign() < 0;
  }

 private:
  constexpr basic_rational(lowest_terms, const Z& numerator, const Z& denominator)
      : numerator_(numerator), denominator_(denominator) {}

  constexpr bool is_small_factor() const {
    return numerator_.is_small_factor() && denominator_.is_small_factor();
  }
  static constexpr basic_rational reduced(int128 numerator, int128 denominator) {
    const int128 common = small_gcd(numerator, denominator);
    return {lowest_terms{}, numerator / common, denominator / common};
  }

  // plus and times cancel before they multiply, which keeps the integers short.
  constexpr basic_rational plus(const basic_rational& y) const {
    if constexpr (has_fast_path) {
      if (is_small_factor() && y.is_small_factor()) {
        return reduced(
            numerator_.small_ * y.denominator_.small_ + y.numerator_.small_ * denominator_.small_,
            denominator_.small_ * y.denominator_.small_);
      }
    }
    const Z shared = gcd(denominator_, y.denominator_);
    const Z own = denominator_ / shared;
    const Z sum = numerator_ * (y.denominator_ / shared) + y.numerator_ * own;
    if (sum == 0) return {};
    const Z common = gcd(sum, shared);
    return {lowest_terms{}, sum / common, own * (y.denominator_ / common)};
  }
  constexpr basic_rational times(const basic_rational& y) const {
    if constexpr (has_fast_path) {
      if (is_small_factor() && y.is_small_factor()) {
        return reduced(numerator_.small_ * y.numerator_.small_,
                       denominator_.small_ * y.denominator_.small_);
      }
    }
    const Z g = gcd(numerator_, y.denominator_);
    const Z h = gcd(y.numerator_, denominator_);
    return {lowest_terms{}, (numerator_ / g) * (y.numerator_ / h),
            (denominator_ / h) * (y.denominator_ / g)};
  }

  Z numerator_;
  Z denominator_;
};

using rational = basic_rational<integer>;
using unbounded_rational = basic_rational<unbounded_integer>;

}  // namespace canonica::detail::maths
