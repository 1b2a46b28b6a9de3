// Fixed-point iteration with a cheap approximation c of the right-hand side f. Most sweeps take
//
//   f(A) + (c(Y) - c(A))
//
// for f(Y), where A are the stage values of the last sweep that called f. A round is such a sweep
// and the cheap ones after it. It ends when they have little left to gain, and the iteration ends
// when a round moves nothing. Then Y = A to rounding, so the solution is that of f, whatever c is.
#pragma once

#include <cstddef>

#include <canonica/solver/random_ending.hpp>

namespace canonica::detail {

template <equations E>
class approximate_iteration {
  using R = typename E::R;
  using V = lanes_of<R, E::shape.lanes>;

 public:
  CANONICA_INLINE explicit approximate_iteration(E& equations) : equations_(equations) {}

  /// Anything but `converged` leaves the step to the plain iteration.
  CANONICA_INLINE quick_result run(bool extrapolate, bool may_end_early) {
    sweeps<E> sweep(equations_, extrapolate);
    random_ending<E> ending(equations_, may_end_early);
    const quick_result reached = iterate(sweep, ending);
    sweep.end();
    if (reached != quick_result::converged) return reached;
    if (!is_near_anchor()) return quick_result::near_solution;
    ending.finish();
    return reached;
  }

 private:
  /// The first round has no rate to go by. It expects that of planets around a star.
  static constexpr double first_round_rate = 1e-5;
  /// Rounds that gain less than this are no quicker than plain sweeps.
  static constexpr double slowest_round = 0.25;
  /// Cheap sweeps for which the change may grow.
  static constexpr int patience = 2;

  static quick_result give_up(const R& change) {
    return change < R(slowest_round) ? quick_result::near_solution : quick_result::diverged;
  }

  CANONICA_INLINE quick_result iterate(sweeps<E>& sweep, random_ending<E>& ending) {
    constexpr bool ahead = sweeps<E>::ahead;
    auto rule = stopping_rule_for(equations_);
    error_forecast<R> forecast(E::s * equations_.q.size(), ahead);
    const R rounding = rule.rounding_level();
    const R bias = R(negligible_bias * negligible_bias) * epsilon<R>() * epsilon<R>();
    // The sweep that shows how far the stages move from A. With `ahead`, one moves before it calls.
    constexpr int shown = ahead ? 1 : 0;
    // All of these are squares.
    R moved = 0;  // in that sweep
    R moved_before = 0;
    R last = 0;
    R round_rate = R(first_round_rate * first_round_rate);
    bool measured = false;
    int place = 0;  // of the sweep in its round
    for (int count = 0; count < most_quick_sweeps; ++count) {
      const bool first = ahead && count == 0;
      const R change =
          sweep.next(first, place == 0, [&](auto call, std::size_t group) CANONICA_INLINE {
            renew<decltype(call)::value>(group, place == 0);
          });
      if (place++ < shown) continue;
      if (!is_finite(change)) return quick_result::diverged;
      if (place == shown + 1) {
        moved = change;
        forecast.interrupt();
        // Rounding makes a round look slower than it is, so it is heeded only for want of better.
        if (moved_before > 0 && (moved > rounding || !measured)) {
          round_rate = bounded_ratio(moved, moved_before);
          measured = true;
        }
        if (moved > 0 && round_rate > R(slowest_round * slowest_round)) return give_up(moved);
      } else if (change > rounding && change >= last && place > shown + patience) {
        return give_up(change);
      }
      last = change;
      forecast.follow(change);
      if (moved == 0 || (moved <= rounding && measured && moved * round_rate <= bias)) {
        // This is the last round, and it ends as a plain iteration does.
        if (!rule.goes_on(place - shown,
                          ending.is_reached(change, forecast, rule, sweep) ? R(0) : change))
          return rule.given_up ? give_up(change) : quick_result::converged;
      } else if (moved <= rounding && moved_before > 0 && moved_before <= rounding) {
        return quick_result::near_solution;
      } else if (change <= rounding || forecast.will_be_below(moved * round_rate)) {
        moved_before = moved;
        place = 0;
      }
    }
    return give_up(last);
  }

  template <std::size_t Call>
  CANONICA_INLINE void renew(std::size_t group, bool calls_f) {
    if (calls_f) {
      equations_.template evaluate<Call, evaluation::at_anchor>(group, true);
      equations_.template evaluate<Call>(group, true);
    } else {
      equations_.template evaluate<Call, evaluation::approximate>(group, true);
    }
  }

  /// Whether c has added no more than rounding to the increments. One that is far larger or far
  /// steeper than f can add more, without moving the stages.
  CANONICA_INLINE bool is_near_anchor() {
    mask_of<V> near = !mask_of<V>{};
    each_variable(equations_, [&]<class Part>(const Part& part) CANONICA_INLINE {
      if constexpr (Part::has_increments) {
        for (std::size_t b = 0; b < E::shape.blocks(); ++b) {
          for (std::size_t k = 0, count = part.size(); k < count; ++k) {
            const V& anchor = part.anchor_increments[b][k];
            const V size = V(magnitude(part.components()[k])) + V(R(E::s)) * magnitude(anchor);
            near = near && magnitude<V>(part.increments[b][k] - anchor) <=
                               V(usual_rounding * epsilon<R>()) * size;
          }
        }
      }
    });
    return !any_lane(!near);
  }

  E& equations_;
};

}  // namespace canonica::detail
