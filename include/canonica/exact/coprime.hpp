// A quick proof that two polynomials have no common factor, by Euclid's algorithm modulo a prime.
// A common factor over the rationals is also one modulo any prime that divides no denominator and
// neither leading coefficient. So a constant gcd modulo the prime is a proof, and it avoids the
// very long integers that Euclid's algorithm makes on fractions.
#pragma once

#include <cstddef>

#include <canonica/exact/field.hpp>

namespace canonica::detail::maths {

/// The prime 2^31 - 1. A product of two residues fits in 64 bits; a small prime would often show a
/// common factor that is not there.
inline constexpr long long modulus = 2'147'483'647;

/// 1 / x = x^(modulus - 2), by Fermat's little theorem.
constexpr long long inverse_residue(long long x) {
  long long result = 1;
  for (long long exponent = modulus - 2; exponent > 0; exponent /= 2, x = x * x % modulus) {
    if (exponent % 2 == 1) result = result * x % modulus;
  }
  return result;
}

template <exact_field F>
using residues = list<long long, capacity_for<F>>;

/// Empty unless the polynomial is rational, has an image modulo the prime, and keeps its degree.
template <exact_field F>
constexpr residues<F> residues_of(const vec<F>& polynomial) {
  residues<F> result;
  for (std::size_t k = 0; k < polynomial.size(); ++k) {
    const surd_of<F>& coefficient = polynomial[k];
    if (!coefficient.is_rational()) return {};
    const auto fraction = static_cast<rational_of<F>>(coefficient);
    const auto bottom = static_cast<long long>(fraction.denominator() % modulus);
    if (bottom == 0) return {};
    const auto top = static_cast<long long>(fraction.numerator() % modulus);
    result.push_back(top * inverse_residue(bottom) % modulus);
  }
  return result.back() == 0 ? residues<F>() : result;
}

/// For ascending coefficients whose last is not zero. True is a proof; false says nothing.
template <exact_field F>
constexpr bool certainly_coprime(const vec<F>& p, const vec<F>& q) {
  residues<F> u = residues_of<F>(p), v = residues_of<F>(q);
  if (u.empty() || v.empty()) return false;
  while (!v.empty()) {
    const long long inverse = inverse_residue(v.back());
    while (u.size() >= v.size()) {
      const long long factor = u.back() * inverse % modulus;
      const std::size_t shift = u.size() - v.size();
      for (std::size_t k = 0; k < v.size(); ++k) {
        u[shift + k] = (u[shift + k] - factor * v[k]) % modulus;
      }
      while (!u.empty() && u.back() == 0) u.pop_back();
    }
    const residues<F> remainder = u;
    u = v;
    v = remainder;
  }
  return u.size() == 1;
}

}  // namespace canonica::detail::maths
