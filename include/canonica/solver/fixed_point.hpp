// Fixed-point iteration on the stage equations, Y <- y + h A f(Y), down to rounding level.
#pragma once

#include <cstddef>

#include <canonica/solver/careful_iteration.hpp>
#include <canonica/solver/stopping_rule.hpp>

namespace canonica {
namespace detail {

/// Where one call feeds itself, the error passes from q to p and back, and may shrink only in every
/// second sweep.
template <equations E>
CANONICA_INLINE inline auto stopping_rule_for(const E& equations) {
  return stopping_rule<typename E::R, E::shape.members>(E::form::self_coupled ? 2 : 1,
                                                        E::s * equations.q.size());
}

/// With all stages in one group, a sweep is this and then update<0>(). What the later calls read
/// follows from the first call, so only what that reads has to be watched.
template <equations E>
CANONICA_INLINE inline void evaluate_in_turn(E& equations, const auto& where) {
  unroll<E::form::call_count>([&]<std::size_t Call>(index_constant<Call>) CANONICA_INLINE {
    if constexpr (Call > 0) equations.template update<Call>(0, false);
    equations.template evaluate<Call>(0, where);
  });
}

template <equations E>
class fixed_point_iteration {
  using R = typename E::R;

 public:
  explicit fixed_point_iteration(const E& /*equations*/) {}

  /// Tries the quick iteration from the guess, then from no guess, and then the careful one. A
  /// first step goes to the careful one at once, since the quick one needs the scales that a step
  /// leaves.
  CANONICA_INLINE error_code solve(E& equations, solve_request request) {
    const starting_guess start = request.start;
    if (start == starting_guess::none) clear(equations);
    for (int attempt = 0; start != starting_guess::none && attempt < 2; ++attempt) {
      const bool extrapolate = attempt == 0 && start == starting_guess::last_step;
      const quick_result reached =
          iterate_quickly(stopping_rule_for(equations), [&](bool first) CANONICA_INLINE {
            return sweep(equations, first, first && extrapolate);
          });
      if (reached == quick_result::converged) [[likely]]
        return nullptr;
      if (reached == quick_result::near_solution) break;
      // After a very long step the extrapolation can be far worse than no guess at all.
      clear(equations);
    }
    return iterate_carefully(equations, request.may_shorten, [&] { equations.evaluate_all(); });
  }

  static bool was_stiff() { return false; }

 private:
  static constexpr std::size_t groups = E::shape.groups();

  CANONICA_RARE static void clear(E& equations) { equations.clear_increments(true); }

  /// Returns the squared relative change of the stages.
  CANONICA_INLINE R sweep(E& equations, bool first, bool extrapolate) {
    if constexpr (groups == 1) {
      if (first) {
        equations.template update<0>(0, extrapolate);
        return 0;
      }
      evaluate_in_turn(equations, true);
      ++equations.work.iterations;
      return equations.template update<0>(0, false);
    } else {
      // Gauss-Seidel: each group uses the increments that the groups before it have just made.
      if (first) unmoved_ = 0;
      R change = -R(0);
      unroll<E::form::call_count>([&]<std::size_t Call>(index_constant<Call>) CANONICA_INLINE {
        repeat<groups, false>([&](std::size_t group) CANONICA_INLINE {
          if (unmoved_ == E::form::call_count * groups) return;
          const R moved = equations.template update<Call>(group, Call == 0 && extrapolate);
          change += moved;
          // The same stage values would give the same increments.
          unmoved_ = !first && moved == 0 ? unmoved_ + 1 : 0;
          if (unmoved_ == 0) equations.template evaluate<Call>(group, true);
        });
      });
      ++equations.work.iterations;
      return change;
    }
  }

  std::size_t unmoved_ = 0;  ///< how many groups in a row have kept their stage values
};

}  // namespace detail

/// The default solver of the stage equations. It needs no Jacobian, and suits non-stiff problems.
struct fixed_point {
  static constexpr bool simultaneous = false;
  static constexpr bool for_stiff_problems = false;
  template <detail::equations E>
  using iteration = detail::fixed_point_iteration<E>;
};

}  // namespace canonica
