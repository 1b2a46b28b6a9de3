// Proves that a method, a pair or a kernel is symmetric: a step of -h undoes a step of h. That is
// so if some renumbering i -> i' of the stages, here called the mirror, gives
//   c_i + c_i' = 1,    b_i = b_i',    a_ij + a_i'j' = b_j
// in each tableau. On a Gauss or Lobatto rule the mirror is the reflection tau -> 1 - tau. For any
// other tableau it is searched for.
#pragma once

#include <cstddef>

#include <canonica/method/composed.hpp>
#include <canonica/proof/check_result.hpp>
#include <canonica/proof/search.hpp>

namespace canonica::detail::maths {

/// a_ij + a_i'j' - b_j in Legendre coefficients. The reflection takes L_n to (-1)^n L_n, and 1 b^T
/// is the matrix with a single 1 at (0, 0).
template <field F>
constexpr F legendre_symmetry_residual(const scheme<F>& method, std::size_t part, std::size_t m,
                                       std::size_t n) {
  const F& entry = method.a[part][m][n];
  return (m + n) % 2 == 1 ? F(0) : F(entry + entry - F(m + n == 0 ? 1 : 0));
}

template <field F, zero_test<F> ZeroTest>
constexpr check_result<F> check_legendre_symmetric(const scheme<F>& method,
                                                   const ZeroTest& is_zero) {
  // The two terms of a Radau rule's node polynomial differ in parity, so it is not symmetric.
  if (!method.rule->is_symmetric()) {
    return {condition::mirrored_nodes, 0, method.size - 1, method.size - 1,
            F(-2 * method.rule->lower_sign())};
  }
  for (std::size_t part = 0; part < method.parts; ++part) {
    for (std::size_t m = 0; m < method.size; ++m) {
      for (std::size_t n = m % 2; n < method.size; n += 2) {
        const F residual = legendre_symmetry_residual(method, part, m, n);
        if (!is_zero(residual)) return {condition::mirrored_entries, part, m, n, residual};
      }
    }
  }
  return {};
}

template <field F>
using stage_list = list<std::size_t, capacity_for<F>>;

/// The conditions between stage i and the stages up to it, which `mirror` must already cover.
template <field F, zero_test<F> ZeroTest = exactly_zero>
constexpr check_result<F> check_mirrored_stage(const scheme<F>& method, const stage_list<F>& mirror,
                                               std::size_t i, const ZeroTest& is_zero = {}) {
  check_result<F> found;
  const auto fails = [&](condition which, std::size_t part, std::size_t row, std::size_t column,
                         const F& residual) {
    if (!is_zero(residual)) found = {which, part, row, column, residual};
    return !found.holds();
  };
  const std::size_t image = mirror[i];
  if (fails(condition::mirrored_nodes, 0, i, image, method.c[i] + method.c[image] - F(1))) {
    return found;
  }
  for (std::size_t part = 0; part < method.parts; ++part) {
    const vec<F>& b = method.metric[part];
    const auto entry_fails = [&](std::size_t row, std::size_t column) {
      const matrix<F>& a = method.a[part];
      return fails(condition::mirrored_entries, part, row, column,
                   a[row][column] + a[mirror[row]][mirror[column]] - b[column]);
    };
    if (fails(condition::mirrored_weights, part, i, image, b[i] - b[image])) return found;
    for (std::size_t j = 0; j <= i; ++j) {
      if (entry_fails(i, j) || (j < i && entry_fails(j, i))) return found;
    }
  }
  return found;
}

template <field F>
constexpr bool is_taken(const stage_list<F>& mirror, std::size_t stage) {
  for (std::size_t k = 0; k < mirror.size(); ++k) {
    if (mirror[k] == stage) return true;
  }
  return false;
}

/// Backtracks over the numberings of the stages; only repeated nodes leave any choice.
template <field F, zero_test<F> ZeroTest>
constexpr bool extend_numbering(const scheme<F>& method, stage_list<F>& mirror, std::size_t& budget,
                                const ZeroTest& is_zero) {
  const std::size_t i = mirror.size();
  if (i == method.size) return true;
  for (std::size_t image = method.size; image-- > 0;) {
    if (is_taken<F>(mirror, image)) continue;
    if (--budget == 0) past_limit("canonica: too many stages are alike to decide symmetry");
    mirror.push_back(image);
    if (check_mirrored_stage(method, mirror, i, is_zero).holds() &&
        extend_numbering(method, mirror, budget, is_zero)) {
      return true;
    }
    mirror.pop_back();
  }
  return false;
}

/// k stages with the same node allow k! numberings. The search gives up with an error after this
/// many tries, rather than seem to hang; s distinct nodes need at most s^2.
inline constexpr std::size_t numbering_budget = 1'000'000;

template <field F, zero_test<F> ZeroTest = exactly_zero>
constexpr bool has_symmetric_numbering(const scheme<F>& method, const ZeroTest& is_zero = {}) {
  stage_list<F> mirror;
  std::size_t budget = numbering_budget;
  return extend_numbering(method, mirror, budget, is_zero);
}

/// The numbering to report a failure in: by the nodes if they are symmetric, or else reversed.
template <field F, zero_test<F> ZeroTest = exactly_zero>
constexpr stage_list<F> likely_mirror(const scheme<F>& method, const ZeroTest& is_zero = {}) {
  stage_list<F> mirror, reversed;
  for (std::size_t i = 0; i < method.size; ++i) {
    reversed.push_back(method.size - 1 - i);
    for (std::size_t image = method.size; mirror.size() == i && image-- > 0;) {
      if (!is_taken<F>(mirror, image) && is_zero(F(method.c[i] + method.c[image] - F(1)))) {
        mirror.push_back(image);
      }
    }
  }
  return mirror.size() == method.size ? mirror : reversed;
}

/// A method is symmetric if it is its own adjoint, up to the numbering of its stages.
template <field F, zero_test<F> ZeroTest = exactly_zero>
constexpr check_result<F> check_symmetric(const scheme<F>& method, const ZeroTest& is_zero = {}) {
  if (method.rule) return check_legendre_symmetric(method, is_zero);
  const stage_list<F> likely = likely_mirror(method, is_zero);
  check_result<F> first;
  for (std::size_t i = 0; first.holds() && i < method.size; ++i) {
    first = check_mirrored_stage(method, likely, i, is_zero);
  }
  return first.holds() || has_symmetric_numbering(method, is_zero) ? check_result<F>() : first;
}

template <definition Def>
struct mirrored_stages {
  static constexpr stage_list<typename Def::field_type> mirror = likely_mirror(Def::value());
  template <std::size_t I>
  static constexpr check_result<typename Def::field_type> stage =
      check_mirrored_stage(Def::value(), mirror, I);
  template <std::size_t I>
  static constexpr bool holds = stage<I>.holds();
};

/// Whether the first `size` weights read the same in both directions.
template <field F, std::size_t Capacity>
constexpr check_result<F> check_palindrome(const weight (&at)[Capacity], std::size_t size) {
  for (std::size_t i = 0, j = size - 1; i < j; ++i, --j) {
    if (at[i].value == at[j].value) continue;
    return {condition::mirrored_substeps, 0, i, j, static_cast<F>(at[i].value - at[j].value)};
  }
  return {};
}

/// check_symmetric, with each stage a constant of its own.
template <definition Def>
constexpr check_result<typename Def::field_type> prove_symmetric() {
  using F = typename Def::field_type;
  if constexpr (split_definition<Def>) {
    constexpr const auto& flows = Def::flows_type::flows;
    // A step that starts with one kind and ends with the other lacks the mirror image of its first.
    if (flows.size % 2 == 0) {
      return {condition::mirrored_substeps, 0, 0, flows.size, static_cast<F>(flows.at[0].value)};
    }
    return check_palindrome<F>(flows.at, flows.size);
  } else if constexpr (composed_definition<Def>) {
    return check_palindrome<F>(Def::weights.at, Def::weights.size);
  } else if constexpr (Def::is_legendre) {
    return check_legendre_symmetric(Def::value(), exactly_zero());
  } else {
    constexpr std::size_t i = first_failure<mirrored_stages<Def>, 0, Def::stages>();
    if constexpr (i < Def::stages) {
      if (!has_symmetric_numbering(Def::value())) return mirrored_stages<Def>::template stage<i>;
    }
    return {};
  }
}

template <definition Def>
inline constexpr check_result<typename Def::field_type> symmetric_result = prove_symmetric<Def>();

}  // namespace canonica::detail::maths

namespace canonica {

/// Whether the method is its own adjoint.
template <detail::maths::proof_subject M>
inline constexpr bool is_symmetric =
    detail::maths::symmetric_result<detail::maths::definition_of<M>>.holds();

}  // namespace canonica
