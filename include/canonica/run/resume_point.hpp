// How far an unfinished advance has come, so that it can go on as if it had not been interrupted.
#pragma once

#include <cstdint>

#include <canonica/run/step_plan.hpp>

namespace canonica::detail {

enum class advance_phase : std::uint8_t {
  idle,     ///< no advance is under way
  begun,    ///< one has begun, and has taken no step
  stepped,  ///< the last step belongs to it
};

template <real R>
struct resume_point {
  static constexpr std::uint32_t everyone = 0xFFFFFFFF;

  advance_phase phase = advance_phase::idle;
  std::uint64_t steps = 0;  ///< the step counter; a step taken by other means voids all this
  R t_end = 0;
  R requested = 0;              ///< the magnitude of the caller's h, or of the controller's epsilon
  R h = 0;                      ///< the planned step, or epsilon, with the sign of the direction
  std::uint64_t remaining = 0;  ///< planned steps
  R density = 0;                ///< of the last step, if that was a variable one
  R t_before = 0;               ///< where the last step began
  /// Reports have been made up to this fraction of the last step, and there by this many observers.
  R theta = 0;
  std::uint32_t delivered = 0;
  R t_reported = 0;      ///< the time of the latest report
  bool stopped = false;  ///< by that report
  /// Output times that lay beyond an earlier t_end by up to this much were reported there.
  R overshoot = 0;

  [[nodiscard]] bool holds(std::uint64_t counter) const {
    return phase != advance_phase::idle && steps == counter;
  }

  /// The rest of the interrupted plan if the request is the same, and otherwise a new one. Dividing
  /// what is left of the span anew could give a step that differs in its last bit.
  [[nodiscard]] step_plan<R> plan(const auto& equations, const R& end, const R& step) const {
    if (holds(equations.work.steps) && remaining > 0 && end == t_end &&
        magnitude(step) == requested) {
      return {nullptr, remaining, h};
    }
    return plan_steps(equations.t, equations.t_carry, end, step);
  }
};

}  // namespace canonica::detail
