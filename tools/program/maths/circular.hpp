// Pi and the sine of an `uncertain` number, to all of its places:
//   pi = 16 atan(1/5) - 4 atan(1/239)  (Machin),    sin x = x - x^3/3! + x^5/5! - ...
// Both series alternate and their terms shrink, so the last term bounds what is left out.
#pragma once

#include <cmath>

#include "maths/uncertain.hpp"

namespace program {

/// Adds term(1), term(2), ... to `sum`, until one is lost in the last place.
uncertain alternating_sum(uncertain sum, std::invocable<int> auto term) {
  for (int k = 1;; ++k) {
    const uncertain next = term(k);
    sum = sum + next;
    const long double size = std::abs(next.estimate());
    if (size <= std::ldexp(4.0L, -uncertain::places)) {
      return sum + uncertain(literal(), size + next.error());
    }
  }
}

inline uncertain uncertain_pi() {
  static thread_local int places = 0;
  static thread_local uncertain pi;
  const auto arctangent_of_inverse = [](int n) {
    uncertain power = uncertain(1) / uncertain(n);
    return alternating_sum(power, [&](int k) {
      power = -power / uncertain(n * n);
      return power / uncertain(2 * k + 1);
    });
  };
  if (std::exchange(places, uncertain::places) != uncertain::places) {
    pi = uncertain(16) * arctangent_of_inverse(5) - uncertain(4) * arctangent_of_inverse(239);
  }
  return pi;
}

inline uncertain uncertain_sine(const uncertain& angle) {
  // The number of half turns is found in long double, which must hold it to well within 1.
  constexpr long double largest_angle = 1e15L;
  if (std::abs(angle.estimate()) > largest_angle) maths::past_limit("an angle exceeds 1e15");
  if (angle.error() > 1) return {literal(), 1};
  const uncertain pi = uncertain_pi();
  const long long half_turns = std::llround(angle.estimate() / pi.estimate());
  const uncertain x = angle - uncertain(half_turns) * pi, square = x * x;
  uncertain term = x;
  const uncertain sine = alternating_sum(
      x, [&](int k) { return term = -(term * square) / uncertain(2 * k * (2 * k + 1)); });
  return half_turns % 2 == 0 ? sine : -sine;
}

}  // namespace program
