// Kahan and Li's (1997) composition of 17 Stormer-Verlet steps, of order 8, with neighbouring
// half-steps merged and compensated sums.
#pragma once

#include <array>
#include <cstddef>

#include "hand_written/orbit.hpp"

namespace hand_written {

template <class Problem>
struct kahan_li : orbit<Problem> {
  using base = orbit<Problem>;
  using base::n, base::q, base::v, base::q_carry, base::v_carry;

  /// The weights are symmetric about the ninth.
  static constexpr double weight(std::size_t i) {
    constexpr std::array first_half{
        0.13020248308889008087881763, 0.56116298177510838456196441,  -0.38947496264484728640807860,
        0.15884190655515560089621075, -0.39590389413323757733623154, 0.18453964097831570709183254,
        0.25837438768632204729397911, 0.29501172360931029887096624,  -0.60550853383003451169892108};
    return first_half[i < 9 ? i : 16 - i];
  }

  [[gnu::noinline, gnu::flatten]] void steps(long count, double h) {
    std::array<double, 17> kick;
    std::array<double, 17> drift;
    for (std::size_t i = 0; i < 17; ++i) {
      kick[i] = h * weight(i);
      drift[i] = h * (weight(i) + weight((i + 1) % 17)) / 2;
    }
    // Local copies can stay in registers.
    auto x = q, u = v, x_carry = q_carry, u_carry = v_carry;
    const auto add = [](auto& value, auto& carry, double by, const auto& rate) {
      for (std::size_t k = 0; k < n; ++k)
        base::accumulate(value[k], carry[k], by * rate[k] + carry[k]);
    };
    add(x, x_carry, kick[0] / 2, u);
    for (long step = 1; step <= count; ++step) {
      if (step == count) drift[16] = kick[16] / 2;
      for (std::size_t i = 0; i < 17; ++i) {
        typename base::state g;
        explicit_force<Problem>{}(0.0, x, g);
        add(u, u_carry, kick[i], g);
        add(x, x_carry, drift[i], u);
      }
    }
    q = x, v = u, q_carry = x_carry, v_carry = u_carry;
  }
};

}  // namespace hand_written
