// Whether a method, a system and a state go together, with one readable compile error if not.
#pragma once

#include <concepts>

#include <canonica/problem/form.hpp>

namespace canonica::detail {

/// False, but only once instantiated. Asserting a concept instead would bury the message in notes.
template <class>
inline constexpr bool refused = false;

/// Stops the compilation with one message, or returns true.
template <class State>
consteval bool usable_state() {
  constexpr state_fault fault = fault_of<State>();
  if constexpr (fault == state_fault::no_container) {
    static_assert(
        refused<State>,
        "canonica: a state is a std::array, a std::vector or, with <canonica/eigen.hpp>, "
        "an Eigen vector or matrix; call eval() on an Eigen expression. For a step in place, "
        "wrap a pointer in a std::span. Declare a struct "
        "of your own, such as a point of 3 doubles, by: template <> struct "
        "canonica::struct_traits<point> : canonica::made_of<double, 3> {};");
  } else if constexpr (fault == state_fault::unknown_element) {
    static_assert(refused<State>,
                  "canonica: the elements of this state are of an unknown type. For Eigen's, "
                  "include <canonica/eigen.hpp>. For a scalar of your own, specialise "
                  "canonica::scalar_traits. Declare a struct, such as a point of 3 doubles, by: "
                  "template <> struct canonica::struct_traits<point> : canonica::made_of<double, "
                  "3> {};");
  } else if constexpr (fault == state_fault::not_real) {
    static_assert(
        refused<State>,
        "canonica: a state holds floating-point, complex or dual numbers of fixed precision. "
        "Write 1.0 for 1; for a scalar of your own, specialise canonica::scalar_traits.");
  } else if constexpr (fault == state_fault::scattered) {
    static_assert(refused<State>,
                  "canonica: the numbers of a state must lie side by side in memory, so its "
                  "elements need a fixed size. Use std::vector<std::array<double, 3>>, a vector of "
                  "Eigen::Vector3d, or one Eigen matrix.");
  } else if constexpr (fault == state_fault::not_as_declared) {
    static_assert(refused<State>,
                  "canonica: this struct is not what its struct_traits say. It must hold just so "
                  "many scalars of that one type, with no padding, other member or destructor, and "
                  "be default-constructible and assignable. Correct the count, or move the rest "
                  "out of the state.");
  }
  return fault == state_fault::none;
}

/// The same, for states whose scalars are to be replaced by the numbers D, which carry derivatives.
template <container Q, container P, class D>
consteval bool can_differentiate() {
  constexpr bool generic = rebinds<Q, D>() && rebinds<P, D>();
  static_assert(generic,
                "canonica: derivatives are found on a state of other scalars, so your struct must "
                "be a template on its scalar, and be declared for all: template <class T> struct "
                "canonica::struct_traits<point<T>> : canonica::made_of<T, 3> {};");
  return generic;
}

/// The same, for a splitting method on this form.
template <form Form>
consteval bool can_split() {
  static_assert(Form::can_split,
                "canonica: a splitting method needs a system whose drift and kick can be taken "
                "apart. Use second_order with g(t, q, ddq), potential or separable, or else an "
                "implicit method such as gauss<R>. A force that takes the velocity needs the "
                "latter.");
  return Form::can_split;
}

/// The same, for all that make_integrator() is given. Of several faults only the first is
/// reported. The parameters are unconstrained because a failed constraint would not say what to do.
/// `CalledOnThese` is false if the callables will see other scalars than those of Q and P.
template <bool IsMethod, bool IsPair, bool IsSplitting, class System, class Q, class P,
          bool CalledOnThese>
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
  } else if constexpr (has_constraints<System>) {
    // make_integrator() has an overload for them, which does not come here.
    static_assert(refused<Q>,
                  "canonica: a constrained system goes to make_integrator alone, just as "
                  "constrained() returns it. Ensembles, tangents, Odeint and steps in place "
                  "take no constraints.");
  } else if constexpr (IsSplitting && !System::form::can_split) {
    return can_split<typename System::form>();
  } else if constexpr (!state<Q>) {
    return usable_state<Q>();
  } else if constexpr (!optional_state<P>) {
    return usable_state<P>();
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
    if constexpr (matched && IsSplitting && CalledOnThese)
      return can_split<form_of<System, Q, P>>();
    return matched;
  } else {
    return true;
  }
  return false;
}

}  // namespace canonica::detail
