// Hand-written explicit methods for q'' = g with compensated sums. They check nothing.
#pragma once

#include <array>
#include <cstddef>

#include "hand_written/orbit.hpp"

namespace hand_written {

/// The leapfrog method, with neighbouring half-steps merged: one force and one pass a step.
template <class Problem>
struct leapfrog : orbit<Problem> {
  using base = orbit<Problem>;
  using base::n, base::q, base::v, base::q_carry, base::v_carry;

  [[gnu::noinline, gnu::flatten]] void steps(long count, double h) {
    // Local copies can stay in registers.
    alignas(64) typename base::state x = q, u = v, x_carry = q_carry, u_carry = v_carry, g;
    for (std::size_t k = 0; k < n; ++k)
      base::accumulate(x[k], x_carry[k], h / 2 * u[k] + x_carry[k]);
    for (long step = 1; step <= count; ++step) {
      const double drift = step == count ? h / 2 : h;
      explicit_force<Problem>{}(0.0, x, g);
      for (std::size_t k = 0; k < n; ++k) {
        base::accumulate(u[k], u_carry[k], h * g[k] + u_carry[k]);
        base::accumulate(x[k], x_carry[k], drift * u[k] + x_carry[k]);
      }
    }
    q = x, v = u, q_carry = x_carry, v_carry = u_carry;
  }
};

/// A palindrome of weights that sum to 1, from all but the middle one or two.
template <std::size_t Size, std::size_t Given>
constexpr std::array<double, Size> palindrome(const long double (&first)[Given]) {
  long double rest = 1;
  for (const long double weight : first) rest -= 2 * weight;
  std::array<double, Size> result{};
  result.fill(static_cast<double>(rest / (Size - 2 * Given)));
  for (std::size_t i = 0; i < Given; ++i)
    result[i] = result[Size - 1 - i] = static_cast<double>(first[i]);
  return result;
}

/// A19 of Blanes, Casas and Escorihuela-Tomas (2022), of order 8. The changes within a step are
/// summed apart, and added to the state once.
template <class Problem>
struct a19 : orbit<Problem> {
  using base = orbit<Problem>;
  using base::n, base::q, base::v, base::q_carry, base::v_carry;

  static constexpr auto drifts = palindrome<20>(
      {0.0505805L, 0.149999L, -0.0551795510771615573511L, 0.4237558988353379514823L,
       -0.2134953535846590480597L, -0.0680769774574032619112L, 0.2279170569740134359489L,
       -0.2353736193810589065247L, 0.3874138691798780478168L});
  static constexpr auto kicks = palindrome<19>(
      {0.1294786065605367306625L, 0.2222572600926711434230L, -0.0577514893325147204757L,
       -0.0578312262103924910221L, 0.1030872974371753567479L, -0.1408196125540907682056L,
       0.0234462603492826276700L, 0.1348545173566840966179L, 0.0287973821073779306345L});

  [[gnu::noinline, gnu::flatten]] void steps(long count, double h) {
    alignas(64) typename base::state x = q, u = v, dx = q_carry, du = v_carry, at, g;
    for (long step = 0; step < count; ++step) {
      for (std::size_t k = 0; k < n; ++k) {
        dx[k] += h * drifts[0] * u[k];
        at[k] = x[k] + dx[k];
      }
      for (std::size_t i = 0; i < kicks.size(); ++i) {
        explicit_force<Problem>{}(0.0, at, g);
        const double kick = h * kicks[i];
        const double drift = h * drifts[i + 1];
        for (std::size_t k = 0; k < n; ++k) {
          du[k] += kick * g[k];
          dx[k] += drift * (u[k] + du[k]);
          at[k] = x[k] + dx[k];
        }
      }
      for (std::size_t k = 0; k < n; ++k) {
        base::accumulate(x[k], dx[k], dx[k]);
        base::accumulate(u[k], du[k], du[k]);
      }
    }
    q = x, v = u, q_carry = dx, v_carry = du;
  }
};

}  // namespace hand_written
