// Symplecticity of a method, of a pair and of continuous-stage kernels.
#pragma once

#include <cstddef>

#include <canonica/proof/search.hpp>
#include <canonica/proof/verdict.hpp>

namespace canonica::detail::maths {

/// The conditions of Lasagni, Sanz-Serna and Suris, and of Sun for a pair. As a bilinear form the
/// residual is b.(u A_hat v) + b_hat.(v A u) - (b.u)(b_hat.v), so the formula holds in either
/// basis.
template <field F>
constexpr F symplectic_residual(const scheme<F>& method, std::size_t i, std::size_t j) {
  const std::size_t hat = method.parts - 1;
  const F& b = method.metric[0][i];
  const F& b_hat = method.metric[hat][j];
  const F sum = b * method.a[hat][i][j] + b_hat * method.a[0][j][i];
  return method.one[i].is_zero() || method.one[j].is_zero() ? sum : F(sum - b * b_hat);
}

template <field F, acceptance<F> Accept = exactly_zero>
constexpr verdict<F> check_symplectic_row(const scheme<F>& method, std::size_t i,
                                          const Accept& accept = {}) {
  for (std::size_t j = method.parts == 1 ? i : 0; j < method.size; ++j) {
    const F residual = symplectic_residual(method, i, j);
    if (!accept(residual)) return {condition::symplectic, 0, i, j, residual};
  }
  return {};
}

template <field F, acceptance<F> Accept = exactly_zero>
constexpr verdict<F> check_equal_weights(const scheme<F>& method, const Accept& accept = {}) {
  for (std::size_t i = 0; method.parts == 2 && i < method.size; ++i) {
    const F residual = method.metric[0][i] - method.metric[1][i];
    if (!accept(residual)) return {condition::equal_weights, 1, i, i, residual};
  }
  return {};
}

/// Equal weights come last: a pair that fails only there is symplectic for H = T(p) + V(q).
template <field F, acceptance<F> Accept = exactly_zero>
constexpr verdict<F> check_symplectic(const scheme<F>& method, const Accept& accept = {}) {
  for (std::size_t i = 0; i < method.size; ++i) {
    verdict<F> row = check_symplectic_row(method, i, accept);
    if (!row.holds()) return row;
  }
  return check_equal_weights(method, accept);
}

template <recipe R>
struct symplectic_rows {
  using numbered = void;
  template <std::size_t I>
  static constexpr verdict<typename R::field_type> row = check_symplectic_row(R::value(), I);
  template <std::size_t I>
  static constexpr bool holds = row<I>.holds();
};

/// check_symplectic, with each row a constant of its own.
template <recipe R>
constexpr verdict<typename R::field_type> prove_symplectic() {
  constexpr std::size_t i = first_failure<symplectic_rows<R>, 0, R::stages>();
  if constexpr (i < R::stages) {
    return symplectic_rows<R>::template row<i>;
  } else {
    return check_equal_weights(R::value());
  }
}

template <recipe R>
inline constexpr verdict<typename R::field_type> symplectic_verdict = prove_symplectic<R>();

}  // namespace canonica::detail::maths

namespace canonica {

/// Whether the conditions for symplecticity hold, for every Hamiltonian.
template <detail::maths::proof_subject M>
inline constexpr bool is_symplectic =
    detail::maths::symplectic_verdict<detail::maths::recipe_of<M>>.holds();

/// The same for H = T(p) + V(q), where the two tableaux of a pair may have different weights.
template <detail::maths::proof_subject M>
inline constexpr bool is_symplectic_if_separable =
    detail::maths::symplectic_verdict<detail::maths::recipe_of<M>>.failed !=
    detail::maths::condition::symplectic;

}  // namespace canonica
