// A Gauss method for q'' = g in plain loops over doubles, left to the compiler to unroll.
#pragma once

#include <array>
#include <cstddef>

#include "hand_written/coefficients.hpp"
#include "hand_written/orbit.hpp"

namespace hand_written {

template <std::size_t S, class Problem>
struct gauss_scalar : orbit<Problem> {
  using base = orbit<Problem>;
  using base::n, base::q, base::v, base::q_carry, base::inverse_scale;
  using method = gauss<S>;

  std::array<typename base::state, S> stage{};
  std::array<typename base::state, S> increment{};
  long iterations = 0;

  [[gnu::always_inline]] double update(const double (&matrix)[S][S], double h) {
    typename base::state squares;
    for (std::size_t k = 0; k < n; ++k) {
      squares[k] = -0.0;
#pragma GCC unroll 8
      for (std::size_t i = 0; i < S; ++i) {
        double sum = method::c[i] * v[k];
#pragma GCC unroll 8
        for (std::size_t j = 0; j < S; ++j) sum += matrix[j][i] * increment[j][k];
        const double next = q[k] + (h * sum + q_carry[k]);
        const double relative = (next - stage[i][k]) * inverse_scale[k];
        squares[k] += relative * relative;
        stage[i][k] = next;
      }
    }
    double change = -0.0;
    for (std::size_t k = 0; k < n; ++k) change += squares[k];
    return change;
  }

  [[gnu::noinline, gnu::flatten]] bool step(double h) {
    stopping_rule rule;
    update(method::guess, h);
    for (int iteration = 1;; ++iteration) {
      for (std::size_t i = 0; i < S; ++i) {
        typename base::state g;
        Problem{}(this->t + method::c[i] * h, stage[i], g);
        for (std::size_t k = 0; k < n; ++k) increment[i][k] = h * method::b[i] * g[k];
      }
      ++iterations;
      if (rule.done(update(method::eta, h))) break;
      if (iteration == iteration_limit) return false;
    }
    typename base::state sum{};
    typename base::state moment{};
    for (std::size_t j = 0; j < S; ++j) {
      for (std::size_t k = 0; k < n; ++k) {
        sum[k] += increment[j][k];
        moment[k] += (1 - method::c[j]) * increment[j][k];
      }
    }
    double zero_if_finite = 0;
    for (std::size_t k = 0; k < n; ++k) zero_if_finite += this->add(k, h, sum[k], moment[k]);
    this->tick(h);
    return zero_if_finite == 0;
  }
};

}  // namespace hand_written
