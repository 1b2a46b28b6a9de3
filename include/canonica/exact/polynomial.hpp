// Polynomials in one free parameter, lambda, with exact coefficients. The algorithms divide only by
// numbers that do not depend on a kernel, so these serve them as a field. A residual is then zero
// just if it vanishes for every real lambda, and one run of a proof covers a whole family.
#pragma once

#include <concepts>
#include <cstddef>
#include <string>

#include <canonica/exact/text.hpp>

namespace canonica::detail::maths {

template <exact_field F>
class polynomial {
  /// A condition of order n has a degree below n, and far less once C and D have pruned the trees.
  static constexpr std::size_t max_terms = capacity_for<F> == dynamic ? dynamic : 16;

 public:
  using integer_type = typename F::integer_type;
  using coefficient_type = F;

  constexpr polynomial() = default;
  template <std::convertible_to<F> Constant>
  constexpr polynomial(const Constant& value) {
    add(0, F(value));
  }
  static constexpr polynomial parameter() {
    polynomial lambda;
    lambda.add(1, F(1));
    return lambda;
  }
  static constexpr polynomial root(const rational_of<F>& x) { return F::root(x); }

  constexpr bool is_zero() const { return terms_.empty(); }
  /// That of zero is 0.
  constexpr std::size_t degree() const { return is_zero() ? 0 : terms_.size() - 1; }
  /// The coefficient of lambda^k.
  constexpr surd_of<F> operator[](std::size_t k) const {
    return k < terms_.size() ? terms_[k] : F(0);
  }
  /// The value at one lambda.
  constexpr surd_of<F> operator()(const surd_of<F>& lambda) const {
    surd_of<F> value = 0;
    for (std::size_t k = terms_.size(); k-- > 0;) value = value * lambda + (*this)[k];
    return value;
  }

  constexpr polynomial operator-() const {
    polynomial negated;
    for (std::size_t k = 0; k < terms_.size(); ++k) negated.terms_.push_back(-terms_[k]);
    return negated;
  }
  friend constexpr polynomial operator+(const polynomial& x, const polynomial& y) {
    polynomial sum = x;
    for (std::size_t k = 0; k < y.terms_.size(); ++k) sum.add(k, y.terms_[k]);
    return sum;
  }
  friend constexpr polynomial operator-(const polynomial& x, const polynomial& y) { return x + -y; }
  friend constexpr polynomial operator*(const polynomial& x, const polynomial& y) {
    polynomial product;
    for (std::size_t i = 0; i < x.terms_.size(); ++i) {
      for (std::size_t j = 0; j < y.terms_.size(); ++j)
        product.add(i + j, x.terms_[i] * y.terms_[j]);
    }
    return product;
  }
  friend constexpr polynomial operator/(const polynomial& x, const polynomial& y) {
    if (y.terms_.size() != 1)
      refuse("canonica: a divisor is zero, or depends on the free parameter");
    return x * polynomial(F(1) / y.terms_[0]);
  }
  friend constexpr bool operator==(const polynomial& x, const polynomial& y) {
    return (x - y).is_zero();
  }

 private:
  /// The last coefficient is never zero.
  constexpr void add(std::size_t k, const F& coefficient) {
    if (coefficient.is_zero()) return;
    if (max_terms != dynamic && k >= max_terms) {
      past_limit("canonica: a condition has a degree above 15 in the free parameter");
    }
    while (terms_.size() <= k) terms_.push_back(F(0));
    terms_[k] = terms_[k] + coefficient;
    while (!terms_.empty() && terms_.back().is_zero()) terms_.pop_back();
  }

  list<F, max_terms> terms_;
};

template <class F>
inline constexpr bool is_exact<polynomial<F>> = true;
template <class F>
inline constexpr std::size_t capacity_for<polynomial<F>> = capacity_for<F>;

template <class F>
concept polynomial_field = std::same_as<F, polynomial<typename F::coefficient_type>>;

/// In ascending powers, as in "1/4 - sqrt(3)*lambda/6 + lambda^2".
template <exact_field F>
constexpr void write(text_sink auto& out, const polynomial<F>& x) {
  if (x.is_zero()) write(out, "0");
  bool is_first = true;
  for (std::size_t k = 0; k <= x.degree(); ++k) {
    write_terms(out, x[k], k, is_first);
    is_first = is_first && x[k].is_zero();
  }
}

template <class Traits, exact_field F>
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out,
                                             const polynomial<F>& x) {
  return out << to_string(x);
}

}  // namespace canonica::detail::maths
