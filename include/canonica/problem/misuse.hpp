// Whether a method, a system and a state go together, with one readable compile error if not.
#pragma once

#include <concepts>

#include <canonica/problem/form.hpp>

namespace canonica::detail {

/// False, but only once instantiated. Asserting a concept instead would bury the message in notes.
template <class>
inline constexpr bool refused = false;

/// Stops the compilation with one message, or returns true. Of several faults only the first is
/// reported. The parameters are unconstrained because a failed constraint would not say what to do.
template <bool IsMethod, bool IsPair, bool IsSplitting, class System, class Q, class P>
consteval bool usable_problem() {
  constexpr bool one_state = std::same_as<P, absent>;
  if constexpr (!IsMethod) {
    static_assert(
        refused<Q>,
        "canonica: the first template argument must be a method, such as canonica::gauss<8>.");
  } else if constexpr (!system<System>) {
    static_assert(refused<Q>,
                  "canonica: wrap the callable in first_order, second_order, partitioned, "
                  "separable or hamiltonian.");
  } else if constexpr (IsSplitting && !System::form::can_split) {
    static_assert(refused<Q>,
                  "canonica: a splitting method needs a system whose drift and kick can be taken "
                  "apart. Use second_order with g(t, q, ddq), potential or separable, or else an "
                  "implicit method such as gauss<R>.");
  } else if constexpr (!container<Q> || !(one_state || container<P>)) {
    static_assert(refused<Q>,
                  "canonica: a state is a std::array, a std::vector or, with <canonica/eigen.hpp>, "
                  "an Eigen vector.");
  } else if constexpr (!state<Q> || !optional_state<P>) {
    static_assert(
        refused<Q>,
        "canonica: a state holds floating-point, complex or dual numbers of fixed precision. "
        "Write 1.0 for 1; for a scalar of your own, specialise canonica::scalar_traits.");
  } else if constexpr (!System::form::has_p) {
    static_assert(one_state, "canonica: a first_order system takes one state, y.");
    static_assert(!one_state || !IsPair,
                  "canonica: a partitioned method needs a system with q and p. Use partitioned, "
                  "separable, second_order or hamiltonian, or a single method such as gauss<R>.");
    return one_state && !IsPair;
  } else if constexpr (one_state) {
    static_assert(!one_state, "canonica: this system takes two states, q and p.");
  } else if constexpr (!std::same_as<real_of<Q>, real_of<P>>) {
    static_assert(refused<Q>, "canonica: q and p must have the same precision.");
  } else if constexpr (System::form::second_order) {
    constexpr bool matched = alike<Q, P>;
    static_assert(
        matched,
        "canonica: a second_order system needs as many velocities as positions, of the same type.");
    return matched;
  } else {
    return true;
  }
  return false;
}

}  // namespace canonica::detail
