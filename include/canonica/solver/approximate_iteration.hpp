// Fixed-point iteration with a cheap approximation c of the right-hand side f. Most sweeps take
//
//   f(A) + (c(Y) - c(A))
//
// for f(Y), where A are the stage values of the last sweep that called f. A round is such a sweep
// and the cheap ones after it. It ends when they have little left to gain, and the iteration ends
// when a round moves nothing. Then Y = A to rounding, so the solution is that of f, whatever c is.
#pragma once

#include <cstddef>

#include <canonica/solver/sweep.hpp>

namespace canonica::detail {

template <equations E>
class approximate_iteration {
  using R = typename E::R;
  using V = lanes_of<R, E::shape.lanes>;

 public:
  CANONICA_INLINE explicit approximate_iteration(E& equations) : equations_(equations) {}

  /// Anything but `converged` leaves the step to the plain iteration.
  CANONICA_INLINE quick_result run(bool extrapolate) {
    sweeps<E> sweep(equations_, extrapolate);
    constexpr bool ahead = sweeps<E>::gauss_seidel;
    const R rounding = stopping_rule_for(equations_).rounding_level();
    const R bias = R(negligible_bias * negligible_bias) * epsilon<R>() * epsilon<R>();
    // The sweep that shows how far the stages move from A. Gauss-Seidel moves before it calls.
    constexpr int shown = ahead ? 1 : 0;
    // All of these are squares.
    R moved = 0;  // in that sweep
    R moved_before = 0;
    R last = 0;
    R rate = 1;  // of a cheap sweep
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
        // Rounding makes a round look slower than it is, so it is heeded only for want of better.
        if (moved_before > 0 && (moved > rounding || !measured)) {
          round_rate = moved / moved_before;
          measured = true;
        }
        if (moved > 0 && round_rate > R(slowest_round * slowest_round)) return give_up(moved);
      } else if (change > rounding) {
        rate = change / last;
        if (place > shown + patience && rate >= 1) return give_up(change);
      }
      last = change;
      const R left = ahead ? R(change * rate) : change;  // the error of the increments
      if (moved == 0 || (moved <= rounding && measured && moved * round_rate <= bias)) {
        if (left <= bias || place > shown + patience + 1)
          return is_near_anchor() ? quick_result::converged : quick_result::near_solution;
      } else if (moved <= rounding && moved_before > 0 && moved_before <= rounding) {
        return quick_result::near_solution;
      } else if (change <= rounding || left * rate <= moved * round_rate) {
        moved_before = moved;
        place = 0;
      }
    }
    return give_up(last);
  }

 private:
  /// The first round has no rate to go by. It expects that of planets around a star.
  static constexpr double first_round_rate = 1e-5;
  /// Rounds that gain less than this are no quicker than plain sweeps.
  static constexpr double slowest_round = 0.25;
  /// Cheap sweeps for which the change may grow, or stay at rounding level.
  static constexpr int patience = 2;

  static quick_result give_up(const R& change) {
    return change < R(slowest_round) ? quick_result::near_solution : quick_result::diverged;
  }

  /// body(increment, that of f at A, that of c at A, value) for what a call writes in some blocks.
  template <std::size_t Call>
  CANONICA_INLINE void each_increment(std::size_t first, std::size_t count, const auto& body) {
    equations_.each_variable(
        [&]<std::size_t Index>(auto& part, index_constant<Index>) CANONICA_INLINE {
          if constexpr (contains(E::form::calls[Call].writes, Index)) {
            for (std::size_t b = first; b < first + count; ++b) {
              V* const increments = part.increments[b].data();
              V* const full = part.anchors[0][b].data();
              V* const cheap = part.anchors[1][b].data();
              for (std::size_t k = 0, size = part.size(); k < size; ++k)
                body(increments[k], full[k], cheap[k], part.components()[k]);
            }
          }
        });
  }

  template <std::size_t Call>
  CANONICA_INLINE void renew(std::size_t group, bool calls_f) {
    const auto each = [&](const auto& body) CANONICA_INLINE {
      each_increment<Call>(group * E::shape.group_blocks, E::shape.group_blocks, body);
    };
    equations_.template evaluate<Call, evaluation::approximate>(group, true);
    if (!calls_f) {
      each([](V& increment, const V& full, const V& cheap, const R& /*value*/) CANONICA_INLINE {
        CANONICA_KEEP_ORDER
        increment = full + (increment - cheap);
      });
      return;
    }
    each([](const V& increment, V& /*full*/, V& cheap, const R& /*value*/)
             CANONICA_INLINE { cheap = increment; });
    equations_.template evaluate<Call>(group, true);
    each([](const V& increment, V& full, V& /*cheap*/, const R& /*value*/)
             CANONICA_INLINE { full = increment; });
  }

  /// Whether c has added no more than rounding to the increments. One that is far larger or far
  /// steeper than f can add more, without moving the stages.
  CANONICA_INLINE bool is_near_anchor() {
    mask_of<V> near = !mask_of<V>{};
    unroll<E::form::call_count>([&]<std::size_t Call>(index_constant<Call>) CANONICA_INLINE {
      each_increment<Call>(0, E::shape.blocks(),
                           [&](const V& increment, const V& full, const V& /*cheap*/,
                               const R& value) CANONICA_INLINE {
                             const V size = V(magnitude(value)) + V(R(E::s)) * magnitude(full);
                             near = near && magnitude<V>(increment - full) <=
                                                V(usual_rounding * epsilon<R>()) * size;
                           });
    });
    return !any_lane(!near);
  }

  E& equations_;
};

}  // namespace canonica::detail
