// The result of checking symplecticity or symmetry: the first condition that fails, if any, with
// its place and its residual.
#pragma once

#include <cstddef>

#include <canonica/exact/field.hpp>

namespace canonica::detail::maths {

/// Each with its residual, which is zero where it holds.
enum class condition {
  none,
  symplectic,         // b_i a_hat_ij + b_hat_j a_ji - b_i b_hat_j
  equal_weights,      // b_i - b_hat_i
  mirrored_nodes,     // c_i + c_j - 1, where stage j mirrors stage i
  mirrored_weights,   // b_i - b_j, likewise
  adjoint_weights,    // the weight of the stages equal to stage i, less that in the adjoint
  mirrored_substeps,  // w_i - w_j, for the substeps of a splitting or a composition
  mirrored_entries    // a_ij + a_i'j' - b_j, where the primed stages mirror the others
};

/// For a scheme with a rule, i and j number Legendre polynomials; `locate` finds stages instead.
template <field F>
struct check_result {
  condition failed = condition::none;
  std::size_t part = 0;
  std::size_t i = 0;
  std::size_t j = 0;
  F residual = F(0);

  constexpr bool holds() const { return failed == condition::none; }
};

}  // namespace canonica::detail::maths
