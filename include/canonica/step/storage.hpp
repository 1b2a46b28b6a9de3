// The layout and the variables in which a method keeps the stages of a system.
#pragma once

#include <concepts>
#include <cstddef>

#include <canonica/step/structure.hpp>
#include <canonica/step/variable.hpp>

namespace canonica::detail {

/// The real numbers that have a value at each stage, or `dynamic`.
template <form Form, state Q, optional_state P>
constexpr std::size_t iterated_unknowns() {
  if constexpr (Form::has_stages(p_index)) {
    return is_dynamic<Q> || is_dynamic<P> ? dynamic : flat_extent<Q> + flat_extent<P>;
  } else {
    return flat_extent<Q>;
  }
}

/// Whether the right-hand side can be called with packs in place of real numbers.
template <class System, class Q, class P>
concept callable_on_packs =
    System::simd && simd_state<Q> && (std::same_as<P, absent> || simd_state<P>);

template <tableau M, system System, form Form, state Q, optional_state P>
constexpr layout layout_for(bool simultaneous, std::size_t members) {
  return choose_layout<real_of<Q>>({.stages = stored_stages<M>,
                                    .members = members,
                                    .unknowns = iterated_unknowns<Form, Q, P>(),
                                    .simd_callable = callable_on_packs<System, Q, P>,
                                    .is_explicit = structure_of<M, Form>.is_explicit,
                                    .splits = splits<M, Form>,
                                    .one_call = Form::call_count == 1,
                                    .paired = Form::calls[0].writes == q_and_p,
                                    .approximated = has_approximation<System>,
                                    .simultaneous = simultaneous});
}

template <optional_state State, layout Layout, form Form, std::size_t Index>
struct variable_for {
  using type = absent;
};
template <state State, layout Layout, form Form, std::size_t Index>
struct variable_for<State, Layout, Form, Index> {
  using type = variable<State, Layout, Form::has_stages(Index), Form::has_increments(Index)>;
};

}  // namespace canonica::detail
