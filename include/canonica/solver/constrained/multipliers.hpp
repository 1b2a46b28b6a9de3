// The multipliers at a state. They keep the velocities tangent, so they solve
//
//   d/dt (G(q) f(t, q, p)) = 0    along    q' = f,  p' = g - G^T lambda.
//
// Found in this way they are as accurate as the state, which those of a step's stages are not. The
// derivative is taken by central differences, since a given Jacobian cannot be differentiated.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <canonica/solver/constrained/manifold.hpp>

namespace canonica::detail {

template <system System, state Q, state P>
class multiplier_search {
  using R = real_of<Q>;
  using Form = form_of<System, Q, P>;
  using row = std::vector<R>;

 public:
  multiplier_search(System& system, const R& t, const Q& q, const P& p)
      : system_(system), t_(t), q_(q), p_(p), dq_(q), dp_(p), moved_q_(q), moved_p_(p) {}

  /// `step` is a time over which the motion is known to be smooth, or 0.
  std::optional<row> run(const R& step) {
    linearised<R> here;
    unroll<Form::call_count>([&]<std::size_t Call>(index_constant<Call>) {
      surface_.template call<Call>(system_, t_, q_, p_, dq_, dp_);
    });
    if constexpr (Form::second_order) std::copy_n(flat<R>(p_), length(p_), flat<R>(dq_));
    surface_.measure_masses(system_, t_, q_, p_, R(0));
    if (surface_.linearise(system_, q_, here) != nullptr || surface_.factor(here) != nullptr)
      return std::nullopt;
    const std::size_t count = here.residual.size();
    reaction_.assign(length(q_), R(0));
    const R interval = best_interval(here, larger(time_scale(), magnitude(step)));
    row result(count, R(0));
    R before = 0;
    // More than one pass is needed only because W is approximate.
    for (int pass = 0; pass < decimal_digits<R>(); ++pass) {
      row change = derivative(interval);
      if (!all_finite(change)) return std::nullopt;
      const R now = surface_.schur.norm(elements(change.data()));
      if (pass > 0 && 2 * now >= before) break;
      before = now;
      surface_.schur.solve(change.data());
      for (std::size_t i = 0; i < count; ++i) result[i] += change[i];
      here.jacobian.reaction(result.data(), reaction_);
    }
    if (surface_.output_was_resized) return std::nullopt;
    return result;
  }

  /// -G^T lambda, once run() has succeeded.
  [[nodiscard]] const row& reaction() const { return reaction_; }

 private:
  [[nodiscard]] R acceleration(std::size_t k) const {
    return surface_.w.times(k, elements(flat<R>(dp_)));
  }

  /// In which the positions would change by their own size.
  [[nodiscard]] R time_scale() const {
    using elementary::sqrt;
    const std::size_t n = length(q_);
    const R largest = largest_magnitude<R>(n, elements(flat<R>(q_)));
    const R size = largest > 0 ? largest : R(1);
    const R pull = largest_magnitude<R>(n, [&](auto k) { return acceleration(k); });
    // In large units the product would overflow.
    const R unit = size > 1 / least_ratio<R>() ? size : R(1);
    const R speed = largest_magnitude<R>(n, elements(flat<R>(dq_))) +
                    unit * sqrt(R((size / unit) * (pull / unit)));
    return speed > 0 ? guarded_quotient(size, speed) : R(1);
  }

  /// The interval for which the derivative is closest to that for a quarter of it.
  R best_interval(const linearised<R>& here, const R& longest) {
    const R of_forces = surface_.schur.norm([&](std::size_t i) {
      return here.jacobian.bound(i, [&](std::size_t k) { return acceleration(k); });
    });
    R best = longest;
    R least_error = 2;
    row coarse = derivative(longest);
    for (R interval = longest; interval > root_of_epsilon<R, 2>() * longest; interval /= 4) {
      row fine = derivative(interval / 4);
      const R gap = surface_.schur.norm([&](std::size_t i) { return R(coarse[i] - fine[i]); });
      const R size = surface_.schur.norm(elements(fine.data())) + of_forces + tiny<R>();
      // The second term is the rounding, which two values may share by chance.
      const R error = bounded_ratio(gap, size) + epsilon<R>() * longest / interval;
      if (all_finite(coarse) && all_finite(fine) && error < least_error) {
        least_error = error;
        best = interval;
      }
      coarse = std::move(fine);
    }
    return best;
  }

  /// Of G f along the present slopes, to the fourth order in the interval.
  row derivative(const R& interval) {
    row sum(system_.constraint_count, R(0));
    for (const auto& [node, weight] : {std::pair{-2, 1}, {2, -1}, {-1, -8}, {1, 8}}) {
      const R time = interval * static_cast<R>(node) / 2;
      for (std::size_t k = 0; k < length(q_); ++k) {
        flat<R>(moved_q_)[k] = flat<R>(q_)[k] + time * flat<R>(dq_)[k];
        flat<R>(moved_p_)[k] = flat<R>(p_)[k] + time * (flat<R>(dp_)[k] + reaction_[k]);
      }
      if (surface_.linearise(system_, moved_q_, there_) != nullptr)
        return row(sum.size(), static_cast<R>(__builtin_nan("")));
      const R* const v = surface_.velocity(system_, t_ + time, moved_q_, moved_p_);
      for (std::size_t i = 0; i < sum.size(); ++i)
        sum[i] += static_cast<R>(weight) * there_.jacobian.dot(i, elements(v));
    }
    for (R& x : sum) x /= 6 * interval;
    return sum;
  }

  System& system_;
  R t_;
  const Q& q_;
  const P& p_;
  Q dq_;
  P dp_;
  Q moved_q_;
  P moved_p_;
  row reaction_;
  linearised<R> there_;
  manifold<System, Q, P> surface_;
};

/// For evaluate_field(). Forces that are not determined are NaN.
template <system System, state Q, state P>
void add_constraint_forces(System& system, const real_of<Q>& t, const Q& q, const P& p, P& dp) {
  using R = real_of<Q>;
  if (length(dp) != length(p)) return;
  const auto search = std::make_unique<multiplier_search<System, Q, P>>(system, t, q, p);
  const bool found = search->run(0).has_value();
  for (std::size_t k = 0; k < length(dp); ++k)
    flat<R>(dp)[k] += found ? search->reaction()[k] : static_cast<R>(__builtin_nan(""));
}

}  // namespace canonica::detail
