// The Jacobian at one point, and a scale for each component, neither depending on units.
//
// A component's scale is also the step of its difference quotient. It is the larger of
//   - sqrt(epsilon) times its value, plus a thousandth of how far it moves in a step, and
//   - how far the scales of the other components push it.
// The second gives a unit to a component that is zero, or tiny beside its neighbours. Stiffness
// holds all movement back, so movements and pushes are divided by an estimate of |h lambda|.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <canonica/solver/newton/dense.hpp>
#include <canonica/solver/newton/linearisation_point.hpp>

namespace canonica::detail {

inline constexpr reason resized_jacobian{status::size_mismatch,
                                         "the Jacobian's callable changed the size of its matrix",
                                         "write the matrix's elements and leave its size alone"};
inline constexpr reason bad_jacobian{status::not_finite, "the Jacobian is NaN or infinite",
                                     "look for a singularity in its callable, or drop "
                                     "with_jacobian to have it found by differences"};

/// The "thousandth": a coarser difference would see the curvature of f, and a finer one its noise.
inline constexpr int movement_per_scale = 1024;

template <equations E>
class linearisation {
  using R = typename E::R;
  static constexpr bool given = has_jacobian<typename E::system_type>;

 public:
  linearisation_point<E> point;

  explicit linearisation(const E& equations)
      : point(equations), d_(unknowns_of(equations)), k_(d_ * d_), components_(d_), queue_(d_) {
    for (R square = 1; square > epsilon<R>(); square /= 4) root_epsilon_ /= 2;
  }

  /// Finds K = h J, or h^2 J if the positions alone are unknowns, at `point`.
  error_code find(E& equations) {
    factor_ = positions_only<E> ? R(equations.h * equations.h) : equations.h;
    resized_ = !point.evaluate(equations);
    if (resized_) return &resized_output;
    for (std::size_t k = 0; k < d_; ++k) {
      component& c = components_[k];
      c = {.slope = point.slope(k)};
      if (is_finite(c.slope)) c.movement = magnitude<R>(factor_ * c.slope);
      if constexpr (positions_only<E>)
        c.movement += magnitude<R>(equations.h * equations.p.components()[k]);
    }
    if (const error_code failure = first_columns(equations)) return failure;
    for (int round = 0; round < most_rounds; ++round) {
      stiffness_ = 1;
      for (std::size_t k = 0; k < d_; ++k) note_stiffness(k);
      // A cycle through three or more components can be stiffer than any pair.
      while (!spread_scales(equations) && std::isfinite(stiffness_)) stiffness_ *= worthwhile_rise;
      if (given || !remeasure(equations)) break;
    }
    return resized_ ? &resized_output : nullptr;
  }

  /// Zero for a component that is at rest at zero, and that nothing pushes.
  [[nodiscard]] const R& scale(std::size_t k) const { return components_[k].scale; }
  [[nodiscard]] R unit(std::size_t k) const { return scale(k) == 0 ? R(1) : scale(k); }
  [[nodiscard]] double stiffness() const { return stiffness_; }

  /// K in these units. What a component at rest would do to the others is left out, so that no
  /// pivot can bring their rounding errors into it.
  void write_scaled(dense_matrix& scaled) const {
    for (std::size_t k = 0; k < d_; ++k) {
      for (std::size_t i = 0; i < d_; ++i) {
        const bool apart = (scale(k) == 0) != (scale(i) == 0);
        scaled.data()[k * d_ + i] =
            apart ? 0 : static_cast<double>(guarded_quotient<R>(k_[k * d_ + i] * unit(k), unit(i)));
      }
    }
  }

 private:
  /// Scales and columns depend on each other, so they are found in rounds. Only the order of
  /// magnitude of a scale matters: a smaller rise is not passed on, and a column is measured again
  /// only if its step was off by more than `step_mismatch`.
  static constexpr int most_rounds = 4;
  static constexpr int worthwhile_rise = 4;
  static constexpr int step_mismatch = 32;

  struct component {
    R slope = 0;
    R movement = 0;
    R scale = 0;
    R step = 0;            ///< with which its column was measured
    std::size_t hops = 0;  ///< the pushes that led to its scale
    bool queued = false;
  };

  error_code first_columns(E& equations) {
    if constexpr (given) {
      if (!point.ask_jacobian(equations, k_.data())) return &resized_jacobian;
      for (R& entry : k_) {
        entry *= factor_;
        if (!is_finite(entry)) return &bad_jacobian;
      }
    } else {
      std::fill(k_.begin(), k_.end(), R(0));
      for (std::size_t k = 0; k < d_; ++k) {
        // The stiffness is not known yet, so the step keeps close to the value.
        const R size = magnitude(point.at(k));
        const R& movement = components_[k].movement;
        const R step =
            size == 0 ? R(root_epsilon_ * movement)
                      : R(root_epsilon_ * size + std::min(size, movement) / movement_per_scale);
        if (size > 0 || step > 0) measure(equations, k, larger(step, tiny<R>()));
      }
    }
    return nullptr;
  }

  /// Passes the scales on along the entries of K, measuring each column that is reached for the
  /// first time. False if they grow around a cycle.
  bool spread_scales([[maybe_unused]] E& equations) {
    std::size_t head = 0;
    std::size_t tail = 0;
    const auto offer = [&](std::size_t k, const R& scale, std::size_t hops) {
      component& c = components_[k];
      if (c.scale != 0 && !(scale > worthwhile_rise * c.scale)) return;
      c.scale = larger(scale, tiny<R>());
      c.hops = hops;
      if (!std::exchange(c.queued, true)) queue_[tail++ % d_] = k;
    };
    for (std::size_t k = 0; k < d_; ++k) {
      component& c = components_[k];
      c.scale = 0;
      c.queued = false;
      const R size = magnitude(point.at(k));
      if (size > 0 || c.movement > 0)
        offer(k, root_epsilon_ * size + c.movement / R(movement_per_scale * stiffness_), 0);
    }
    while (head < tail) {
      const std::size_t k = queue_[head++ % d_];
      component& c = components_[k];
      c.queued = false;
      if (c.hops >= d_ || !is_finite(c.scale)) return false;
      if constexpr (!given) {
        if (c.step == 0) {
          measure(equations, k, c.scale);
          note_stiffness(k);
        }
      }
      const R push = c.scale / R(stiffness_);
      for (std::size_t i = 0; i < d_; ++i) {
        if (k_[k * d_ + i] != 0) offer(i, magnitude(k_[k * d_ + i]) * push, c.hops + 1);
      }
    }
    return true;
  }

  /// Measures anew each column whose step was far from its scale. False if there was none.
  bool remeasure(E& equations) {
    bool any = false;
    for (std::size_t k = 0; k < d_; ++k) {
      const component& c = components_[k];
      if (c.scale > 0 && (c.scale > step_mismatch * c.step || step_mismatch * c.scale < c.step)) {
        measure(equations, k, c.scale);
        any = true;
      }
    }
    return any;
  }

  /// One column by a difference away from zero or, if that is not finite, towards it.
  void measure(E& equations, std::size_t k, const R& step) {
    const R start = point.at(k);
    R by = start < 0 || (start == 0 && factor_ * components_[k].slope < 0) ? R(-step) : step;
    bool finite = false;
    for (int side = 0; side < 2 && !finite; ++side, by = -by) {
      point.at(k) = start + by;
      const R taken = point.at(k) - start;
      resized_ = resized_ || !point.evaluate(equations);
      if (resized_) break;
      finite = true;
      for (std::size_t i = 0; i < d_; ++i) {
        const R entry = factor_ * (point.slope(i) - components_[i].slope) / taken;
        finite = finite && is_finite(entry);
        k_[k * d_ + i] = is_finite(entry) ? entry : R(0);
      }
    }
    point.at(k) = start;
    components_[k].step = step;
  }

  /// The products K_ik K_ki have no unit, and their roots estimate the largest |h lambda|.
  void note_stiffness(std::size_t k) {
    double square = 0;
    for (std::size_t i = 0; i < d_; ++i) {
      if (k_[k * d_ + i] != 0)
        square =
            std::max(square, std::abs(static_cast<double>(R(k_[k * d_ + i] * k_[i * d_ + k]))));
    }
    stiffness_ = std::max(stiffness_, std::sqrt(square));
  }

  std::size_t d_;
  std::vector<R> k_;  ///< column by column
  std::vector<component> components_;
  std::vector<std::size_t> queue_;
  R root_epsilon_ = 1;
  R factor_ = 0;
  double stiffness_ = 1;
  bool resized_ = false;
};

}  // namespace canonica::detail
