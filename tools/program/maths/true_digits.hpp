// Finds how many digits of a tableau are true, which may be fewer than are written. The residuals
// of its order conditions then are tiny up to some order, and jump at the next. So the order is
// found again and again, each time with a tolerance just above the residual that failed.
#pragma once

#include <cmath>
#include <vector>

#include "maths/entries.hpp"

namespace program {

/// One of the orders of a tableau.
struct order_kind {
  maths::problem_class of = maths::problem_class::general;
  bool embedded = false;
};

/// The order at one tolerance.
struct order_level {
  long double tolerance = 0;
  long double noise = 0;  // the largest residual that was accepted
  maths::explained_order<uncertain> found;

  long double failure() const { return std::abs(found.residual.estimate()); }
};

/// A failing residual must be this many times the accepted ones to count as a jump. Those of a
/// method that just lacks an order grow by up to some hundred times from one order to the next.
inline constexpr long double least_jump = 1e3L;
/// With few true digits there is no room for that. So the search may end on a smaller jump, if it
/// has gained two orders: the conditions of both are not all tiny by chance.
inline constexpr long double least_last_jump = 10;

/// A condition of this order that truly fails does so by about this much.
inline long double usual_residual(int order) { return std::pow(4.0L, -order); }

/// Optimised methods come to a thousandth of that; below the first fraction a failure is taken for
/// an effect of rounding. Without a jump before it, it is more of the same noise, and may be
/// larger.
inline constexpr long double tiny_fraction = 1e-4L, noisy_fraction = 1e-2L;

/// Between a failing residual and the next tolerance. A larger factor could step over a jump.
inline constexpr long double tolerance_factor = 10;

/// The order as written, and then each higher one that ends in a jump, with tolerances up to
/// `ceiling`. The list ends early, and may be empty, if the trees or the digits run out.
inline std::vector<order_level> order_levels(const tableau_values<uncertain>& values,
                                             order_kind kind, long double ceiling = 1) {
  // Noise lies within a few decades, so a level takes two or three rounds.
  constexpr int max_rounds = 12;
  const maths::scheme<uncertain> method = values.scheme(kind.embedded);
  std::vector<order_level> levels;
  long double tolerance = 0;
  for (int round = 0; round < max_rounds && tolerance <= ceiling; ++round) {
    residual_test is_zero(tolerance);
    order_level level{tolerance, 0, {}};
    try {
      level.found = order_on(kind.of, method, order_of(method, is_zero), is_zero);
    } catch (const failure&) {
      break;
    }
    level.noise = is_zero.largest_accepted();
    const bool jumps = level.found.settled && level.failure() >= least_jump * level.noise;
    const long double usual = usual_residual(level.found.order + 1);
    const bool is_last = level.failure() > usual * (jumps ? tiny_fraction : noisy_fraction);
    const int gain = levels.empty() ? 0 : level.found.order - levels.back().found.order;
    const bool ends_well = is_last && gain >= 2 && level.failure() >= least_last_jump * level.noise;
    // Larger noise may be the true residuals of an optimised method.
    const bool is_noise = level.noise <= noisy_fraction * usual_residual(level.found.order);
    if (levels.empty() || (is_noise && ((jumps && gain >= 1) || ends_well)))
      levels.push_back(level);
    if (is_last || !level.found.settled) break;
    tolerance = tolerance_factor * level.failure();
  }
  return levels;
}

}  // namespace program
