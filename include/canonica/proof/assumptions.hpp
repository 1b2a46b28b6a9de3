// Finds the largest n for which each of Butcher's simplifying assumptions holds (Implicit
// Runge-Kutta processes, 1964). For every polynomial p of degree below n,
//   B(n):  sum_i b_i p(c_i)       = integral of p from 0 to 1,
//   C(n):  sum_j a_ij p(c_j)      = integral of p from 0 to c_i,
//   D(n):  sum_i b_i p(c_i) a_ij  = b_j times the integral of p from c_j to 1.
// They are linear in p, so one polynomial of each degree is enough to check.
#pragma once

#include <cstddef>

#include <canonica/proof/search.hpp>

namespace canonica {

/// The largest n of an assumption that holds for every n. It is above any order, and small enough
/// for the bounds to add two of them.
inline constexpr int unbounded = 1'000'000;

namespace detail::maths {

/// One polynomial p of a given degree: tau^k on stage values, L_k on Legendre coefficients.
template <field F>
struct test_polynomial {
  vec<F> value;
  vec<F> integral;  // from 0 to each stage
  F mean;           // the integral from 0 to 1
};

template <field F>
constexpr test_polynomial<F> make_test_polynomial(const scheme<F>& method, std::size_t k) {
  test_polynomial<F> p{method.one, zero_vector<F>(method.size), quotient<F>(1, k + 1)};
  if (!method.rule || k == 0) {
    for (std::size_t n = 0; n < k; ++n) p.value = method.times_c(p.value);
    add_multiple(p.integral, p.mean, method.times_c(p.value));
  } else {
    // The integral of L_k from 0 is (L_{k+1} - L_{k-1}) / (4k + 2).
    const F factor = quotient<F>(1, 4 * k + 2);
    p.value = reduced_legendre<F>(*method.rule, k);
    add_multiple(p.integral, factor, reduced_legendre<F>(*method.rule, k + 1));
    add_multiple<F>(p.integral, -factor, reduced_legendre<F>(*method.rule, k - 1));
    p.mean = F(0);
  }
  return p;
}

/// Which assumption, on the weights of one part and the matrix of one part.
struct assumption {
  enum class kind { b, c, d };
  kind of = kind::b;
  std::size_t weights = 0;
  std::size_t matrix = 0;
};

template <field F, zero_test<F> ZeroTest = exactly_zero>
constexpr bool holds_in_degree(const scheme<F>& method, const assumption& which,
                               const test_polynomial<F>& p, const ZeroTest& is_zero = {}) {
  if (which.of == assumption::kind::b) {
    return is_zero(F(method.inner(which.weights, method.one, p.value) - p.mean));
  }
  vec<F> left, right = p.integral;
  if (which.of == assumption::kind::c) {
    left = times_column<F>(method.a[which.matrix], p.value);
  } else {
    left = row_times<F>(method.weighted(which.weights, p.value), method.a[which.matrix]);
    add_multiple<F>(left, -p.mean, method.weighted(which.weights, method.one));
    add_multiple(left, F(1), method.weighted(which.weights, p.integral));
    right = zero_vector<F>(method.size);
  }
  for (std::size_t i = 0; i < method.size; ++i) {
    if (!is_zero(F(left[i] - right[i]))) return false;
  }
  return true;
}

/// For p = tau^k each residual, times k + 1, obeys a linear recurrence in k whose order is at most
/// this number. So if this many vanish, all do. One fewer would not do: Gauss has B(2s), and not
/// the next.
constexpr std::size_t deciding_degrees(std::size_t stages) { return 2 * stages + 1; }

constexpr int as_largest(std::size_t first_failing_degree, std::size_t stages) {
  return first_failing_degree == deciding_degrees(stages) ? unbounded
                                                          : static_cast<int>(first_failing_degree);
}

/// The largest n for which the assumption holds, or `unbounded`.
template <field F, zero_test<F> ZeroTest = exactly_zero>
constexpr int largest(const scheme<F>& method, const assumption& which,
                      const ZeroTest& is_zero = {}) {
  if (which.of == assumption::kind::b && method.rule) return static_cast<int>(method.rule->order());
  std::size_t k = 0;
  while (k < deciding_degrees(method.size) &&
         holds_in_degree(method, which, make_test_polynomial(method, k), is_zero)) {
    ++k;
  }
  return as_largest(k, method.size);
}

template <definition Def, std::size_t K>
inline constexpr test_polynomial<typename Def::field_type> test_constant =
    make_test_polynomial(Def::value(), K);

template <definition Def, assumption Which>
struct assumption_degrees {
  template <std::size_t K>
  static constexpr bool holds = holds_in_degree(Def::value(), Which, test_constant<Def, K>);
};

/// `largest`, with each degree a constant of its own.
template <definition Def, assumption Which>
inline constexpr int largest_constant = [] {
  if constexpr (Which.of == assumption::kind::b && Def::is_legendre) {
    return static_cast<int>(Def::value().rule->order());
  } else {
    return as_largest(
        first_failure<assumption_degrees<Def, Which>, 0, deciding_degrees(Def::stages)>(),
        Def::stages);
  }
}();

template <proof_subject M, assumption::kind Of, bool Hat>
constexpr int largest_of() {
  constexpr std::size_t part = Hat ? definition_of<M>::parts - 1 : 0;
  if constexpr (Of == assumption::kind::b && continuous_subject<M>) {
    return unbounded;
  } else {
    return largest_constant<definition_of<M>, assumption{Of, part, part}>;
  }
}

}  // namespace detail::maths

/// The largest n with B(n), C(n) or D(n). The hatted forms are those of a pair's second tableau; a
/// single method is its own second tableau.
template <detail::maths::proof_subject M>
inline constexpr int largest_b =
    detail::maths::largest_of<M, detail::maths::assumption::kind::b, false>();
template <detail::maths::proof_subject M>
inline constexpr int largest_c =
    detail::maths::largest_of<M, detail::maths::assumption::kind::c, false>();
template <detail::maths::proof_subject M>
inline constexpr int largest_d =
    detail::maths::largest_of<M, detail::maths::assumption::kind::d, false>();
template <detail::maths::proof_subject M>
inline constexpr int largest_b_hat =
    detail::maths::largest_of<M, detail::maths::assumption::kind::b, true>();
template <detail::maths::proof_subject M>
inline constexpr int largest_c_hat =
    detail::maths::largest_of<M, detail::maths::assumption::kind::c, true>();
template <detail::maths::proof_subject M>
inline constexpr int largest_d_hat =
    detail::maths::largest_of<M, detail::maths::assumption::kind::d, true>();

}  // namespace canonica
