// Interval arithmetic in midpoint-radius form ("balls"), for numbers such as Gauss nodes that have
// no exact representation. Every operation returns a ball that holds the true result:
//   (x +- r) + (y +- s)  lies in  x + y +- (r + s),
//   (x +- r) (y +- s)    lies in  x y +- (max|x| s + max|y| r + the truncation of x y).
// The midpoint is a fixed-point number in a few built-in integers rather than a cpp_int, because a
// tableau takes thousands of products, each evaluated by the compiler.
#pragma once

#include <cstddef>

#include <canonica/exact/field.hpp>

namespace canonica::detail::maths {

/// A product of two limbs has 112 bits, so a column of up to 2^15 of them sums in 128 bits with no
/// carry. Wider limbs would overflow that sum, and narrower ones need more products.
inline constexpr int limb_bits = 56;
inline constexpr long long limb_base = 1LL << limb_bits;
inline constexpr auto limb_scale = static_cast<double>(limb_base);

/// Radii are computed in double, rounding to nearest, and then multiplied by this. It must exceed
/// the rounding errors of the few operations behind a radius, 2^-53 each, or the ball may miss its
/// value; a much larger factor would compound over a long recurrence.
inline constexpr double radius_inflation = 1 + 0x1p-40;
/// A radius is multiplied by an upper bound, which may itself be about as large as a radius. Past
/// this limit the product could overflow a double.
inline constexpr double max_radius = 0x1p500;

/// std::abs is not constexpr in C++20.
constexpr double magnitude(double x) { return x < 0 ? -x : x; }

/// The midpoint is the sum of limb[k] / limb_base^k. Only limb[0], the integer part, has a sign.
/// `radius` counts units of the last limb. Size is the number of limbs, or `dynamic`.
template <std::size_t Size>
struct ball {
  plain_array<long long, Size> limb{};
  std::size_t size = Size;
  double radius = 0;

  constexpr ball() = default;
  constexpr ball(std::size_t limbs, long long whole) : size(limbs) {
    if constexpr (Size == dynamic) limb.resize(limbs);
    set_whole(whole);
  }

  constexpr void set_whole(int128 whole) {
    if (whole >= limb_base || whole <= -limb_base) {
      past_limit("canonica: a coefficient of 2^56 or more cannot be rounded");
    }
    limb[0] = static_cast<long long>(whole);
  }
  constexpr void set_radius(double bound) {
    if (bound > max_radius) past_limit("canonica: the error bound of a coefficient is too large");
    radius = bound * radius_inflation;
  }

  /// The midpoint, to a relative 2^-51 and an absolute 2^-52 + 2^-56.
  constexpr double estimate() const {
    return static_cast<double>(limb[0]) + static_cast<double>(limb[1]) / limb_scale;
  }
  /// No member is larger in absolute value.
  constexpr double upper_bound() const { return magnitude(estimate()) + slack(); }
  /// No member is smaller in absolute value.
  constexpr double lower_bound() const {
    return magnitude(estimate()) * (1 - estimate_error) - slack();
  }

 private:
  /// Covers both errors of estimate(), the relative and the absolute.
  static constexpr double estimate_error = 0x1p-50;
  static constexpr double negligible = estimate_error / 1024;

  /// The radius as an absolute number, plus the error of estimate(). The scaling stops once the
  /// radius is negligible beside that error, so that it cannot underflow.
  constexpr double slack() const {
    double absolute = radius;
    for (std::size_t k = 1; k < size && absolute > negligible; ++k) absolute /= limb_scale;
    return absolute + estimate_error;
  }
};

/// A ball of radius zero near x.
template <std::size_t Size>
constexpr ball<Size> point_near(double x, std::size_t limbs) {
  const auto scaled = static_cast<int128>(x * limb_scale);
  ball<Size> result(limbs, static_cast<long long>(scaled >> limb_bits));
  result.limb[1] = static_cast<long long>(scaled & (limb_base - 1));
  return result;
}

/// (p x + q y) / divisor, for |p|, |q| and a positive divisor of at most `small_factor_bits`. All
/// linear operations go through here. A division that leaves a remainder adds one unit to the
/// radius.
template <std::size_t Size>
constexpr ball<Size> combine(long long p, const ball<Size>& x, long long q, const ball<Size>& y,
                             long long divisor = 1) {
  ball<Size> result = x;
  int128 carry = 0;
  for (std::size_t k = x.size - 1; k > 0; --k, carry >>= limb_bits) {
    result.limb[k] = static_cast<long long>(
        (carry += int128{p} * x.limb[k] + int128{q} * y.limb[k]) & (limb_base - 1));
  }
  carry += int128{p} * x.limb[0] + int128{q} * y.limb[0];
  const int128 whole = carry / divisor - (carry % divisor < 0 ? 1 : 0);
  result.set_whole(whole);
  int128 rest = carry - whole * divisor;
  for (std::size_t k = 1; divisor != 1 && k < x.size; ++k, rest %= divisor) {
    result.limb[k] = static_cast<long long>((rest = rest * limb_base + result.limb[k]) / divisor);
  }
  const double spread = static_cast<double>(p < 0 ? -p : p) * x.radius +
                        static_cast<double>(q < 0 ? -q : q) * y.radius;
  result.set_radius(spread / static_cast<double>(divisor) + (rest != 0 ? 1 : 0));
  return result;
}

template <std::size_t Size>
constexpr ball<Size> operator+(const ball<Size>& x, const ball<Size>& y) {
  return combine(1, x, 1, y);
}

template <std::size_t Size>
constexpr ball<Size> operator-(const ball<Size>& x, const ball<Size>& y) {
  return combine(1, x, -1, y);
}

template <std::size_t Size>
constexpr ball<Size> operator-(const ball<Size>& x) {
  return combine(-1, x, 0, x);
}

/// sum += x y, by schoolbook multiplication of only the columns that reach the last limb.
template <std::size_t Size>
constexpr void add_product(ball<Size>& sum, const ball<Size>& x, const ball<Size>& y) {
  const std::size_t size = sum.size;
  int128 column = 0;
  for (std::size_t i = 1; i < size; ++i) column += int128{x.limb[i]} * y.limb[size - i];
  for (std::size_t k = size - 1;; --k) {
    column = (column >> limb_bits) + sum.limb[k];
    for (std::size_t i = 0; i <= k; ++i) column += int128{x.limb[i]} * y.limb[k - i];
    if (k == 0) break;
    sum.limb[k] = static_cast<long long>(column & (limb_base - 1));
  }
  sum.set_whole(column);
  // The columns left out come to fewer than `size` units.
  sum.set_radius(sum.radius + x.upper_bound() * y.radius + y.upper_bound() * x.radius +
                 static_cast<double>(size + 1));
}

template <std::size_t Size>
constexpr ball<Size> operator*(const ball<Size>& x, const ball<Size>& y) {
  ball<Size> product(x.size, 0);
  add_product(product, x, y);
  return product;
}

/// A bound on |x| for a ball near zero, in units of the last limb. The sum stops early once it is
/// far past `max_radius`, before it can overflow; set_radius then refuses it.
template <std::size_t Size>
constexpr double units_bound(const ball<Size>& x) {
  const ball<Size> positive = x.limb[0] < 0 ? -x : x;
  double units = 0;
  for (std::size_t k = 0; k < x.size && units < max_radius * 0x1p100; ++k) {
    units = units * limb_scale + static_cast<double>(positive.limb[k]);
  }
  return units + x.radius;
}

/// The bits that a first guess in double is trusted to, and that a round of the chord method gains.
/// An overestimate ends the iteration early, with a ball that is valid but too wide to round; an
/// underestimate wastes rounds.
inline constexpr std::size_t guess_bits = 28;

/// 1 / x by Newton's iteration y += y e, where e = 1 - x y, for x of moderate size. The iterates
/// are only guesses, so their radii are dropped. The bound comes afterwards: 1 / x = y / (1 - e),
/// which is within 2 |y e| of y if |e| <= 1/2.
template <std::size_t Size>
constexpr ball<Size> reciprocal(const ball<Size>& x) {
  const ball<Size> one(x.size, 1);
  ball<Size> y = point_near<Size>(1 / x.estimate(), x.size);
  for (std::size_t bits = guess_bits; bits < limb_bits * (x.size - 1); bits *= 2) {
    add_product(y, ball<Size>(y), one - x * y);
    y.radius = 0;
  }
  const ball<Size> error = one - x * y;
  if (error.upper_bound() > 0.5) refuse("canonica: a reciprocal could not be enclosed");
  y.set_radius(2 * y.upper_bound() * units_bound(error));
  return y;
}

/// sqrt(n) for n >= 1, by the chord method y += (n - y^2) / (2 guess). The error of any y >= 1 is
/// at most |y^2 - n| / y.
template <std::size_t Size>
constexpr ball<Size> enclose_root(long long n, std::size_t limbs) {
  // Heron's iteration from n halves its error until it is close: 32 rounds for a 64-bit n.
  constexpr int heron_rounds = 40;
  // 1 / (2 guess) as the fraction unit / twice: good to `guess_bits`, and within what combine
  // takes.
  constexpr long long unit = 1LL << 30;
  auto guess = static_cast<double>(n);
  for (int k = 0; k < heron_rounds; ++k) guess = (guess + static_cast<double>(n) / guess) / 2;
  const auto twice = static_cast<long long>(2 * guess * static_cast<double>(unit));
  const ball<Size> square(limbs, n);
  ball<Size> y = point_near<Size>(guess, limbs);
  for (std::size_t bits = 0; bits < limb_bits * (limbs - 1); bits += guess_bits) {
    y = y + combine(unit, square, -unit, y * y, twice);
    y.radius = 0;
  }
  y.set_radius(units_bound(square - y * y) / y.lower_bound());
  return y;
}

/// Long division by a number of this many bits, a decimal of 35 places, can go a byte at a time in
/// an int128. That spares the compiler every wide integer.
inline constexpr int short_divisor_bits = 119;

/// Sets the limbs after the point to rest / divisor, for 0 <= rest < divisor.
template <std::size_t Size>
constexpr void divide_fraction(ball<Size>& x, int128 rest, int128 divisor) {
  for (std::size_t k = 1; k < x.size; ++k) {
    for (int bits = 0; bits < limb_bits; bits += 8, rest %= divisor) {
      x.limb[k] = x.limb[k] * 256 + static_cast<long long>((rest *= 256) / divisor);
    }
  }
}

/// x times an exact number.
template <std::size_t Size, exact_integer Z>
constexpr ball<Size> times_exact(const ball<Size>& x, const basic_rational<Z>& factor) {
  const Z& divisor = factor.denominator();
  if (bit_length(factor.numerator()) < small_factor_bits &&
      bit_length(divisor) < small_factor_bits) {
    return combine(static_cast<long long>(factor.numerator()), x, 0, x,
                   static_cast<long long>(divisor));
  }
  // Too long for combine, so the factor itself becomes a ball, by long division.
  ball<Size> quotient(x.size, 0);
  Z rest = factor.sign() < 0 ? -factor.numerator() : factor.numerator();
  for (std::size_t k = 0; k < x.size; ++k) {
    if constexpr (std::same_as<Z, integer>) {
      if (k > 0 && bit_length(divisor) <= short_divisor_bits) {
        divide_fraction(quotient, static_cast<int128>(rest), static_cast<int128>(divisor));
        break;
      }
    }
    if (k > 0) rest = rest * limb_base;
    const Z digit = rest / divisor;
    if (bit_length(digit) > limb_bits) quotient.set_whole(limb_base);  // refuses
    quotient.limb[k] = static_cast<long long>(digit);
    rest = rest - digit * divisor;
  }
  quotient.radius = 1;
  return combine(factor.sign(), x, 0, x) * quotient;
}

template <std::size_t Size, exact_integer Z>
constexpr ball<Size> times_exact(const ball<Size>& x, const basic_surd<Z>& factor) {
  ball<Size> sum(x.size, 0);
  for (std::size_t k = 0; k < factor.size(); ++k) {
    const ball<Size> part = times_exact(x, factor[k].coefficient);
    const long long radicand = factor[k].radicand;
    sum = sum + (radicand == 1 ? part : part * enclose_root<Size>(radicand, x.size));
  }
  return sum;
}

template <std::size_t Size, exact_field F>
constexpr ball<Size> enclose(const F& x, std::size_t limbs) {
  return times_exact(ball<Size>(limbs, 1), x);
}

/// The lower (side = -1) or upper (side = 1) end of a ball, as a ball of radius zero. The radius is
/// rounded up to a whole number in the last limb that can hold it, so the end is never inside the
/// ball.
template <std::size_t Size>
constexpr ball<Size> end_of(const ball<Size>& x, int side) {
  if (x.radius == 0) return x;
  double units = x.radius;
  std::size_t k = x.size - 1;
  for (; units >= limb_scale / 2 && k > 0; --k) units /= limb_scale;
  if (units >= limb_scale / 2)
    past_limit("canonica: the error bound of a coefficient is too large");
  ball<Size> offset(x.size, 0);
  offset.limb[k] = static_cast<long long>(units) + 1;
  ball<Size> end = combine(1, x, side, offset);
  end.radius = 0;
  return end;
}

/// The sign of all members, or 0 if the ball holds zero.
template <std::size_t Size>
constexpr int certain_sign(const ball<Size>& x) {
  if (end_of(x, 1).limb[0] < 0) return -1;
  return end_of(-x, 1).limb[0] < 0 ? 1 : 0;
}

}  // namespace canonica::detail::maths
