// Fixed-point iteration on the stage equations, down to rounding level.
#pragma once

#include <concepts>
#include <cstdint>

#include <canonica/step/settle.hpp>
#include <canonica/step/stage_equations.hpp>

namespace canonica {
namespace detail {

/// What the increments hold when a step begins.
enum class history : std::uint8_t {
  none,
  last_step,  ///< those of the step before, which was as long as this one
  guess,      ///< a guess for this step
};

enum class progress : std::uint8_t { converged, in_doubt, lost };

/// The squared relative change that rounding alone explains. Among many `entries` some always flip
/// their last bit to and fro, so the level grows with their number.
template <real R>
CANONICA_INLINE inline R squared_rounding_level(std::size_t entries) {
  constexpr std::size_t most = std::size_t{widest_band} * widest_band;
  const std::size_t units = 256 + (entries / 16 < most ? entries / 16 : most);
  return R(units) * epsilon<R>() * epsilon<R>();
}

/// How many sweeps without progress make a stall. In a first-order form the error passes from q to
/// p and back, so it shrinks unevenly.
constexpr int patience_of(form kind) {
  return kind == form::single || kind == form::coupled ? 2 : 1;
}

/// Calls sweep(first), which returns the squared relative change of the stages, until they reach a
/// fixed point or stall at rounding level. A tolerance would leave an error of one sign in every
/// step, and the energy would drift (Hairer, McLachlan and Razakarivony 2008).
template <real R, std::invocable<bool> Sweep>
CANONICA_INLINE inline progress iterate_quickly(int patience, Sweep&& sweep,
                                                std::size_t entries = 0) {
  const R rounding_level = squared_rounding_level<R>(entries);
  R best = 0;
  int stalls = 0;
  for (int iteration = 0; iteration < 200; ++iteration) {
    const R change = sweep(iteration == 0);
    if (iteration == 0) continue;
    if (change == 0) return progress::converged;
    if (change < best || iteration == 1) {
      best = change;
      stalls = 0;
    } else if (++stalls >= patience) {
      if (change <= rounding_level) return progress::converged;
      if (stalls > 3) return change * change < epsilon<R>() ? progress::in_doubt : progress::lost;
    }
  }
  return progress::lost;
}

template <equations E>
CANONICA_RARE void clear_increments(E& equations) {
  equations.each_variable([](auto& part, const auto& /*coefficients*/) {
    if constexpr (std::remove_reference_t<decltype(part)>::has_increments) part.clear_increments();
  });
}

template <equations E>
struct fixed_point_iteration {
  explicit fixed_point_iteration(const E& /*equations*/) {}

  CANONICA_INLINE verdict solve(E& equations, history start) {
    if (start == history::none) clear_increments(equations);
    for (int attempt = 0; start != history::none && attempt < 2; ++attempt) {
      const bool extrapolate = attempt == 0 && start == history::last_step;
      const progress reached = iterate_quickly<typename E::R>(
          patience_of(E::kind),
          [&](bool first) CANONICA_INLINE { return equations.sweep(first, first && extrapolate); },
          E::s * equations.q.size());
      if (reached == progress::converged) [[likely]]
        return nullptr;
      if (reached == progress::in_doubt) break;
      // After a very long step the extrapolation can be far worse than no guess at all.
      clear_increments(equations);
    }
    return settle(equations, [&] { equations.evaluate_all(); });
  }
};

}  // namespace detail

/// The default solver of the stage equations. It needs no Jacobian, and suits non-stiff problems.
struct fixed_point {
  static constexpr bool simultaneous = false;
  template <detail::equations E>
  using iteration = detail::fixed_point_iteration<E>;
};

}  // namespace canonica
