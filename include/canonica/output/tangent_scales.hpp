// The unit of each component in the length of a tangent vector, |v|^2 = sum_k (v_k / s_k)^2.
//
// Exponents do not depend on the s_k in the limit. But over a time T a factor m between two of them
// shifts the estimates by up to log(m) / T, and a large one loses the smaller components to
// rounding. So the s_k are raised from 1 until the Jacobian J is balanced,
//
//   |sum_l J_kl s_l| <= rho s_k  for signs of the s_l taken at random,
//
// where rho is the spectral radius of J, which is the same in any units.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

#include <canonica/output/step_view.hpp>
#include <canonica/output/tangent_integrator.hpp>

namespace canonica::detail {

template <tangent_run Run, bool Accurate>
class jacobian_balance {
  using R = time_of<Run>;
  static constexpr std::size_t parts = tangent_traits<Run>::directions + 1;

 public:
  /// At the present state, starting from these scales.
  jacobian_balance(const step_view<Run, Accurate>& view, const std::vector<R>& scales)
      : view_(view), scales_(scales), v_(scales.size()), work_(std::make_unique<points>()) {
    copy_state(view.now(), work_->state);
  }

  /// By the power method; zero if J is nilpotent or not finite.
  R spectral_radius() {
    using elementary::exp, elementary::log;
    for (R& entry : v_) entry = random_.next<R>();
    R growth = 0;
    for (int n = -ignored_powers; n < counted_powers; ++n) {
      if (!multiply(scales_)) return 0;
      R size = 0;
      for (const R& entry : v_) size = larger(size, magnitude(entry));
      if (size == 0) return 0;
      for (R& entry : v_) entry /= size;
      if (n >= 0) growth += log(size);
    }
    return exp(R(growth / counted_powers));
  }

  /// Scales in which no component drives another much faster than `rate`. They are the given ones,
  /// unless those are far from that.
  std::vector<R> balanced(const R& rate) {
    std::vector<R> raised = scales_;
    for (int round = 0; round < rounds; ++round) {
      for (R& entry : v_) entry = random_.next<R>() < 0 ? -1 : 1;
      if (!multiply(raised)) return scales_;
      for (std::size_t k = 0; k < v_.size(); ++k) {
        if (magnitude(v_[k]) > least_raise * rate) raised[k] *= magnitude(v_[k]) / rate;
      }
    }
    const R least = *std::min_element(raised.begin(), raised.end());
    bool differs = false;
    for (std::size_t k = 0; k < raised.size(); ++k) {
      if (!is_finite(raised[k])) return scales_;
      differs = differs || raised[k] > tolerated_factor * scales_[k];
      raised[k] /= least;
    }
    return differs ? raised : scales_;
  }

 private:
  /// The first powers still show the units. The others are even in number, since the growth of a
  /// second-order system alternates.
  static constexpr int ignored_powers = 4;
  static constexpr int counted_powers = 16;
  /// Each round passes a scale on to the components that it drives.
  static constexpr int rounds = 8;
  /// A sum of several terms may exceed the spectral radius by this much in any units.
  static constexpr int least_raise = 2;
  /// The Jacobian of a problem in natural units varies by about this much along an orbit. Within
  /// that the units are the user's, and the length is Euclid's.
  static constexpr int tolerated_factor = 8;

  struct points {
    snapshot_of<Run> state;
    snapshot_of<Run> slope;
  };

  /// v <- S^-1 J S v, by the first derivative of the dual numbers. False if that is not finite.
  bool multiply(const std::vector<R>& scales) {
    std::size_t n = 0;
    each_real_of(work_->state, [&](R& x) {
      if (n % parts != 0) x = n % parts == 1 ? R(v_[n / parts] * scales[n / parts]) : R(0);
      ++n;
    });
    if (!view_.find_slope(work_->state, work_->slope)) return false;
    n = 0;
    each_real_of(work_->slope, [&](const R& x) {
      if (n % parts == 1) v_[n / parts] = x / scales[n / parts];
      ++n;
    });
    return true;
  }

  const step_view<Run, Accurate>& view_;
  const std::vector<R>& scales_;
  std::vector<R> v_;
  std::unique_ptr<points> work_;
  random_numbers random_{1};
};

}  // namespace canonica::detail
