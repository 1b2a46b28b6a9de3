// The symmetric multistep method of order 12 of Quinlan and Tremaine (1990), for q'' = g. It is run
// on the second differences d_n = q_(n+1) - 2 q_n + q_(n-1), which are summed twice with carries:
//
//   d_n = h^2 sum_(j=0..10) beta_j g_(n-j) - (d_(n-2) + ... + d_(n-8) + d_(n-10)).
#pragma once

#include <canonica/canonica.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include "hand_written/orbit.hpp"

namespace hand_written {

template <class Problem>
class multistep {
  using state = typename Problem::state;
  static constexpr std::size_t n = orbit<Problem>::n;
  /// A velocity is a central difference over this many steps on either side, so of order 14.
  static constexpr std::size_t reach = 7;
  static constexpr std::size_t forces = 11;
  static constexpr std::size_t differences = 2 * reach - 1;

 public:
  /// The state `reach` steps before the last that was computed.
  state q = Problem::position();
  state v = Problem::velocity();

  /// The first steps, on either side of the start, are those of a Gauss method in long double.
  explicit multistep(double h) : h_(h) {
    using wide = std::array<long double, n>;
    std::vector<wide> at(2 * reach + 1);
    wide velocity;
    std::ranges::copy(q, at[reach].begin());
    std::ranges::copy(v, velocity.begin());
    for (const int sign : {-1, 1}) {
      auto run = canonica::make_integrator<canonica::gauss<5>>(canonica::second_order(Problem{}), 0,
                                                               at[reach], velocity);
      for (std::size_t i = 1; i <= reach; ++i) {
        if (!run.step(sign * h)) return;
        at[sign < 0 ? reach - i : reach + i] = run.q();
      }
    }
    for (std::size_t i = 1; i <= differences; ++i) {
      const std::size_t m = 2 * reach - i;
      for (std::size_t k = 0; k < n; ++k) {
        d_[i - 1][k] = static_cast<double>((at[m + 1][k] - at[m][k]) - (at[m][k] - at[m - 1][k]));
        x_[k] = static_cast<double>(at[m][k]);
      }
      if (i <= forces) explicit_force<Problem>{}(0.0, x_, g_[i - 1]);
    }
    for (std::size_t k = 0; k < n; ++k) {
      const long double last = at[2 * reach][k];
      const long double first_difference = last - at[2 * reach - 1][k];
      x_[k] = static_cast<double>(last);
      x_carry_[k] = static_cast<double>(last - x_[k]);
      w_[k] = static_cast<double>(first_difference);
      w_carry_[k] = static_cast<double>(first_difference - w_[k]);
    }
  }

  [[gnu::noinline, gnu::flatten]] void steps(long count) {
    const double scale = h_ * h_ / 53222400;
    // Twice round each ring, so that no index need wrap.
    const double* g_ring[2 * forces];
    const double* d_ring[2 * differences];
    for (std::size_t i = 0; i < 2 * forces; ++i) g_ring[i] = g_[i % forces].data();
    for (std::size_t i = 0; i < 2 * differences; ++i) d_ring[i] = d_[i % differences].data();
    // Local copies can stay in registers.
    alignas(64) state x = x_, x_carry = x_carry_, w = w_, w_carry = w_carry_;
    for (; count > 0; --count) {
      newest_g_ = (newest_g_ == 0 ? forces : newest_g_) - 1;
      newest_d_ = (newest_d_ == 0 ? differences : newest_d_) - 1;
      state& newest = g_[newest_g_];
      explicit_force<Problem>{}(0.0, x, newest);
      const double* const* g = g_ring + newest_g_;
      const double* const* d = d_ring + newest_d_;
      double* const next = d_[newest_d_].data();
#pragma GCC ivdep
      for (std::size_t k = 0; k < n; ++k) {
        const double known = -229596838.0 * (g[1][k] + g[9][k]) +
                             812627169.0 * (g[2][k] + g[8][k]) -
                             1628539944.0 * (g[3][k] + g[7][k]) +
                             2714971338.0 * (g[4][k] + g[6][k]) - 3041896548.0 * g[5][k];
        const double before = ((d[2][k] + d[3][k]) + (d[4][k] + d[5][k])) +
                              ((d[6][k] + d[7][k]) + (d[8][k] + d[10][k]));
        next[k] = scale * (known + 90987349.0 * (g[10][k] + newest[k])) - before;
        orbit<Problem>::accumulate(w[k], w_carry[k], next[k] + w_carry[k]);
        orbit<Problem>::accumulate(x[k], x_carry[k], w[k] + x_carry[k]);
      }
    }
    x_ = x, x_carry_ = x_carry, w_ = w, w_carry_ = w_carry;
    look_back();
  }

 private:
  /// Finds q and v from the last differences.
  void look_back() {
    // The first difference i steps from the middle has the weight sum_(k > i) a_k, where
    // a_k = (-1)^(k+1) (reach!)^2 / (k (reach - k)! (reach + k)!).
    std::array<double, reach> weight{};
    double ratio = -1;
    for (std::size_t k = 1; k <= reach; ++k) {
      ratio *= -static_cast<double>(reach + 1 - k) / static_cast<double>(reach + k);
      for (std::size_t i = 0; i < k; ++i) weight[i] += ratio / static_cast<double>(k);
    }
    for (std::size_t k = 0; k < n; ++k) {
      double offset = w_carry_[k];  // of a first difference from the newest
      double moved = 0;
      double mean = 0;
      for (std::size_t i = 0; i < 2 * reach; ++i) {
        if (i < reach) moved += offset;
        mean += weight[i < reach ? reach - 1 - i : i - reach] * offset;
        offset -= d_[(newest_d_ + i) % differences][k];
      }
      q[k] = x_[k] + ((x_carry_[k] - moved) - reach * w_[k]);
      v[k] = (w_[k] + mean) / h_;
    }
  }

  alignas(64) std::array<state, forces> g_{};
  alignas(64) std::array<state, differences> d_{};
  state x_{}, x_carry_{};
  state w_{}, w_carry_{};  ///< the first difference
  std::size_t newest_g_ = 0;
  std::size_t newest_d_ = 0;
  double h_;
};

}  // namespace hand_written
