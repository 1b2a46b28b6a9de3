// Exact numbers of the form q_1 sqrt(n_1) + ... + q_k sqrt(n_k), with rational q and square-free n.
// They form a field. The square roots of distinct square-free integers are linearly independent
// over the rationals, so each number has one representation, and equality is a comparison of terms.
// Division and the sign remove one root at a time by (u + v sqrt(p)) (u - v sqrt(p)) = u^2 - p v^2.
#pragma once

#include <compare>
#include <concepts>
#include <cstddef>

#include <canonica/exact/fail.hpp>
#include <canonica/exact/list.hpp>
#include <canonica/exact/rational.hpp>

namespace canonica {
namespace detail::maths {

/// n = outside^2 inside, with `inside` square-free.
struct square_split {
  long long outside = 1;
  long long inside = 1;
};

/// split_square tries divisors up to the cube root, here 10^5. That is within the 262144 rounds
/// that GCC allows a loop in a constant expression.
inline constexpr long long max_radicand = 1'000'000'000'000'000;

constexpr square_split split_square(long long n) {
  if (n > max_radicand) past_limit("canonica: a radicand must be at most 10^15");
  square_split result;
  for (long long p = 2; p * p * p <= n; ++p) {
    for (; n % (p * p) == 0; n /= p * p) result.outside *= p;
    if (n % p == 0) n /= p, result.inside *= p;
  }
  // At most two prime factors are left, so n is either a square or square-free.
  long long root = n;
  while (root > n / root) root = (root + n / root) / 2;
  if (root * root == n) return {result.outside * root, result.inside};
  return {result.outside, result.inside * n};
}

template <exact_integer Z>
class basic_surd {
  /// Four independent roots make 2^4 products. Each further root would double the size of every
  /// surd that the compiler stores.
  static constexpr std::size_t max_terms = std::same_as<Z, integer> ? 16 : dynamic;

 public:
  using integer_type = Z;
  using rational_type = basic_rational<Z>;

  /// coefficient * sqrt(radicand)
  struct term {
    rational_type coefficient;
    long long radicand = 1;
  };

  constexpr basic_surd() = default;
  constexpr basic_surd(const rational_type& x) { append(x, 1); }
  template <std::integral I>
  constexpr basic_surd(I value) : basic_surd(rational_type(value)) {}
  template <std::floating_point T>
  constexpr basic_surd(T) {
    static_assert(!std::floating_point<T>,
                  "canonica: a floating-point number is not exact; write fraction(1, 2) for 0.5");
  }
  template <exact_integer Other>
  constexpr explicit basic_surd(const basic_surd<Other>& x) {
    for (std::size_t k = 0; k < x.size(); ++k) {
      append(rational_type(x[k].coefficient), x[k].radicand);
    }
  }

  /// The square root of a rational number.
  static constexpr basic_surd root(const rational_type& x) {
    if (x.sign() < 0) refuse("canonica: the square root of a negative number is not real");
    if (x.is_zero()) return {};
    if (max_radicand < x.numerator() || max_radicand < x.denominator()) {
      past_limit("canonica: a radicand must be at most 10^15");
    }
    // sqrt(a / b) = sqrt(a b) / b, with the squares taken out of a and b first.
    const square_split top = split_square(static_cast<long long>(x.numerator()));
    const square_split bottom = split_square(static_cast<long long>(x.denominator()));
    basic_surd result;
    result.append(rational_type(top.outside, bottom.outside * bottom.inside),
                  radicand_product(top.inside, bottom.inside));
    return result;
  }

  /// The terms, none of them zero, by ascending square-free radicand.
  constexpr std::size_t size() const { return terms_.size(); }
  constexpr const term& operator[](std::size_t k) const { return terms_[k]; }

  constexpr bool is_zero() const { return terms_.empty(); }
  constexpr bool is_rational() const { return is_zero() || terms_.back().radicand == 1; }
  constexpr explicit operator rational_type() const {
    if (!is_rational()) refuse("canonica: this number is not rational");
    return is_zero() ? rational_type() : terms_[0].coefficient;
  }

  constexpr int sign() const {
    if (size() < 2) return is_zero() ? 0 : terms_[0].coefficient.sign();
    // x = u + v sqrt(p). Where u and v disagree, u^2 - p v^2 tells which is the larger.
    const long long p = separating_factor();
    basic_surd u, v;
    for (std::size_t k = 0; k < size(); ++k) {
      const term& t = terms_[k];
      t.radicand % p == 0 ? v.append(t.coefficient, t.radicand / p)
                          : u.append(t.coefficient, t.radicand);
    }
    const int of_u = u.sign(), of_v = v.sign();
    return of_u == 0 || of_u == of_v ? of_v : of_u * (*this * conjugate(p)).sign();
  }

  constexpr basic_surd operator-() const { return conjugate(1); }
  friend constexpr basic_surd operator+(const basic_surd& x, const basic_surd& y) {
    if (x.is_zero()) return y;
    if (y.is_zero()) return x;
    basic_surd sum;
    const std::size_t m = x.size(), n = y.size();
    for (std::size_t i = 0, j = 0; i < m || j < n;) {
      if (j == n || (i < m && x[i].radicand < y[j].radicand)) {
        sum.push(x[i++]);
      } else if (i == m || y[j].radicand < x[i].radicand) {
        sum.push(y[j++]);
      } else {
        sum.append(x[i].coefficient + y[j].coefficient, x[i].radicand);
        ++i, ++j;
      }
    }
    return sum;
  }
  friend constexpr basic_surd operator-(const basic_surd& x, const basic_surd& y) { return x + -y; }
  friend constexpr basic_surd operator*(const basic_surd& x, const basic_surd& y) {
    basic_surd product;
    for (std::size_t i = 0; i < x.size(); ++i) {
      for (std::size_t j = 0; j < y.size(); ++j) product.add(term_product(x[i], y[j]));
    }
    return product;
  }
  friend constexpr basic_surd operator/(const basic_surd& x, const basic_surd& y) {
    if (y.is_rational()) return x * (rational_type(1) / static_cast<rational_type>(y));
    const basic_surd other = y.conjugate(y.separating_factor());
    return x * other / (y * other);
  }
  friend constexpr bool operator==(const basic_surd& x, const basic_surd& y) {
    bool same = x.size() == y.size();
    for (std::size_t k = 0; same && k < x.size(); ++k) {
      same = x[k].radicand == y[k].radicand && x[k].coefficient == y[k].coefficient;
    }
    return same;
  }
  friend constexpr std::strong_ordering operator<=>(const basic_surd& x, const basic_surd& y) {
    return (x - y).sign() <=> 0;
  }

 private:
  static constexpr long long radicand_product(long long a, long long b) {
    long long product = 0;
    if (CANONICA_PRODUCT_OVERFLOWS(a, b, product)) {
      past_limit("canonica: a product of radicands does not fit in 64 bits");
    }
    return product;
  }
  static constexpr term term_product(const term& x, const term& y) {
    const auto shared = static_cast<long long>(small_gcd(x.radicand, y.radicand));
    const rational_type product = x.coefficient * y.coefficient;
    return {shared == 1 ? product : product * shared,
            radicand_product(x.radicand / shared, y.radicand / shared)};
  }

  constexpr void push(const term& t) {
    if (max_terms != dynamic && size() == max_terms) {
      past_limit("canonica: a surd has more than 16 terms; use at most four independent roots");
    }
    terms_.push_back(t);
  }
  /// For a radicand above all present; `add` takes any.
  constexpr void append(const rational_type& coefficient, long long radicand) {
    if (!coefficient.is_zero()) push({coefficient, radicand});
  }
  constexpr void add(const term& t) {
    if (is_zero() || terms_.back().radicand < t.radicand) return push(t);
    basic_surd single;
    single.push(t);
    *this = *this + single;
  }

  /// Some p > 1 that divides a radicand, and either divides or is coprime to each of the others.
  constexpr long long separating_factor() const {
    long long p = terms_.back().radicand;
    for (std::size_t k = 0; k < size(); ++k) {
      const auto shared = static_cast<long long>(small_gcd(p, terms_[k].radicand));
      if (shared > 1) p = shared;
    }
    return p;
  }
  /// Negates the terms whose radicand p divides.
  constexpr basic_surd conjugate(long long p) const {
    basic_surd result = *this;
    for (std::size_t k = 0; k < size(); ++k) {
      if (terms_[k].radicand % p == 0) result.terms_[k].coefficient = -terms_[k].coefficient;
    }
    return result;
  }

  list<term, max_terms> terms_;
};

using unbounded_surd = basic_surd<unbounded_integer>;

}  // namespace detail::maths

/// An exact number: a sum of rational multiples of square roots, with + - * / and comparisons.
using surd = detail::maths::basic_surd<detail::maths::integer>;

/// numerator / denominator, exactly.
template <std::convertible_to<surd> Numerator, std::convertible_to<surd> Denominator>
constexpr surd fraction(const Numerator& numerator, const Denominator& denominator) {
  return surd(numerator) / surd(denominator);
}

/// The square root of a rational number, exactly.
template <std::convertible_to<surd> Radicand>
constexpr surd root(const Radicand& radicand) {
  return surd::root(static_cast<detail::maths::rational>(surd(radicand)));
}

}  // namespace canonica
