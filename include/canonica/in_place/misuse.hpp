// Whether the arguments of a step in place go together, with one readable compile error if not.
#pragma once

#include <concepts>
#include <type_traits>

#include <canonica/in_place/options.hpp>
#include <canonica/problem/borrowed.hpp>

namespace canonica::detail {

template <class Work, class M, class X>
concept is_workspace_for = std::same_as<Work, workspace<M, element_in<model_of<X>>>>;

/// What a state that is passed as the forwarding reference `Given` needs beyond the integrator's
/// rules. `Work` is the workspace, or `absent`.
template <tableau M, system System, class Given, class Work>
consteval bool usable_in_place() {
  using X = std::remove_cvref_t<Given>;
  using traits = host_traits<X>;
  if constexpr (!traits::is_writable ||
                (!traits::refers && (!std::is_lvalue_reference_v<Given> ||
                                     std::is_const_v<std::remove_reference_t<Given>>))) {
    static_assert(refused<X>,
                  "canonica: a step in place writes into its state, which therefore cannot be "
                  "const or a temporary. Give it a variable, or a span or map of one.");
  } else if constexpr (differentiated<System> &&
                       (!container<model_of<X>> ||
                        (needs_workspace<X> && simd_value<number_in<X>>))) {
    static_assert(refused<X>,
                  "canonica: hamiltonian and potential need a container as their state, and one "
                  "of fixed size if it holds SIMD values. Use a std::array.");
  } else if constexpr (needs_workspace<X> && !traits::is_contiguous) {
    static_assert(refused<X>,
                  "canonica: the numbers of a state whose length is known only at run time must "
                  "lie side by side in memory. Use a vector, a matrix, or a map without strides.");
  } else if constexpr (needs_workspace<X> && !is_workspace_for<Work, M, X>) {
    static_assert(refused<X>,
                  "canonica: a state whose length is known only at run time needs a workspace as "
                  "the last argument: canonica::workspace<Method, T> work(q.size()), where T is "
                  "the type of the elements of q and p. It cannot be const.");
  } else {
    return true;
  }
  return false;
}

/// Of several faults only the first is reported.
template <class M, class System, class GivenQ, class GivenP, class Work>
consteval bool usable_states() {
  using Q = checked_state<std::remove_cvref_t<GivenQ>>;
  using P = checked_state<std::remove_cvref_t<GivenP>>;
  if constexpr (usable_together<M, System, Q, P, false>()) {
    if constexpr (usable_in_place<M, System, GivenQ, Work>()) {
      if constexpr (System::form::has_p) return usable_in_place<M, System, GivenP, Work>();
      return true;
    }
  }
  return false;
}

/// Whether a time or a step may be of type T, if the state holds the numbers N.
template <class T, class N>
concept time_for_state =
    std::same_as<T, N> || (!simd_value<T> && std::convertible_to<T, real_in_lane<N>>);

template <option Kind, step_option... Options>
inline constexpr bool is_repeated =
    ((option_kind<std::remove_const_t<Options>> == Kind) + ... + 0) > 1;

/// Stops the compilation with one message, or returns true. The parameters are unconstrained
/// because a failed constraint would not say what to do.
template <class M, class System, class Time, class Step, class Count, class GivenQ, class GivenP,
          step_option... Options>
consteval bool usable_step() {
  using Q = std::remove_cvref_t<GivenQ>;
  using P = std::remove_cvref_t<GivenP>;
  using Work = option_of<option::workspace, Options...>;
  using Force = option_of<option::last_force, Options...>;
  if constexpr (!usable_states<M, System, GivenQ, GivenP, Work>()) {
    return false;
  } else if constexpr (!std::same_as<number_in<Q>,
                                     number_in<std::conditional_t<System::form::has_p, P, Q>>>) {
    static_assert(refused<Q>, "canonica: q and p must hold the same kind of SIMD value.");
  } else if constexpr (!time_for_state<Time, number_in<Q>> || !time_for_state<Step, number_in<Q>> ||
                       !std::integral<Count>) {
    static_assert(refused<Q>,
                  "canonica: t and h are real numbers, or SIMD values like those of the state, "
                  "and the number of steps is an integer: steps<M>(system, t, h, count, q, p).");
  } else if constexpr (is_repeated<option::iterations, Options...> ||
                       is_repeated<option::workspace, Options...> ||
                       is_repeated<option::last_force, Options...>) {
    static_assert(refused<Q>, "canonica: a step takes each option once.");
  } else if constexpr (!std::same_as<Force, absent> &&
                       !std::same_as<Force, last_force<typename slope_storage<P>::type>>) {
    static_assert(refused<Q>,
                  "canonica: make the last force from p, as in canonica::last_force force(p). It "
                  "cannot be const.");
  } else {
    return true;
  }
  return false;
}

}  // namespace canonica::detail
