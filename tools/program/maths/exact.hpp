// The program's exact numbers, which are the library's surds over unbounded integers, and the
// evaluation of written entries in them.
#pragma once

#include <numeric>
#include <set>

#include <canonica/exact/polynomial.hpp>

#include "read/expression.hpp"

namespace program {

namespace maths = canonica::detail::maths;
using integer = maths::unbounded_integer;
using rational = maths::unbounded_rational;
using exact = maths::unbounded_surd;
using symbolic = maths::polynomial<exact>;  // in the free parameter

inline integer digits_of(const literal& x) {
  return x.digits.empty() ? integer(0) : integer(x.digits);
}
inline integer power_of_ten(int n) { return maths::power(integer(10), n); }

inline rational value_of(const literal& x) {
  return {digits_of(x) * power_of_ten(x.exponent), power_of_ten(-x.exponent)};
}

/// The `arithmetic` of exact entries. It throws std::overflow_error on what is no sum of square
/// roots, or would take too long as one; `check` then uses rounded_arithmetic.
class exact_arithmetic {
 public:
  using value = exact;
  /// Admits a decimal of 1000 digits, the longest that is read. The order conditions multiply many
  /// entries, so longer ones would make them slow.
  static constexpr int max_bits = 4000;

  static exact number(const literal& x) { return value_of(x); }
  static int sign(const exact& x) { return x.sign(); }
  static exact pi() { maths::past_limit("an entry has pi, a sine or a cosine"); }
  static exact sine(const exact&) { return pi(); }

  static exact checked(const exact& x) {
    for (std::size_t k = 0; k < x.size(); ++k) {
      if (bits_of(x[k].coefficient) > max_bits) maths::past_limit("the fractions are very long");
    }
    return x;
  }

  exact root(const exact& x, int degree) {
    if (degree != 2 || !x.is_rational()) maths::past_limit("a root is nested or not a square root");
    if (bits_of(static_cast<rational>(x)) > max_radicand_bits)
      maths::past_limit("a radicand is very large");
    exact result = exact::root(static_cast<rational>(x));
    if (result.is_zero() || radicands_.contains(result[0].radicand)) return result;
    if (radicands_.size() == max_terms)
      maths::past_limit("there are more than four independent roots");
    const long long fresh = result[0].radicand;
    for (const long long known : std::set(radicands_)) {
      const long long shared = std::gcd(known, fresh);
      if (known / shared > (1LL << maths::small_factor_bits) / fresh)
        maths::past_limit("a radicand is very large");
      radicands_.insert((known / shared) * (fresh / shared));
    }
    return result;
  }

 private:
  /// A radicand is factored by trial division, and its products with others must fit in 64 bits.
  static constexpr int max_radicand_bits = 40;
  /// Four independent roots. Each further one doubles the terms, and quadruples a product's cost.
  static constexpr std::size_t max_terms = 16;

  static int bits_of(const rational& x) {
    return std::max(maths::bit_length(x.numerator()), maths::bit_length(x.denominator()));
  }

  std::set<long long> radicands_{1};  // of all products of the roots taken so far
};

}  // namespace program
