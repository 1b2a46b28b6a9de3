// Whether a solved step is accurate enough to keep.
//
// Each component is held to the tolerance relative to itself, so no unit matters. Four things can
// never meet such a test, however short the step, and are told apart here:
//
//   a kink or a jump    passes once the step is so short that all its uncertainty is negligible;
//   a start from zero   the same, relative to the change that a longer, rejected step showed;
//   pure noise          passes if moving the stages by their rounding changes the slope as much;
//   a coarse force      passes below the controller's noise floor.
//
// All four make a component's spectrum rough. They are looked for only after the quick test has
// failed, and then for the length of the step that failed: the doubtful interval.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <canonica/run/automatic.hpp>
#include <canonica/run/error_estimate.hpp>
#include <canonica/run/heap_box.hpp>
#include <canonica/run/time_scale.hpp>
#include <canonica/solver/noise.hpp>

namespace canonica::detail {

template <real R>
struct step_judgement {
  R excess = 0;           ///< the step is kept if this is at most 1
  R roughness = 0;        ///< of the rough components that fail, relative to the largest motion
  bool rough = false;     ///< whether there are any
  bool tolerable = true;  ///< even those that fail keep half of their digits
  bool coarse = false;    ///< noise was allowed for that is far above the tolerance
};

/// Whether noise of this relative size leaves a third of the digits. Louder noise is taken for a
/// sign of a collision, and is never allowed for.
template <real R>
bool is_faint(const R& noise) {
  return noise * noise * noise <= epsilon<R>();
}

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
  step_judge(const E& equations, const R& tolerance)
      : estimate_(tolerance),
        negligible_(larger(tolerance, epsilon<R>())),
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
      if (result.excess <= 1 && control.doubtful_left == 0) [[likely]]
        return nullptr;
    }
    return judge_closely(main, control, t_end, result);
  }

  /// Notes how far a rejected step moved each component. `anew` forgets earlier
  /// ones.
  void note_reach(E& equations, control_state<R>& control, bool anew, bool solved) {
    each_slope(equations, [&](const auto& part, std::size_t /*v*/, std::size_t first) {
      for (std::size_t k = 0; k < part.size(); ++k) {
        R& reach = control.rows[count_ + first + k];
        if (anew) reach = 0;
        if (!solved) continue;
        // A rejected step can be wild. So it is believed only as far as the start slope bears it
        // out, unless the component has no size of its own to go by.
        const R change = magnitude(part.change[k]);
        const R size = magnitude(part.components()[k]) / (change + tiny<R>());
        const R linear = magnitude<R>(equations.h * control.rows[first + k]);
        reach = larger(reach, size * size <= epsilon<R>() ? change : smaller(change, linear));
      }
    });
  }

 private:
  /// An uncertainty counts as negligible only in a step this much shorter than the one that was
  /// first rejected. Else a step could jump over a pulse of which its nodes saw only the far tail.
  static constexpr int closer_look = 64;
  /// A slope is pure noise if its uncertainty is at least this fraction of it. Between that and the
  /// noise floor lie collisions, which must not be stepped over.
  static constexpr int pure_noise = 64;
  /// As in the careful iteration, but each trial has one sum to show the noise in, so there are
  /// more.
  static constexpr int noise_reach = 4;
  static constexpr int noise_trials = 6;
  static constexpr int spreading_trials = 2;
  /// With each use, so that noise which lasts is measured again about every tenth step.
  static constexpr double noise_decay = 0.875;
  /// The expansion at the ends magnifies the noise of the stages by this much at most, and
  /// a difference of two steps hardly at all.
  static constexpr int noise_gain = doubling ? 2 : 8 * static_cast<int>(E::s);

  struct point {
    Q q;
    Q dq;
    P p;
    P dp;

    explicit point(const E& equations)
        : q(equations.q.value), dq(q), p(value_of(equations.p)), dp(p) {}
  };

  /// body(variable, its index, the place of its first component in a row) if it has increments.
  CANONICA_INLINE static void each_slope(const E& equations, const auto& body) {
    if constexpr (E::form::has_increments(q_index))
      body(equations.q, index_constant<q_index>{}, std::size_t{0});
    if constexpr (E::form::has_p) {
      body(equations.p, index_constant<p_index>{},
           E::form::has_increments(q_index) ? equations.q.size() : 0);
    }
  }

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
    // The half steps are taken again after a measurement, which uses their stepper.
    for (bool renewed = false, measured = false;;) {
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
      // A stiff slope is far noisier than the step that damps it.
      if (!may_be_noise || main.was_stiff() || std::exchange(measured, true)) break;
      measure_noise(main, control);
    }
    return nullptr;
  }

  /// Returns whether a component that fails may be noise.
  bool weigh(E& equations, const control_state<R>& control, step_judgement<R>& result) {
    result = {};
    bool may_be_noise = false;
    bool has_noise = false;
    const R h = magnitude(equations.h);
    const bool doubtful = control.doubtful_left > 0;
    const bool has_floor = control.noise_floor > 0;
    const bool close = has_floor || (doubtful && closer_look * h <= control.doubtful_length) ||
                       (!doubling && barely_moves(equations, R(larger(control.longest, h) / h)));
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
        errors_.push_back(
            estimate_.template of<V>(equations, k, slopes(control, v, first), reach(k)));
        largest_motion = larger(largest_motion, errors_[k].motion);
        largest_size = larger<R>(largest_size, magnitude(part.components()[k]) + errors_[k].motion);
      }
      for (std::size_t k = 0; k < part.size(); ++k) {
        auto [excess, uncertainty, motion, rough] = errors_[k];
        const R size = magnitude(part.components()[k]) + motion + reach(k) + tiny<R>();
        const bool negligible = uncertainty <= negligible_ * size;
        const bool lost_in_largest = uncertainty <= epsilon<R>() * largest_size;
        if constexpr (!doubling) {
          if (negligible && close && (rough || excess > 1)) continue;
          // Past a kink the spectrum does not fall, so its rate says nothing of the error.
          if (rough && doubtful && !negligible) excess = larger<R>(excess, 2);
        }
        has_noise = has_noise || noise[k] > 0;
        const bool is_pure = pure_noise * uncertainty >= motion;
        const bool costs_digits = uncertainty > ignored_roughness * negligible_ * largest_size;
        if (uncertainty < noise_gain * h * noise[k]) {
          result.coarse |= costs_digits && doubling && is_faint<R>(uncertainty / motion);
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
        result.tolerable &= (uncertainty / size) * (uncertainty / size) <= epsilon<R>();
        // A first rejection is seldom due to noise, unless that was nearly as loud before.
        may_be_noise |= doubling && (doubtful || uncertainty < pure_noise * h * noise[k]);
        if (!rough) continue;
        result.rough = true;
        result.roughness =
            larger<R>(result.roughness,
                      negligible || lost_in_largest ? tiny<R>() : R(uncertainty / largest_motion));
        may_be_noise |= is_pure;
      }
    });
    return may_be_noise || (has_noise && result.rough);
  }

  static bool has_inner_nodes() {
    for (const R& node : E::method().c) {
      if (node == 0 || node == 1) return false;
    }
    return true;
  }

  /// First finds the slopes that are nothing but rounding, and then how far the noise of those
  /// components moves the slopes of others.
  void measure_noise(Stepper& main, control_state<R>& control) {
    auto& side = side_.copy_of(main).equations;
    R* const known = control.rows.data() + 2 * count_;
    const R h = magnitude(side.h);
    const auto evaluate_side = [&] { side.evaluate_all(); };
    noise_probe probe(side);
    if (probe.is_repeatable()) {
      const R rounding = noise_reach * epsilon<R>();
      for (int trial = 0; trial < noise_trials; ++trial) {
        // The time is rounded like the stage values. But a node at an end of the step may lie right
        // on a jump of the force, and that must not pass for noise.
        if (has_inner_nodes()) side.t_carry += rounding * side.t * probe.random.template next<R>();
        probe.measure([&](const R& y, std::size_t /*n*/) { return R(rounding * y); },
                      evaluate_side);
      }
      scratch_.clear();
      each_slope(main.equations, [&](const auto& part, std::size_t /*v*/, std::size_t /*first*/) {
        for (std::size_t k = 0; k < part.size(); ++k) {
          R& motion = scratch_.emplace_back(0);
          for (std::size_t j = 0; j < E::s; ++j) motion += magnitude(part.increment(j, k));
        }
      });
      probe.each_response([&](const R& /*change*/, const R& noise, std::size_t n) {
        // Unlike the tail of a spectrum, a difference of two steps shows even faint noise.
        if (pure_noise * noise >= scratch_[n] || (doubling && is_faint<R>(noise / scratch_[n])))
          known[n] = larger<R>(known[n], noise / h);
      });

      probe.set_reference();
      const R duration = E::form::second_order ? R(h * h) : h;
      for (int trial = 0; trial < spreading_trials; ++trial)
        probe.measure([&](const R& /*y*/, std::size_t n) { return R(duration * known[n]); },
                      evaluate_side);
      probe.each_response([&](const R& /*change*/, const R& noise, std::size_t n) {
        // This noise has been integrated, so it is smooth enough not to be magnified.
        known[n] = larger<R>(known[n], noise / (noise_gain * h));
      });
    }
    main.equations.work.evaluations += side.work.evaluations;
  }

  estimate_type estimate_;
  R negligible_;
  std::size_t count_ = 0;  ///< of the components that have increments
  heap_box<point> point_;
  side_stepper<Stepper> side_;
  std::vector<component_error<R>> errors_;
  std::vector<R> scratch_;
};

}  // namespace canonica::detail
