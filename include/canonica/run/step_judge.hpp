// Whether a solved step is accurate enough to keep.
//
// Each component is held to the tolerance relative to itself, so no unit matters. Four things can
// never meet such a test, however short the step, and are told apart here:
//
//   a kink or a jump    passes once the step is so short that all its uncertainty is negligible;
//   a start from zero   the same, relative to the change that a longer, rejected step showed;
//   rounding noise      passes if moving the stages by their rounding changes the slope as much;
//   a coarse force      passes below the controller's noise floor.
//
// All four make a component's spectrum rough. They are looked for only after the quick test has
// failed or found a rough component that limits the step, and then for the length of the step that
// failed: the doubtful interval.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <canonica/run/automatic.hpp>
#include <canonica/run/error_estimate.hpp>
#include <canonica/run/heap_box.hpp>
#include <canonica/run/noise_meter.hpp>
#include <canonica/run/time_scale.hpp>

namespace canonica::detail {

template <real R>
struct step_judgement {
  R excess = 0;           ///< the step is kept if this is at most 1
  R roughness = 0;        ///< of the rough components that fail, relative to the largest motion
  bool rough = false;     ///< whether there are any
  bool tolerable = true;  ///< even those that fail keep half of their digits
  bool coarse = false;    ///< noise was allowed for that is far above the tolerance
};

template <any_stepper Stepper>
class step_judge {
  using E = typename Stepper::equations_type;
  using R = typename E::R;
  using Q = typename E::q_type;
  using P = typename E::p_type;
  using estimate_type = error_estimate<Stepper>;
  static constexpr bool doubling = estimate_type::takes_half_steps;

 public:
  static constexpr int exponent = estimate_type::exponent;

  /// The state must keep its length.
  step_judge(const E& equations, const R& tolerance, const R& absolute_tolerance)
      : estimate_(tolerance),
        negligible_(larger(tolerance, epsilon<R>())),
        absolute_(absolute_tolerance),
        point_(std::in_place, equations) {
    each_slope(equations, [&](const auto& part, std::size_t /*v*/, std::size_t /*first*/) {
      count_ += part.size();
    });
  }

  void prepare(control_state<R>& control) const { control.rows.assign(3 * count_, R(0)); }

  /// Finds the slope at the present state.
  CANONICA_RARE error_code find_start_slope(E& equations, control_state<R>& control) {
    point_->q = equations.q.value;
    point_->p = value_of(equations.p);
    const error_code failure = evaluate(equations, equations.t);
    if (failure == nullptr) keep_slope(equations, control);
    return failure;
  }

  /// The end of the step becomes the start of the next.
  CANONICA_INLINE void keep_slope(const E& equations, control_state<R>& control) {
    each_slope(equations, [&](const auto& part, auto v, std::size_t first) CANONICA_INLINE {
      const R* const slope = slopes(control, v, first).end;
      part.each([&](std::size_t k) CANONICA_INLINE { control.rows[first + k] = slope[k]; });
    });
    control.has_slope = true;
  }

  /// See time_scale(). The start slope must have just been found.
  [[nodiscard]] R start_time_scale(const E& equations) const {
    return time_scale(equations, point_->dq, point_->dp);
  }

  /// Judges the step that `main` has proposed, which ends at t_end.
  CANONICA_INLINE error_code judge(Stepper& main, control_state<R>& control, const R& t_end,
                                   step_judgement<R>& result) {
    E& equations = main.equations;
    if (const error_code failure = find_end_slope(equations, t_end)) return failure;
    if constexpr (!doubling) {
      result = {};
      each_slope(equations, [&]<std::size_t V>(const auto& /*part*/, index_constant<V> v,
                                               std::size_t first) CANONICA_INLINE {
        result.excess = larger(result.excess, estimate_.template largest_excess<V>(
                                                  equations, slopes(control, v, first)));
      });
      if (result.excess <= 1 && control.doubtful_left == 0) [[likely]] {
        control.noise_step = 0;  // any noise that was measured is over
        return nullptr;
      }
    }
    return judge_closely(main, control, t_end, result);
  }

  /// Notes how far a rejected step moved each component. `anew` forgets earlier ones.
  void note_reach(E& equations, control_state<R>& control, bool anew, bool solved) {
    each_slope(equations, [&](const auto& part, std::size_t /*v*/, std::size_t first) {
      for (std::size_t k = 0; k < part.size(); ++k) {
        R& reach = control.rows[count_ + first + k];
        if (anew) reach = 0;
        if (!solved) continue;
        // A rejected step can be wild. So it is believed only as far as the start slope bears it
        // out, unless the component has no size of its own to go by.
        const R change = magnitude(part.change[k]);
        const R size = bounded_ratio<R>(magnitude(part.components()[k]), change + tiny<R>());
        const R linear = magnitude<R>(equations.h * control.rows[first + k]);
        reach = larger(reach, size * size <= epsilon<R>() ? change : smaller(change, linear));
      }
    });
  }

 private:
  /// An uncertainty counts as negligible only in a step this much shorter than the one that was
  /// first rejected. Else a step could jump over a pulse of which its nodes saw only the far tail.
  static constexpr int closer_look = 64;
  /// With each use, so that noise which lasts is measured again about every tenth step.
  static constexpr double noise_decay = 0.875;
  /// The expansion at the ends magnifies the noise of the stages by this much at most, and
  /// a difference of two steps hardly at all.
  static constexpr int noise_gain = doubling ? 2 : 8 * static_cast<int>(E::s);
  /// Noise can keep a doubled step from growing although none fails, and nothing tells it from an
  /// error. So it is measured after so many steps anyway, which adds a few percent to the work.
  static constexpr int noise_period = 64;

  struct point {
    Q q;
    Q dq;
    P p;
    P dp;

    explicit point(const E& equations)
        : q(equations.q.value), dq(q), p(value_of(equations.p)), dp(p) {}
  };

  template <std::size_t V>
  CANONICA_INLINE end_slopes<R> slopes(const control_state<R>& control, index_constant<V> /*v*/,
                                       std::size_t first) const {
    if constexpr (V == q_index) {
      return {control.rows.data() + first, flat<R>(point_->dq)};
    } else {
      return {control.rows.data() + first, flat<R>(point_->dp)};
    }
  }

  error_code evaluate(E& equations, const R& t) {
    ++equations.work.evaluations;
    return in_one_copy<R>([&]() CANONICA_INLINE -> error_code {
      point& at = *point_;
      if (!evaluate_field(equations.system, t, at.q, at.p, at.dq, at.dp)) return &resized_output;
      return all_finite(at.dq) && all_finite(at.dp) ? nullptr : &bad_slope;
    });
  }

  CANONICA_INLINE error_code find_end_slope(E& equations, const R& t_end) {
    const auto place = [](const auto& part, auto& to) CANONICA_INLINE {
      part.each([&](std::size_t k)
                    CANONICA_INLINE { flat<R>(to)[k] = part.components()[k] + part.change[k]; });
    };
    place(equations.q, point_->q);
    if constexpr (E::form::has_p) place(equations.p, point_->p);
    return evaluate(equations, t_end);
  }

  CANONICA_RARE error_code judge_closely(Stepper& main, control_state<R>& control, const R& t_end,
                                         step_judgement<R>& result) {
    E& equations = main.equations;
    // Noise changes along the orbit, so a measurement fades. That of a very short step may be a
    // jump of the force, so it does not grow with the step either.
    const R h = magnitude(equations.h);
    const R fading = R(noise_decay) * smaller<R>(std::exchange(control.noise_step, h) / h, 1);
    for (std::size_t n = 0; n < count_; ++n) control.rows[2 * count_ + n] *= fading;
    for (bool renewed = false;;) {
      if constexpr (doubling) {
        const auto of = [&]<std::size_t V>(index_constant<V> v) {
          return slopes(control, v,
                        V == q_index ? 0 : count_ - equations.template part<V>().size());
        };
        if (const error_code failure = estimate_.take_half_steps(main, side_, of)) return failure;
      }
      const bool may_be_noise = weigh(equations, control, result);
      // A parameter that was changed between two steps leaves a stale slope, which looks like a
      // jump.
      if (result.rough && !std::exchange(renewed, true)) {
        scratch_.assign(control.rows.begin(), control.rows.end());
        error_code failure = find_start_slope(equations, control);
        if (failure == nullptr) failure = find_end_slope(equations, t_end);
        if (failure != nullptr) return failure;
        if (scratch_ != control.rows) continue;
      }
      if (may_be_noise || (doubling && (control.steps + 1) % noise_period == 0)) {
        scratch_ = control.rows;
        noise_.measure(main, control.longest, control.rows.data() + 2 * count_);
        weigh(equations, control, result);
        // A step that still fails may be wild, and its noise that of no other.
        if (!(result.excess <= 1)) control.rows = scratch_;
      }
      if (result.excess <= 1) shrink_noise(equations, control);
      return nullptr;
    }
  }

  /// A component that decays may do so faster than a measurement fades, and would sink below noise
  /// that is long gone. So its noise shrinks with it.
  void shrink_noise(const E& equations, control_state<R>& control) const {
    each_slope(equations, [&](const auto& part, auto v, std::size_t first) {
      const auto [start, end] = slopes(control, v, first);
      for (std::size_t k = 0; k < part.size(); ++k) {
        const R& y = part.components()[k];
        const R before = magnitude(y) + magnitude<R>(equations.h * start[k]);
        const R after = magnitude<R>(y + part.change[k]) + magnitude<R>(equations.h * end[k]);
        if (after < before) control.rows[2 * count_ + first + k] *= bounded_ratio(after, before);
      }
    });
  }

  /// Returns whether a component that fails may be noise.
  bool weigh(E& equations, const control_state<R>& control, step_judgement<R>& result) {
    result = {};
    bool may_be_noise = false;
    const R h = magnitude(equations.h);
    const bool doubtful = control.doubtful_left > 0;
    const bool has_floor = control.noise_floor > 0;
    const bool close = has_floor || (doubtful && closer_look * h <= control.doubtful_length);
    // An error of the velocity is h times as much in the position.
    const R absolute = E::form::second_order ? R(absolute_ / larger<R>(h, 1)) : absolute_;
    const R added_size = absolute / negligible_;
    each_slope(equations, [&]<std::size_t V>(const auto& part, index_constant<V> v,
                                             std::size_t first) {
      const auto reach = [&](std::size_t k) {
        return doubtful ? control.rows[count_ + first + k] : R(0);
      };
      const R* const noise = control.rows.data() + 2 * count_ + first;
      errors_.clear();
      R largest_motion = tiny<R>();
      R largest_size = 0;
      for (std::size_t k = 0; k < part.size(); ++k) {
        errors_.push_back(estimate_.template of<V>(equations, k, slopes(control, v, first),
                                                   R(reach(k) + added_size)));
        largest_motion = larger(largest_motion, errors_[k].motion);
        largest_size = larger<R>(largest_size, magnitude(part.components()[k]) + errors_[k].motion);
      }
      for (std::size_t k = 0; k < part.size(); ++k) {
        auto [excess, uncertainty, motion, rough] = errors_[k];
        const R size = magnitude(part.components()[k]) + motion + reach(k) + tiny<R>();
        const bool negligible = uncertainty <= negligible_ * size + absolute;
        const bool lost_in_largest = uncertainty <= epsilon<R>() * largest_size;
        if constexpr (!doubling) {
          if (negligible && close && (rough || excess > 1)) continue;
          // Past a kink the spectrum does not fall, so its rate says nothing of the error.
          if (rough && doubtful && !negligible) excess = larger<R>(excess, 2);
          // Nor does it say how long the step could be. Noise that just passes would otherwise hold
          // the steps at any length, however short, and never be measured.
          if (rough && excess <= 1) continue;
        }
        const bool is_pure = pure_noise * uncertainty >= motion;
        const bool costs_digits =
            uncertainty > ignored_roughness * negligible_ * largest_size + tiny<R>();
        if (uncertainty < noise_gain * h * noise[k]) {
          result.coarse |= costs_digits && !is_pure && (rough || doubling);
          continue;
        }
        // Doubling often misses roughness, so once a floor is known it does not wait for it.
        if ((rough || doubling) && has_floor &&
            (lost_in_largest || uncertainty <= control.noise_floor * largest_motion)) {
          result.coarse |= costs_digits;
          continue;
        }
        result.excess = larger(result.excess, excess);
        if (!(excess > 1)) continue;
        result.tolerable &= is_below_root(bounded_ratio(uncertainty, size), epsilon<R>());
        // A first rejection is seldom due to noise, unless that was nearly as loud before.
        may_be_noise |= doubling && (doubtful || uncertainty < pure_noise * h * noise[k]);
        if (!rough) continue;
        result.rough = true;
        result.roughness = larger<R>(
            result.roughness,
            negligible || lost_in_largest ? tiny<R>() : bounded_ratio(uncertainty, largest_motion));
        may_be_noise = true;
      }
    });
    return may_be_noise;
  }

  estimate_type estimate_;
  R negligible_;
  R absolute_;
  std::size_t count_ = 0;  ///< of the components that have increments
  heap_box<point> point_;
  side_stepper<Stepper> side_;
  noise_meter<Stepper> noise_{noise_gain};
  std::vector<component_error<R>> errors_;
  std::vector<R> scratch_;
};

}  // namespace canonica::detail
