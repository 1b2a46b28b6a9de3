// The calls of the right-hand side that turn the stage values of one block into increments.
#pragma once

#include <concepts>
#include <cstddef>

#include <canonica/step/variable.hpp>

namespace canonica::detail {

template <class E>
concept equations = form<typename E::form> && requires {
  typename E::N;
  { E::shape } -> std::convertible_to<layout>;
};

/// The stage values of variable V for a call that reads `Reads`, or `absent`.
template <variable_set Reads, std::size_t V, equations E>
CANONICA_INLINE inline decltype(auto) input_of([[maybe_unused]] E& equations,
                                               [[maybe_unused]] position unit) {
  if constexpr (contains(Reads, V)) {
    return equations.template part<V>().input(unit);
  } else {
    return absent{};
  }
}

template <variable_set Writes, std::size_t V, equations E>
CANONICA_INLINE inline decltype(auto) output_of([[maybe_unused]] E& equations) {
  if constexpr (contains(Writes, V)) {
    return equations.template part<V>().blank_output();
  } else {
    return absent{};
  }
}

template <evaluation Kind, equations E>
CANONICA_INLINE inline auto& callables_for(E& equations) {
  if constexpr (is_cheap(Kind)) {
    return callables_of(equations.system).approximation;
  } else {
    return callables_of(equations.system);
  }
}

/// One call of the right-hand side, for a block or for a stage.
template <std::size_t Call, evaluation Kind, equations E>
CANONICA_INLINE inline void call_system(E& equations, position unit,
                                        const stage_row<typename E::R, E::shape>& nodes,
                                        const auto& where) {
  constexpr call_pattern call = E::form::calls[Call];
  const auto time = [&]() CANONICA_INLINE {
    CANONICA_KEEP_ORDER
    if constexpr (E::shape.simd_calls) {
      return equations.t + (equations.t_carry + equations.h * nodes.block(unit.block));
    } else {
      const auto& node = nodes.at[unit.block * E::shape.lanes + unit.lane];
      return typename E::N(equations.t + (equations.t_carry + equations.h * node));
    }
  }();
  auto&& dq = output_of<call.writes, q_index>(equations);
  auto&& dp = output_of<call.writes, p_index>(equations);
  E::form::template evaluate<Call>(callables_for<Kind>(equations), time,
                                   input_of<call.reads, q_index>(equations, unit),
                                   input_of<call.reads, p_index>(equations, unit), dq, dp);
  if constexpr (contains(call.writes, q_index))
    equations.q.template store_increments<Kind>(unit, dq, equations.step_weights(q_index), where);
  if constexpr (contains(call.writes, p_index))
    equations.p.template store_increments<Kind>(unit, dp, equations.step_weights(p_index), where);
}

/// New increments in one block, whose stages are at the fractions `nodes` of the step. Only the
/// members `where` take them.
template <std::size_t Call, evaluation Kind, equations E>
CANONICA_INLINE inline void evaluate_block(E& equations, std::size_t block,
                                           const stage_row<typename E::R, E::shape>& nodes,
                                           const auto& where) {
  constexpr std::size_t s = E::s;
  constexpr std::size_t lanes = E::shape.lanes;
  const auto call_for = [&](std::size_t lane) CANONICA_INLINE {
    call_system<Call, Kind>(equations, {block, lane}, nodes, where);
  };
  if constexpr (E::shape.simd_calls || lanes == 1) {
    call_for(0);
  } else if constexpr (s < lanes && s <= most_unrolled_calls) {
    repeat<s>(call_for);
  } else {
    // A plain loop over adjacent numbers, which the compiler may vectorise, callable and all.
    const std::size_t count = s % lanes == 0 || block + 1 < E::shape.blocks() ? lanes : s % lanes;
    CANONICA_UNROLL(1)
    for (std::size_t lane = 0; lane < count; ++lane) call_for(lane);
  }
}

}  // namespace canonica::detail
