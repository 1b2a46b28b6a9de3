// Steps of a splitting: drifts, q += a h f(p), and kicks, p += b h g(q), in turn. Where a step ends
// as the next begins, the two halves are merged, as in a hand-written leapfrog.
#pragma once

#include <concepts>
#include <cstddef>

#include <canonica/in_place/rows.hpp>
#include <canonica/simd/device.hpp>
#include <canonica/step/splitting.hpp>

namespace canonica::detail {

template <tableau M, form Form>
inline constexpr auto splitting_pattern = make_splitting_table<M, long double, Form>();

/// Whether a step ends with the force that the next begins with, as in velocity Verlet.
template <tableau M, form Form>
inline constexpr bool ends_with_first_force = splitting_pattern<M, Form>.first_same_as_last() &&
                                              splitting_pattern<M, Form>.call[0].moves == p_index;

/// `Clears` says that the callables expect zeros in their output.
template <tableau M, form Form, bool Clears, system System, number_row Q, number_row P,
          number_row DQ, number_row DP, operand H>
struct plain_splitting {
  using N = typename Q::N;
  using R = real_in_lane<N>;

  System& system;
  Q& q;
  P& p;
  DQ& dq;
  DP& dp;
  H h;

  /// At least one step. With `has_force`, dp is what the first call would give. The last slope is
  /// left in its row.
  template <operand Time, std::integral Count>
  CANONICA_INLINE constexpr status steps(const Time& t, Count count, bool has_force) {
    const auto& table = portable_constant<R, make_splitting_table<M, R, Form>>();
    const auto time = [&](Count step, std::size_t n)
                          CANONICA_INLINE { return Time(t + h * R(R(step) + table.call[n].time)); };
    bool fits = true;
    // All calls of a step that are not shared with the one before, and all moves but the last.
    const auto inside = [&](Count step) CANONICA_INLINE {
      repeat<last + 1 - shared, unrolled>([&](std::size_t turn) CANONICA_INLINE {
        const std::size_t n = turn + shared;
        fits = fits && call(table.call[n].moves, time(step, n));
        if (fits && n != last)
          move<false>(table.call[n].moves, table.call[n].weight, table.drift[n + 1]);
      });
    };

    if constexpr (Clears && !Form::second_order) clear_row(dq);
    if (Clears && !has_force) clear_row(dp);
    if constexpr (shared) {
      if (!has_force && !call(table.call[0].moves, time(0, 0))) return status::size_mismatch;
      move<false>(table.call[0].moves, table.call[0].weight, table.drift[1]);
    } else if (table.drift[0] != 0) {
      const H a = h * table.drift[0];
      q.each([&](std::size_t k) CANONICA_INLINE { drift(k, a); });
    }
    const R weight = table.call[last].weight + (shared ? table.call[0].weight : R(0));
    const R between = shared ? table.drift[1] : R(table.drift[last + 1] + table.drift[0]);
    for (Count step = 0; step < count - 1; ++step) {
      inside(step);
      if (!fits) return status::size_mismatch;
      move<false>(table.call[last].moves, weight, between);
    }
    inside(count - 1);
    if (!fits) return status::size_mismatch;
    return move<true>(table.call[last].moves, table.call[last].weight, table.drift[last + 1]);
  }

 private:
  static constexpr std::size_t last = splitting_pattern<M, Form>.calls - 1;
  static constexpr bool shared = splitting_pattern<M, Form>.first_same_as_last();
  static constexpr bool unrolled = (Q::is_small && P::is_small) || last <= 2;

  /// The slope of variable v.
  CANONICA_INLINE constexpr bool call(std::size_t v, const operand auto& t) {
    if (Form::second_order || v == p_index)
      return evaluate_rows<Form, Form::source_call(p_index)>(system, t, q, p, dq, dp);
    return evaluate_rows<Form, Form::source_call(q_index)>(system, t, q, p, dq, dp);
  }

  /// Moves variable v along its slope. One pass does all that follows from that: the drift of the
  /// second-order form, and either the zeros for the next call or, at the `End`, the test for NaN.
  template <bool End>
  CANONICA_INLINE constexpr status move(std::size_t v, const R& weight, const R& then_drift) {
    const H b = h * weight;
    const H a = h * then_drift;
    finite_test test;
    const auto pass = [&](auto& x, auto& slope, bool drifts) CANONICA_INLINE {
      x.each([&](std::size_t k) CANONICA_INLINE {
        x.set(k, N(x.get(k) + b * slope.get(k)));
        if (drifts) drift(k, a);
        if constexpr (Clears && !End) slope.set(k, N{});
        if constexpr (End && Form::second_order) test.add(N(q.get(k) * R(0) + p.get(k)));
      });
    };
    if (!Form::second_order && v == q_index) {
      pass(q, dq, false);
    } else if (then_drift == 0) {
      pass(p, dp, false);
    } else {
      pass(p, dp, true);
    }
    if constexpr (End && !Form::second_order) test.add_rows(q, p);
    return test.result();
  }

  CANONICA_INLINE constexpr void drift([[maybe_unused]] std::size_t k,
                                       [[maybe_unused]] const H& a) {
    if constexpr (Form::second_order) q.set(k, N(q.get(k) + a * p.get(k)));
  }
};

}  // namespace canonica::detail
