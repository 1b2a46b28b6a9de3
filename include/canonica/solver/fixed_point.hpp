// Fixed-point iteration on the stage equations, Y <- y + h A f(Y), down to rounding level.
#pragma once

#include <cstddef>

#include <canonica/solver/approximate_iteration.hpp>
#include <canonica/solver/careful_iteration.hpp>

namespace canonica {
namespace detail {

template <equations E>
class fixed_point_iteration {
  using R = typename E::R;

 public:
  explicit fixed_point_iteration(const E& /*equations*/) {}

  /// Tries the quick iteration from the guess, then from no guess, and then the careful one. The
  /// quick one needs the scales that a step leaves. With few unknowns, a first step is cheap enough
  /// to go to the careful one at once.
  CANONICA_INLINE error_code solve(E& equations, solve_request request) {
    bool extrapolate = request.start == starting_guess::last_step;
    int attempts = 2;
    if (request.start == starting_guess::none) [[unlikely]] {
      attempts = E::shape.unrolled ? 0 : 1;
      start_anew(equations);
    } else if constexpr (E::shape.approximated) {
      const quick_result reached = approximate_iteration<E>(equations).run(extrapolate);
      if (reached == quick_result::converged) return nullptr;
      if (reached == quick_result::diverged) clear(equations);
      extrapolate = false;
    }
    for (; attempts > 0; --attempts) {
      const quick_result reached = iterate(equations, extrapolate);
      if (reached == quick_result::converged) [[likely]]
        return nullptr;
      if (reached == quick_result::near_solution) break;
      // After a very long step the extrapolation can be far worse than no guess at all.
      clear(equations);
      extrapolate = false;
    }
    return iterate_carefully(equations, request.may_shorten, [&] { equations.evaluate_all(); });
  }

  static bool was_stiff() { return false; }

 private:
  CANONICA_RARE static void clear(E& equations) { equations.clear_increments(true); }

  /// Takes the scales from the slopes along a straight line.
  CANONICA_RARE static void start_anew(E& equations) {
    clear(equations);
    if constexpr (!E::shape.unrolled) {
      equations.each_unknown([](auto& part, const auto& offset, std::size_t /*v*/) {
        for (std::size_t k = 0; k < part.size(); ++k) {
          for (std::size_t i = 0; i < E::s; ++i)
            part.set_stage(i, k, R(part.components()[k] + offset(i, k).first));
        }
      });
      equations.evaluate_all();
      ++equations.work.iterations;
      equations.rescale(true);
    }
  }

  CANONICA_INLINE static quick_result iterate(E& equations, bool extrapolate) {
    sweeps<E> sweep(equations, extrapolate);
    const auto rule = stopping_rule_for(equations);
    error_forecast<R> forecast(E::s * equations.q.size(), sweep.gauss_seidel);
    const auto renew = [&]<std::size_t Call>(index_constant<Call>, std::size_t group)
                           CANONICA_INLINE {
                             equations.template evaluate<Call, evaluation::deferred>(group, true);
                           };
    const quick_result reached = iterate_quickly(
        rule,
        [&](bool first) CANONICA_INLINE -> R {
          R change = sweep.next(first, false, renew);
          if (E::shape.unrolled || first) return change;
          return forecast.is_negligible(change) && change <= rule.rounding_level() ? R(0) : change;
        },
        !sweep.gauss_seidel);
    sweep.end();
    return reached;
  }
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
