// A driven problem with a closed-form solution, and Ruth's method, for the tests of splittings.
#pragma once

#include <cmath>
#include <cstddef>

#include "support/plain_systems.hpp"

/// Ruth (1983): order 3, not symmetric, and it ends with a drift.
inline constexpr auto ruth_drifts = cn::weights(0, cn::fraction(2, 3), cn::fraction(-2, 3), 1);
inline constexpr auto ruth_kicks =
    cn::weights(cn::fraction(7, 24), cn::fraction(3, 4), cn::fraction(-1, 24));
using ruth = cn::splitting<ruth_drifts, ruth_kicks>;

using velocity_verlet = cn::lobatto_iiia_iiib<2>;
using a19 = cn::blanes_casas_escorihuela<8>;

/// q = sin t solves q'' = g(t, q).
inline void driven(double t, const vec& q, vec& ddq) {
  ddq[0] = -q[0] - q[0] * q[0] * q[0] + std::pow(std::sin(t), 3);
}

/// q = sin t and p = cos t solve q' = f(t, p) and p' = g(t, q).
inline void driven_velocity(double t, const vec& p, vec& dq) {
  dq[0] = p[0] + p[0] * p[0] * p[0] - std::pow(std::cos(t), 3);
}

template <class M>
auto separable_run(field f, field g, double t0, const vec& q0, const vec& p0) {
  return cn::make_integrator<M>(cn::separable(std::move(f), std::move(g)), t0, q0, p0);
}

template <class M>
auto driven_run(field g = driven) {
  return second_order_run<M>(std::move(g), 0, {0}, {1});
}

inline double miss(double t, const vec& q, const vec& p) {
  return std::hypot(q[0] - std::sin(t), p[0] - std::cos(t));
}
