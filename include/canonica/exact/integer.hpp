// The integers under all exact arithmetic: `integer`, of up to 512 bits, for compile time, and
// `unbounded_integer` for run time. Both rest on Boost.Multiprecision's cpp_int, and neither can
// overflow unnoticed. Knuth is The Art of Computer Programming, volume 2.
#pragma once

#include <concepts>
#include <cstddef>

#if __has_include(<boost/version.hpp>)
#include <boost/version.hpp>
#endif
#if !defined(BOOST_VERSION) || BOOST_VERSION < 107400
#error "canonica needs the headers of Boost 1.74 or later (on Debian 12: libboost-dev)."
#endif
// Before 1.81, Boost's hash derives from std::unary_function, which libc++ has removed.
#if defined(_LIBCPP_VERSION) && BOOST_VERSION < 108100 && !defined(BOOST_NO_CXX98_FUNCTION_BASE)
#define BOOST_NO_CXX98_FUNCTION_BASE
#endif
#include <boost/multiprecision/cpp_int.hpp>

#include <canonica/exact/fail.hpp>
#include <canonica/exact/overflow.hpp>

namespace canonica::detail::maths {

using unbounded_integer = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                                        boost::multiprecision::et_off>;

/// A sum of two products of numbers of this many bits fits in an int128, so it needs no check for
/// overflow.
inline constexpr int small_factor_bits = 62;

/// Euclid's algorithm, two divisions to a round. The result is not negative.
constexpr int128 small_gcd(int128 a, int128 b) {
  if (a < 0) a = -a;
  if (b < 0) b = -b;
  while (b != 0 && (a %= b) != 0) b %= a;
  return a + b;
}

constexpr int small_bit_length(uint128 x) {
  const auto high = static_cast<unsigned long long>(x >> 64);
  const auto low = static_cast<unsigned long long>(x);
  return high != 0 ? 128 - __builtin_clzll(high) : low != 0 ? 64 - __builtin_clzll(low) : 0;
}

/// A checked 512-bit cpp_int. A compiler takes hundreds of times longer to evaluate one of its
/// operations than a built-in one, so a value that fits is held in 127 bits, and cpp_int takes over
/// when a checked built-in operation overflows.
class integer {
  using wide = boost::multiprecision::checked_int512_t;
  using limb = boost::multiprecision::limb_type;
  /// A cpp_int is constexpr only at a fixed width. A wider one makes every wide operation dearer.
  static constexpr int max_bits = 512;
  static constexpr int limb_bits = 8 * sizeof(limb);
  static constexpr int128 lowest = -static_cast<int128>(~uint128{0} >> 1) - 1;  // has no negative

  /// The contents of a cpp_int as plain data, which can be a member of a union and is cheap to
  /// copy.
  struct digits {
    limb limbs[max_bits / limb_bits];
    unsigned count;
    bool negative;
  };

 public:
  constexpr integer() : small_(0) {}
  constexpr integer(int128 value) : small_(value) {
    if (value == lowest) past_limit("canonica: -2^127 cannot be converted to an exact integer");
  }

  constexpr explicit operator long long() const {
    if (is_wide_ || small_ != static_cast<long long>(small_)) {
      past_limit("canonica: an exact integer does not fit in 64 bits");
    }
    return static_cast<long long>(small_);
  }
  constexpr explicit operator int128() const {
    if (is_wide_) past_limit("canonica: an exact integer does not fit in 128 bits");
    return small_;
  }
  explicit operator unbounded_integer() const { return unbounded_integer(widened()); }

  constexpr integer operator-() const {
    if (!is_wide_) return -small_;
    digits negated = wide_;
    negated.negative = !negated.negative;
    return integer(negated);
  }
  friend constexpr integer operator+(const integer& a, const integer& b) {
    int128 sum = 0;
    if (!a.is_wide_ && !b.is_wide_ && !CANONICA_SUM_OVERFLOWS(a.small_, b.small_, sum) &&
        sum != lowest) {
      return sum;
    }
    return narrowed(a.widened() + b.widened());
  }
  friend constexpr integer operator-(const integer& a, const integer& b) { return a + -b; }
  friend constexpr integer operator*(const integer& a, const integer& b) {
    int128 product = 0;
    if (!a.is_wide_ && !b.is_wide_ && !CANONICA_PRODUCT_OVERFLOWS(a.small_, b.small_, product) &&
        product != lowest) {
      return product;
    }
    if (a == 1) return b;
    if (b == 1) return a;
    if (bit_length(a) + bit_length(b) > max_bits) {
      past_limit("canonica: an exact integer needs more than 512 bits; use smaller fractions");
    }
    return narrowed(a.widened() * b.widened());
  }
  /// Rounds towards zero.
  friend constexpr integer operator/(const integer& a, const integer& b) {
    if (!b.is_wide_) {
      if (b.small_ == 0) refuse("canonica: division by zero");
      if (!a.is_wide_) return a.small_ / b.small_;
      if (b.small_ == 1) return a;
    }
    return a.is_wide_ ? narrowed(a.widened() / b.widened()) : integer();
  }
  friend constexpr integer operator%(const integer& a, const integer& b) { return a - a / b * b; }

  friend constexpr bool operator==(const integer& a, const integer& b) {
    if (a.is_wide_ != b.is_wide_) return false;
    if (!a.is_wide_) return a.small_ == b.small_;
    bool same = a.wide_.negative == b.wide_.negative && a.wide_.count == b.wide_.count;
    for (unsigned i = 0; same && i < a.wide_.count; ++i)
      same = a.wide_.limbs[i] == b.wide_.limbs[i];
    return same;
  }
  friend constexpr bool operator<(const integer& a, const integer& b) {
    if (!a.is_wide_) return b.is_wide_ ? !b.wide_.negative : a.small_ < b.small_;
    return b.is_wide_ ? a.widened() < b.widened() : a.wide_.negative;
  }

  /// The number of bits in |x|.
  friend constexpr int bit_length(const integer& x) {
    if (!x.is_wide_) return small_bit_length(static_cast<uint128>(x < 0 ? -x.small_ : x.small_));
    const unsigned top = x.wide_.count - 1;
    return static_cast<int>(top) * limb_bits + small_bit_length(x.wide_.limbs[top]);
  }

  /// Lehmer's algorithm (Knuth, Algorithm 4.5.2 L). It runs Euclid's algorithm on the leading bits
  /// p and q of u and v for as long as the quotients are certain, and then applies all those steps
  /// at once: (u, v) = (a u + b v, c u + d v). If none was certain, it takes one full division.
  friend constexpr integer gcd(const integer& x, const integer& y) {
    if (!x.is_wide_ && !y.is_wide_) return small_gcd(x.small_, y.small_);
    if (x == 1 || y == 1) return 1;
    integer u = x < 0 ? -x : x;
    integer v = y < 0 ? -y : y;
    if (u < v) return gcd(v, u);
    // As many leading bits as leave room for p + a in an int128. The cofactors a, b, c and d grow
    // to about half as many.
    constexpr int leading_bits = 124, cofactor_bits = 66;
    while (u.is_wide_ && v != 0) {
      const int dropped = bit_length(u) - leading_bits;
      int128 p = u.bits_from(dropped), q = v.bits_from(dropped);
      int128 a = 1, b = 0, c = 0, d = 1;
      const bool has_room = bit_length(u) + cofactor_bits < max_bits;
      while (has_room && q + c != 0 && q + d != 0 && (p + a) / (q + c) == (p + b) / (q + d)) {
        const int128 quotient = (p + a) / (q + c);
        const int128 e = a - quotient * c, f = b - quotient * d, r = p - quotient * q;
        a = c, b = d, c = e, d = f, p = q, q = r;
      }
      const integer next = b == 0 ? u % v : u * c + v * d;
      u = b == 0 ? v : u * a + v * b;
      v = next;
    }
    return v == 0 ? u : integer(small_gcd(u.small_, v.small_));
  }

  constexpr bool is_small_factor() const {
    return !is_wide_ && small_ < (1LL << small_factor_bits) && small_ > -(1LL << small_factor_bits);
  }

 private:
  template <class>
  friend class basic_rational;

  constexpr explicit integer(const digits& value) : wide_(value), is_wide_(true) {}

  /// floor(x / 2^position), for x >= 0 and a result that fits.
  constexpr int128 bits_from(int position) const {
    if (!is_wide_) return position < 127 ? small_ >> position : 0;
    uint128 result = 0;
    for (unsigned i = 0; i < wide_.count; ++i) {
      const int shift = static_cast<int>(i) * limb_bits - position;
      if (shift >= 0) result |= uint128{wide_.limbs[i]} << shift;
      if (shift < 0 && shift > -limb_bits) result |= wide_.limbs[i] >> -shift;
    }
    return static_cast<int128>(result);
  }

  constexpr wide widened() const {
    if (!is_wide_) return wide(small_);
    wide result;
    result.backend().resize(wide_.count, wide_.count);
    limb* const limbs = result.backend().limbs();
    for (unsigned i = 0; i < wide_.count; ++i) limbs[i] = wide_.limbs[i];
    result.backend().sign(wide_.negative);
    return result;
  }

  /// A value that fits in 127 bits is always held in `small_`; == and < rely on that.
  static constexpr integer narrowed(const wide& value) {
    digits copy{{}, static_cast<unsigned>(value.backend().size()), value.backend().sign()};
    const limb* const limbs = value.backend().limbs();
    for (unsigned i = 0; i < copy.count; ++i) copy.limbs[i] = limbs[i];
    const integer result(copy);
    if (bit_length(result) > 127) return result;
    return copy.negative ? -result.bits_from(0) : result.bits_from(0);
  }

  union {
    int128 small_;
    digits wide_;
  };
  bool is_wide_ = false;
};

template <class Z>
concept exact_integer = std::same_as<Z, integer> || std::same_as<Z, unbounded_integer>;

template <std::same_as<unbounded_integer> Z>
int bit_length(const Z& x) {
  return x == 0 ? 0 : static_cast<int>(msb(abs(x))) + 1;
}

/// base^exponent by repeated squaring, and 1 for a negative exponent. Callers rely on that to write
/// x radix^e as the fraction x power(radix, e) / power(radix, -e), for either sign of e.
template <exact_integer Z>
constexpr Z power(Z base, int exponent) {
  Z result = 1;
  for (; exponent > 0; exponent /= 2) {
    if (exponent % 2 == 1) result = result * base;
    if (exponent > 1) base = base * base;
  }
  return result;
}

}  // namespace canonica::detail::maths
