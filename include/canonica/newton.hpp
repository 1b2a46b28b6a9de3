// Newton's method for the stage equations of stiff problems. It needs Eigen.
#pragma once

#include <canonica/version.hpp>

#include <utility>

#include <canonica/eigen.hpp>
#include <canonica/solver/newton/iteration.hpp>
#include <canonica/stepping.hpp>

namespace canonica {

/// The solver for stiff problems: make_integrator<M, newton>(...).
struct newton {
  static constexpr bool simultaneous = true;
  static constexpr bool for_stiff_problems = true;
  template <detail::equations E>
  using iteration = detail::newton_iteration<E>;
};

/// The same system with its Jacobian, which newton would otherwise find by differences. The
/// callable takes (t, y, J), (t, q, J) or (t, q, p, J), and writes into the zeroed Eigen matrix J.
/// For g(t, q, v, ddq) that is [dg/dq, dg/dv].
template <detail::system System, detail::callable Jacobian>
constexpr detail::system_with_jacobian<System, Jacobian> with_jacobian(System system,
                                                                       Jacobian jacobian) {
  return {std::move(system), std::move(jacobian)};
}

}  // namespace canonica
