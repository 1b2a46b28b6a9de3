// Proves that a method, a pair or a kernel is symplectic, by the conditions of Lasagni, Sanz-Serna
// and Suris, and of Sun for a pair. For all i and j,
//   b_i a_hat_ij + b_hat_j a_ji = b_i b_hat_j,    b_i = b_hat_i.
// A single method has a_hat = a and b_hat = b. For kernels the conditions read
//   A_hat(tau, sigma) + A(sigma, tau) = 1.
#pragma once

#include <cstddef>

#include <canonica/method/composed.hpp>
#include <canonica/proof/check_result.hpp>
#include <canonica/proof/search.hpp>

namespace canonica::detail::maths {

/// As a bilinear form the residual is b.(u A_hat v) + b_hat.(v A u) - (b.u)(b_hat.v). This is its
/// value on basis vectors i and j, in either basis: the entries of `one` are 0 or 1 in both.
template <field F>
constexpr F symplectic_residual(const scheme<F>& method, std::size_t i, std::size_t j) {
  const std::size_t hat = method.parts - 1;
  const F& b = method.metric[0][i];
  const F& b_hat = method.metric[hat][j];
  const F sum = b * method.a[hat][i][j] + b_hat * method.a[0][j][i];
  return method.one[i].is_zero() || method.one[j].is_zero() ? sum : F(sum - b * b_hat);
}

/// The residual of a single method is symmetric in i and j, so half of the row is enough. That of a
/// pair is not.
template <field F, zero_test<F> ZeroTest = exactly_zero>
constexpr check_result<F> check_symplectic_row(const scheme<F>& method, std::size_t i,
                                               const ZeroTest& is_zero = {}) {
  for (std::size_t j = method.parts == 1 ? i : 0; j < method.size; ++j) {
    const F residual = symplectic_residual(method, i, j);
    if (!is_zero(residual)) return {condition::symplectic, 0, i, j, residual};
  }
  return {};
}

template <field F, zero_test<F> ZeroTest = exactly_zero>
constexpr check_result<F> check_equal_weights(const scheme<F>& method,
                                              const ZeroTest& is_zero = {}) {
  for (std::size_t i = 0; method.parts == 2 && i < method.size; ++i) {
    const F residual = method.metric[0][i] - method.metric[1][i];
    if (!is_zero(residual)) return {condition::equal_weights, 1, i, i, residual};
  }
  return {};
}

/// Equal weights come last: a pair that fails only there is symplectic for H = T(p) + V(q).
template <field F, zero_test<F> ZeroTest = exactly_zero>
constexpr check_result<F> check_symplectic(const scheme<F>& method, const ZeroTest& is_zero = {}) {
  for (std::size_t i = 0; i < method.size; ++i) {
    check_result<F> row = check_symplectic_row(method, i, is_zero);
    if (!row.holds()) return row;
  }
  return check_equal_weights(method, is_zero);
}

template <definition Def>
struct symplectic_rows {
  template <std::size_t I>
  static constexpr check_result<typename Def::field_type> row =
      check_symplectic_row(Def::value(), I);
  template <std::size_t I>
  static constexpr bool holds = row<I>.holds();
};

/// check_symplectic, with each row a constant of its own. A splitting runs only on separable
/// problems, where each drift and kick is an exact flow. Its residual is b_i b_hat_j, from the one
/// of a_ji and a_hat_ij that is not zero, less b_i b_hat_j; so it vanishes whatever the weights.
/// That of a composition is zero between steps, and w_k^2 times its base's within step k.
template <definition Def>
constexpr check_result<typename Def::field_type> prove_symplectic() {
  if constexpr (split_definition<Def>) {
    return {};
  } else if constexpr (composed_definition<Def>) {
    constexpr auto of_base = prove_symplectic<typename Def::base_definition>();
    return {of_base.failed, of_base.part, of_base.i, of_base.j, of_base.residual};
  } else {
    constexpr std::size_t i = first_failure<symplectic_rows<Def>, 0, Def::stages>();
    if constexpr (i < Def::stages) {
      return symplectic_rows<Def>::template row<i>;
    } else {
      return check_equal_weights(Def::value());
    }
  }
}

template <definition Def>
inline constexpr check_result<typename Def::field_type> symplectic_result = prove_symplectic<Def>();

}  // namespace canonica::detail::maths

namespace canonica {

/// Whether the conditions for symplecticity hold, for every Hamiltonian that M runs on.
template <detail::maths::proof_subject M>
inline constexpr bool is_symplectic =
    detail::maths::symplectic_result<detail::maths::definition_of<M>>.holds();

/// The same for H = T(p) + V(q), where the two tableaux of a pair may have different weights.
template <detail::maths::proof_subject M>
inline constexpr bool is_symplectic_if_separable =
    detail::maths::symplectic_result<detail::maths::definition_of<M>>.failed !=
    detail::maths::condition::symplectic;

}  // namespace canonica
