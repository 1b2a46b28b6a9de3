// What the hand-written methods share: compensated state, and the rule for stopping.
#pragma once

#include <cmath>
#include <cstddef>

namespace hand_written {

/// The force of a problem, in the form that suits an explicit method.
template <class Problem>
struct explicit_force {
  using state = typename Problem::state;

  void operator()(double t, const state& q, state& acceleration) const {
    if constexpr (requires { Problem::over_components(q, acceleration); }) {
      Problem::over_components(q, acceleration);
    } else {
      Problem{}(t, q, acceleration);
    }
  }
};

template <class Problem>
struct orbit {
  using state = typename Problem::state;
  static constexpr std::size_t n = std::tuple_size_v<state>;

  state q = Problem::position();
  state v = Problem::velocity();
  state q_carry{};
  state v_carry{};
  state inverse_scale{};
  double t = 0;
  double t_carry = 0;

  orbit() { inverse_scale.fill(1); }

  /// Adds the step's sum of increments, and its moment sum_j (1 - c_j) L_j, to component k.
  /// Returns 0 if the result is finite.
  double add(std::size_t k, double h, double sum, double moment) {
    const double dq = h * (v[k] + (moment + v_carry[k])) + q_carry[k];
    accumulate(q[k], q_carry[k], dq);
    accumulate(v[k], v_carry[k], sum + v_carry[k]);
    inverse_scale[k] = 1 / (std::abs(q[k]) + std::abs(dq) + 1e-290);
    return (q[k] + v[k]) * 0;
  }

  void tick(double h) { accumulate(t, t_carry, h + t_carry); }

  static void accumulate(double& value, double& carry, double change) {
    const double before = value;
    value += change;
    carry = change - (value - before);
  }
};

/// Stops at a fixed point, or when the squared relative change stalls at rounding level.
struct stopping_rule {
  double best = HUGE_VAL;

  bool done(double change) {
    if (change == 0 || (change >= best && change < 0x1p-96)) return true;
    if (change < best) best = change;
    return false;
  }
};

inline constexpr int iteration_limit = 200;

}  // namespace hand_written
