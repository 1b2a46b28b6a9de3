// Holonomic constraints, stepped by the Lobatto IIIA-IIIB pairs. It needs Eigen.
#pragma once

#include <canonica/version.hpp>

#include <concepts>
#include <cstddef>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include <canonica/run/snapshot.hpp>
#include <canonica/solver/constrained/iteration.hpp>
#include <canonica/solver/constrained/misuse.hpp>
#include <canonica/solver/constrained/multipliers.hpp>
#include <canonica/stepping.hpp>

namespace canonica {
namespace detail {

template <class Run>
concept constrained_run =
    any_integrator<Run> && has_constraints<typename equations_of<Run>::system_type>;

}  // namespace detail

/// `system` on the positions where phi(q, residual) fills `count` residuals with zero. Unless
/// jacobian(q, J) gives their derivatives, phi must be generic.
template <std::move_constructible System, detail::callable Phi,
          detail::callable Jacobian = detail::absent>
constexpr auto constrained(System system, Phi phi, std::size_t count, Jacobian jacobian = {}) {
  if constexpr (!detail::system<System>) {
    return system;  // make_integrator says what is wrong with it
  } else if constexpr (!System::form::has_p || detail::has_constraints<System>) {
    static_assert(detail::refused<System>,
                  "canonica: constrained() takes a second_order, potential, separable or "
                  "hamiltonian system, and all of its constraints in one phi.");
    return system;
  } else {
    return detail::constrained_system<System, Phi, Jacobian>{std::move(system), std::move(phi),
                                                             std::move(jacobian), count};
  }
}

/// make_integrator() for a system with constraints.
template <class M, detail::solver Solver = fixed_point, class Free, class Phi, class Jacobian,
          std::copyable Time, std::copyable Q, std::copyable P = detail::absent>
[[nodiscard]] auto make_integrator(detail::constrained_system<Free, Phi, Jacobian> system,
                                   const Time& t0, const Q& q0, const P& p0 = {}) {
  using System = decltype(system);
  if constexpr (detail::usable_with_constraints<M, Solver, Free, System, Q, P>()) {
    return integrator<M, detail::constraint_solver, System, Q, P>(
        std::move(system), static_cast<detail::real_of<Q>>(t0), q0, p0);
  } else {
    return detail::refused_run<Q, P>{};
  }
}

/// Moves q onto the constraints, and then makes the velocity tangent to them. After a failure both
/// are as they were.
template <class System, detail::state Q, detail::state P>
  requires detail::has_constraints<std::remove_cvref_t<System>>
outcome project(System&& system, const detail::real_of<Q>& t, Q& q, P& p) {
  using Plain = std::remove_cvref_t<System>;
  if constexpr (std::is_const_v<std::remove_reference_t<System>>) {
    return project(Plain(system), t, q, p);  // its callables need not be const
  } else if constexpr (detail::usable_constraints<Plain, Q, P>()) {
    detail::error_code failure = detail::check_start<Plain>(q, p);
    if (failure == nullptr) failure = detail::project_state(system, t, q, p);
    return detail::report(failure, t, detail::real_of<Q>(0));
  } else {
    return {};
  }
}

/// The lambda in p' = g - G^T lambda at a state on the constraints, such as an output of the run.
/// Empty if they are not determined there, or not finite.
template <detail::constrained_run Run, class E = detail::equations_of<Run>>
[[nodiscard]] std::optional<std::vector<detail::time_of<Run>>> multipliers(
    const Run& run, const detail::time_of<Run>& t,
    const std::type_identity_t<typename E::q_type>& q,
    const std::type_identity_t<typename E::p_type>& p) {
  using System = typename E::system_type;
  using search = detail::multiplier_search<System, typename E::q_type, typename E::p_type>;
  if (detail::check_start<System>(q, p) != nullptr) return std::nullopt;
  const auto& stepper = detail::access::stepper_of(run);
  // Calling a system has never needed it to be const, and the integrator's is no const object.
  return std::make_unique<search>(const_cast<System&>(stepper.equations.system), t, q, p)
      ->run(stepper.has_history ? stepper.equations.h : 0);
}

/// The same at the present state.
template <detail::constrained_run Run>
[[nodiscard]] std::optional<std::vector<detail::time_of<Run>>> multipliers(const Run& run) {
  return multipliers(run, run.t(), run.q(), run.p());
}

}  // namespace canonica
