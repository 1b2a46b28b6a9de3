// Finds a pair of stages at which symplecticity or symmetry fails, for a method whose nodes have no
// closed form.
// The proof gives a matrix M of residuals in Legendre coefficients, but a user wants stages. There
// the residuals are V^-T M V^-1 for symplecticity, a bilinear form, and V M V^-1 for symmetry, with
// V as in enclosure.hpp. They are enclosed in balls, and one that excludes zero is reported.
#pragma once

#include <cstddef>
#include <optional>

#include <canonica/proof/symmetric.hpp>
#include <canonica/proof/symplectic.hpp>

namespace canonica::detail::maths {

/// 224 bits after the point. A smaller residual cannot be located at compile time; at run time the
/// precision is raised fourfold at a time, up to a bound on the work.
inline constexpr std::size_t residual_limbs = 5;
inline constexpr std::size_t max_residual_limbs = 400;

/// Stages at which a condition fails, and the residual there to about 15 digits.
struct located_failure {
  std::size_t i = 0;
  std::size_t j = 0;
  double residual = 0;
};

/// Row i of the residuals, over stages, of a condition that a scheme with a rule fails.
template <exact_field F, std::size_t Size>
constexpr balls<Size> enclose_residuals(const scheme<F>& method, const check_result<F>& failure,
                                        const enclosed_nodes<Size>& nodes, std::size_t i) {
  const bool symplectic = failure.failed == condition::symplectic;
  matrix<F> residuals = zero_matrix<F>(method.size);
  for (std::size_t m = 0; m < method.size; ++m) {
    for (std::size_t n = 0; n < method.size; ++n) {
      residuals[m][n] = symplectic ? symplectic_residual(method, m, n)
                                   : legendre_symmetry_residual(method, failure.part, m, n);
    }
  }
  return enclose_row<F, Size>(symplectic ? nodes[i].dual : nodes[i].legendre, residuals, nodes);
}

/// The first residual of row i that is certainly not zero.
template <exact_field F, std::size_t Size>
constexpr std::optional<located_failure> locate_in_row(const scheme<F>& method,
                                                       const check_result<F>& failure,
                                                       const enclosed_nodes<Size>& nodes,
                                                       std::size_t i) {
  const std::size_t image = method.size - 1 - i;
  const bool of_nodes = failure.failed == condition::mirrored_nodes;
  const balls<Size> row =
      of_nodes ? balls<Size>(1, nodes[i].c + nodes[image].c - ball<Size>(nodes[i].c.size, 1))
               : enclose_residuals<F, Size>(method, failure, nodes, i);
  for (std::size_t j = 0; j < row.size(); ++j) {
    if (certain_sign(row[j]) == 0) continue;
    return located_failure{i, of_nodes ? image : j, midpoint_as<double>(row[j])};
  }
  return std::nullopt;
}

/// Stages at which a scheme with a rule fails, at run time.
template <exact_field F>
located_failure locate(const scheme<F>& method, const check_result<F>& failure) {
  if (failure.holds() || !method.rule) refuse("canonica: locate needs a failure on a rule");
  // One more limb for every 16 nodes, as the radii grow with the degree.
  for (std::size_t limbs = residual_limbs + method.size / 16; limbs < max_residual_limbs;
       limbs *= 4) {
    const auto nodes = enclose_nodes<dynamic>(*method.rule, limbs);
    for (std::size_t i = 0; i < method.size; ++i) {
      if (const auto found = locate_in_row<F, dynamic>(method, failure, nodes, i)) return *found;
    }
  }
  past_limit("canonica: the residuals are too small to locate");
}

}  // namespace canonica::detail::maths
