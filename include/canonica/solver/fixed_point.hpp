// Fixed-point iteration on the stage equations, Y <- y + h A f(Y), down to rounding level.
#pragma once

#include <cstddef>

#include <canonica/solver/approximate_iteration.hpp>
#include <canonica/solver/careful_iteration.hpp>
#include <canonica/solver/random_ending.hpp>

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
    // The error estimate of an automatic step would take the noise of an early end for an error.
    const bool may_end_early = !request.may_shorten;
    int attempts = 2;
    each_variable(equations, []<class Part>(Part& part) CANONICA_INLINE {
      if constexpr (Part::has_stages) part.look_for_tiny_scales();
    });
    if (request.start == starting_guess::none) [[unlikely]] {
      attempts = E::shape.unrolled ? 0 : 1;
      start_anew(equations);
    } else if constexpr (E::shape.approximated) {
      const quick_result reached =
          approximate_iteration<E>(equations).run(extrapolate, may_end_early);
      if (reached == quick_result::converged) return nullptr;
      if (reached == quick_result::diverged) clear(equations);
      extrapolate = false;
    }
    for (; attempts > 0; --attempts) {
      const quick_result reached = iterate(equations, extrapolate, attempts == 2, may_end_early);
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

  CANONICA_INLINE static auto renewal(E& equations) {
    return [&]<std::size_t Call>(index_constant<Call>, std::size_t group) CANONICA_INLINE {
      equations.template evaluate<Call, evaluation::deferred>(group, true);
    };
  }

  /// With few unknowns the stages nearly always come to rest, and a sweep is too short to save on.
  CANONICA_INLINE static quick_result iterate(E& equations, bool extrapolate, bool /*accelerate*/,
                                              bool /*may_end_early*/)
    requires(E::shape.unrolled)
  {
    sweeps<E> sweep(equations, extrapolate);
    return iterate_quickly(
        stopping_rule_for(equations),
        [&](bool first) CANONICA_INLINE { return sweep.next(first, false, renewal(equations)); },
        !sweep.ahead);
  }

  CANONICA_INLINE static quick_result iterate(E& equations, bool extrapolate, bool accelerate,
                                              bool may_end_early)
    requires(!E::shape.unrolled)
  {
    sweeps<E> sweep(equations, extrapolate);
    auto rule = stopping_rule_for(equations);
    error_forecast<R> forecast(E::s * equations.q.size(), sweep.ahead);
    random_ending<E> ending(equations, may_end_early);
    auto other = acceleration_for(equations);
    int count = 0;
    for (bool first = true;; first = false) {
      [[maybe_unused]] const bool measured = other.measures || !other.is_active();
      const R change = sweep.next(first, false, renewal(equations), other);
      if (first) {
        if (accelerate) other.begin();
        if (may_have_masses<E> && other.is_active()) rule.set_patience(1);
        continue;
      }
      if constexpr (preconditionable<E>) {
        other.choose(change);
        if (!measured || other.is_active()) continue;
        forecast.expect(other.plain_rate());
      }
      forecast.follow(change);
      if (rule.goes_on(++count, ending.is_reached(change, forecast, rule, sweep) ? R(0) : change))
        continue;
      sweep.end();
      if (!rule.given_up) ending.finish();
      return result_of(rule, change);
    }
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
