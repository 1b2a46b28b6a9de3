// An explicit method needs no iteration, whichever solver was asked for: each stage is computed
// from those before it.
#pragma once

#include <cstddef>

#include <canonica/solver/solver.hpp>

namespace canonica::detail {

template <equations E>
struct explicit_evaluation {
  static constexpr std::size_t call_count = E::form::call_count * E::s;

  explicit explicit_evaluation(const E& /*equations*/) {}

  template <std::size_t Position>
  CANONICA_INLINE static void make_call(E& equations) {
    constexpr stage_call next = E::pattern.order[Position];
    equations.template update<next.call>(next.stage, false);
    equations.template evaluate<next.call>(next.stage, true);
  }

  CANONICA_INLINE static error_code solve(E& equations, solve_request /*request*/) {
    unroll<call_count>([&](auto position)
                           CANONICA_INLINE { make_call<decltype(position)::value>(equations); });
    return nullptr;
  }

  static bool was_stiff() { return false; }
};

}  // namespace canonica::detail
