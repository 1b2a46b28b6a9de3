// `scheme`: a Runge-Kutta method or a partitioned pair as a value, on which every proof and every
// rounding works.
// The proofs need only a few operations on vectors of stage values: the vectors 1 and c, the matrix
// A, the product u_i v_i, and the inner product sum of b_i u_i v_i. A scheme offers those in one of
// two bases, so that one proof serves typed-in tableaux and rules with irrational nodes alike.
#pragma once

#include <cstddef>
#include <optional>

#include <canonica/method/expansion.hpp>
#include <canonica/method/quadrature.hpp>

namespace canonica::detail::maths {

/// Without a `rule`, a vector lists its values at the stages: `a` and `c` are those of the tableau,
/// and `metric` is b. With one, a vector lists Legendre coefficients (see quadrature.hpp). In both
/// bases the inner product is diagonal: sum of b_i u_i v_i = sum of metric[k] u[k] v[k].
template <field F>
struct scheme {
  using number = F;
  using vector = vec<F>;

  std::size_t size = 0;   // stages
  std::size_t parts = 1;  // 2 for a pair, whose second part acts on p
  std::optional<quadrature> rule;
  matrix<F> a[2];
  vec<F> metric[2];
  vec<F> one;  // the vector that is 1 at every stage
  vec<F> c;

  /// A v, and sum b_i u_i v_i, for one part. A single method serves as its own second part.
  constexpr vec<F> times_a(std::size_t part, const vec<F>& v) const {
    return times_column<F>(a[part % parts], v);
  }
  constexpr F inner(std::size_t part, const vec<F>& u, const vec<F>& v) const {
    return dot<F>(weighted(part % parts, u), v);
  }
  /// The row that takes v to inner(part, u, v).
  constexpr vec<F> weighted(std::size_t part, const vec<F>& u) const {
    return entrywise(u, metric[part]);
  }

  /// The vector of stage values u_i v_i.
  constexpr vec<F> product(const vec<F>& u, const vec<F>& v) const {
    if (!rule) return entrywise(u, v);
    return legendre_sum<F>(*rule, [&](std::size_t n) { return scaled(u[n], v); });
  }
  constexpr vec<F> times_c(const vec<F>& v) const {
    if (!rule) return entrywise(v, c);
    vec<F> result = times_x<F>(*rule, v);
    const F half = quotient<F>(1, 2);
    for (std::size_t n = 0; n < size; ++n) result[n] = half * (result[n] + v[n]);
    return result;
  }

  constexpr bool shares_weights() const {
    for (std::size_t i = 0; parts == 2 && i < size; ++i) {
      if (!(metric[0][i] == metric[1][i])) return false;
    }
    return true;
  }

 private:
  constexpr vec<F> entrywise(const vec<F>& u, const vec<F>& v) const {
    vec<F> result = u;
    for (std::size_t i = 0; i < size; ++i) {
      if (!u[i].is_zero()) result[i] = u[i] * v[i];
    }
    return result;
  }
};

template <field F>
constexpr vec<F> row_sums(const matrix<F>& a) {
  return times_column<F>(a, vec<F>(a.size(), F(1)));
}

/// A Butcher tableau, given entry by entry.
template <field F>
constexpr scheme<F> tableau_scheme(const matrix<F>& a, const vec<F>& b, const vec<F>& c) {
  const std::size_t size = b.size();
  if (size == 0) refuse("canonica: a method needs at least one stage");
  bool square = a.size() == size && c.size() == size;
  for (std::size_t i = 0; square && i < size; ++i) square = a[i].size() == size;
  if (!square) refuse("canonica: a, b and c must have one row or entry for each stage");
  return {size, 1, std::nullopt, {a, {}}, {b, {}}, vec<F>(size, F(1)), c};
}

/// The method a_ij = b_j A(c_i, c_j) on a Gauss, Radau or Lobatto rule. In Legendre coefficients
/// its matrix is K_mn metric[n], where K is the kernel reduced modulo the node polynomial.
template <field F>
constexpr scheme<F> sampled_scheme(const matrix<F>& kernel, const quadrature& rule) {
  rule.validate();
  scheme<F> result{rule.size, 1, rule, {reduced_kernel<F>(rule, kernel), {}}, {}, {}, {}};
  for (std::size_t n = 0; n < rule.size; ++n) {
    result.metric[0].push_back(quotient<F>(1, rule.inverse_norm(n)));
  }
  for (std::size_t m = 0; m < rule.size; ++m) result.a[0][m] = result.weighted(0, result.a[0][m]);
  result.one = unit_vector<F>(rule.size, 0);
  result.c = result.times_c(result.one);
  return result;
}

/// Two single methods in one basis as a pair. The stage times are those of the first.
template <field F>
constexpr scheme<F> paired(const scheme<F>& first, const scheme<F>& second) {
  const bool same_basis =
      first.rule ? second.rule && first.rule->family == second.rule->family : !second.rule;
  if (first.size != second.size || !same_basis) {
    refuse("canonica: the two tableaux of a pair must have the same stages");
  }
  scheme<F> pair = first;
  pair.parts = 2;
  pair.a[1] = second.a[0];
  pair.metric[1] = second.metric[0];
  return pair;
}

/// The same method in another field.
template <field F, field From, std::invocable<From> Convert>
constexpr scheme<F> converted_scheme(const scheme<From>& method, const Convert& convert) {
  const auto converted = [&](const vec<From>& v) {
    vec<F> result;
    for (std::size_t i = 0; i < v.size(); ++i) result.push_back(convert(v[i]));
    return result;
  };
  scheme<F> result{method.size, method.parts,          method.rule,        {},
                   {},          converted(method.one), converted(method.c)};
  for (std::size_t part = 0; part < method.parts; ++part) {
    result.metric[part] = converted(method.metric[part]);
    for (std::size_t i = 0; i < method.size; ++i) {
      result.a[part].push_back(converted(method.a[part][i]));
    }
  }
  return result;
}

/// The continuous-stage method, as far as symplecticity, symmetry, C and D go: a Gauss rule so
/// large that no polynomial in those conditions is reduced. `terms` is the kernel's size.
constexpr quadrature continuous_rule(std::size_t terms) { return {rule_family::gauss, terms + 1}; }

}  // namespace canonica::detail::maths
