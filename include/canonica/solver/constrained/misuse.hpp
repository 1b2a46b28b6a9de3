// Whether a method, a solver and a state suit a system with constraints, with one readable compile
// error if not.
#pragma once

#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/solver/constrained/linearisation.hpp>
#include <canonica/solver/fixed_point.hpp>
#include <canonica/step/apparent_order.hpp>

namespace canonica::detail {

/// Whether the tableau is that of Lobatto IIIA-IIIB, however it was made: collocation at Lobatto's
/// nodes for q, and its symplectic partner for p.
template <class M>
consteval bool is_lobatto_pair() {
  if constexpr (tableau_pair<M> && !splitting<M>) {
    constexpr std::size_t s = M::stages;
    const auto& method = wide_coefficients<M, double>();
    const auto collocates = [&](const long double(&power)[s], long double k) {
      for (std::size_t i = 0; i < s; ++i) {
        long double sum = 0;
        for (std::size_t j = 0; j < s; ++j) sum += M::template a<long double>[i][j] * power[j];
        if (!condition_holds(sum, power[i] * method.c[i] / k)) return false;
      }
      return true;
    };
    return method.symplectic && method.c[0] == 0 && method.c[s - 1] == 1 &&
           quadrature_order<M> == 2 * s - 2 && powers_that_hold(method.c, s, collocates) == s;
  } else {
    return false;
  }
}

/// Stops the compilation with one message, or returns true. phi is called on these types.
template <class System, class Positions, class T>
consteval bool usable_phi() {
  using Phi = std::remove_reference_t<decltype(unwrapped(std::declval<System&>().phi))>;
  if constexpr (!std::invocable<Phi&, const Positions&, residual_row<T>&>) {
    static_assert(refused<T>,
                  "canonica: phi takes the positions and the residuals, and no time: [](const "
                  "auto& q, auto& residual) { residual[0] = ...; }. It must be generic, unless you "
                  "give its Jacobian.");
  } else if constexpr (loses_output<Phi, residual_row<T>, Positions>) {
    static_assert(refused<T>,
                  "canonica: phi takes its residuals by value, so what it writes is lost. Take "
                  "them by reference: auto& residual.");
  } else {
    return true;
  }
  return false;
}

/// The same, for the constraints and the state.
template <class System, state Q, state P>
consteval bool usable_constraints() {
  using R = real_of<Q>;
  if constexpr (!alike<Q, P> || !plain_real<scalar_of<Q>>) {
    static_assert(refused<Q>,
                  "canonica: a constrained system takes as many momenta as positions, and both of "
                  "real numbers. Complex and dual numbers are not supported.");
  } else if constexpr (!has_given_jacobian<System>) {
    using D = ad::reverse_number<R>;
    if constexpr (can_differentiate<Q, P, D>()) return usable_phi<System, row_of<Q, D>, D>();
  } else if constexpr (!std::invocable<decltype(System::phi_jacobian)&, const Q&,
                                       constraint_jacobian<R>&>) {
    static_assert(refused<Q>,
                  "canonica: the Jacobian of the constraints takes the positions and a reference "
                  "to its entries: [](const auto& q, auto& j) { j(0, 1) = ...; }.");
  } else {
    return usable_phi<System, Q, R>();
  }
  return false;
}

/// The same, for all that make_integrator() is given. `Free` is the system without its constraints.
template <class M, class Solver, class Free, class System, class Q, class P>
consteval bool usable_with_constraints() {
  if constexpr (!is_lobatto_pair<M>()) {
    static_assert(refused<M>,
                  "canonica: a constrained system needs the method canonica::lobatto_iiia_iiib<s>. "
                  "With s = 2 that is RATTLE, the constrained form of Verlet's method.");
    return false;
  } else if constexpr (!std::same_as<Solver, fixed_point>) {
    static_assert(refused<M>,
                  "canonica: a constrained system has a solver of its own, and cannot take "
                  "canonica::newton. Leave the solver out: make_integrator<Method>(...).");
    return false;
  } else if constexpr (usable_together<M, Free, Q, P>()) {
    return usable_constraints<System, Q, P>();
  } else {
    return false;
  }
}

}  // namespace canonica::detail
