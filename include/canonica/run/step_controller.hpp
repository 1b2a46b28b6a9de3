// Automatic steps: try a length, have it judged, and choose the next.
//
// The error of a step is kept below the tolerance, which by default is below rounding. What the
// changing steps add to the energy is then lost in the rounding, as in IAS15 (Rein and Spiegel
// 2015). The length is held while it is within a band below its limit, so a problem that is nearly
// uniform comes to keep one length, and is then integrated symplectically.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include <canonica/run/step_judge.hpp>
#include <canonica/step/rounding_correction.hpp>

namespace canonica::detail {

inline constexpr reason steps_collapsed{
    status::no_convergence,
    "the automatic steps have shrunk to rounding level, as they do at a collision or a blow-up",
    "stop before it with an event, soften or regularise the force, or use a wider scalar"};

/// x^(-1/n) to within 6%, from the bits of x. The library's pow would take a tenth of a small step.
inline double inverse_root(double x, int n) {
  constexpr auto one = std::bit_cast<std::int64_t>(1.0);
  return std::bit_cast<double>(one - (std::bit_cast<std::int64_t>(x) - one) / n);
}

template <any_stepper Stepper>
class step_controller {
  using E = typename Stepper::equations_type;
  using R = typename E::R;
  // The rounding of the multipliers grows as the step shrinks, and would pass for an error.
  static_assert(!has_constraints<typename E::system_type>,
                "canonica: a constrained system has no automatic steps. Give a step, as in "
                "advance(t_end, h), or use canonica::variable_step.");

 public:
  R h = 0;  ///< the step last tried
  bool met_coarse_force = false;

  /// The request has passed check_request(). The state must keep its length.
  step_controller(const Stepper& main, const automatic& request)
      : judge_(main.equations, tolerance_of(request), static_cast<R>(request.absolute_tolerance())),
        corrects_rounding_(tolerance_of(request) <= ignored_roughness * epsilon<R>()),
        first_(static_cast<R>(request.first_step())) {
    const auto longest = static_cast<R>(request.longest_step());
    if (is_finite(longest)) most_ = larger(longest, tiny<R>());
  }

  /// One step toward t_end, which is not the present time and may be infinite. A step that reaches
  /// it lands on it exactly.
  error_code step(Stepper& main, control_state<R>& control, const R& t_end) {
    return in_one_copy<R>([&]() CANONICA_INLINE { return take_step(main, control, t_end); });
  }

 private:
  /// Steps that are aimed at `aim` of their limit then err by 1/1000 of rounding at order 16, and
  /// that hides their bias for 1e6 steps. Less than `least_tolerance` would gain nothing.
  static constexpr double default_tolerance = 0x1p-4;  // in units of rounding
  static constexpr double least_tolerance = 0x1p-12;
  static constexpr double largest_tolerance = 0x1p-4;  // beyond it an estimate means nothing

  /// Fractions of the limit. A narrower band would never come to rest, since the estimate varies
  /// from step to step; a wider one wastes steps. Aiming higher brings more rejections.
  static constexpr double band_bottom = 0.6;
  static constexpr double aim = 0.8;
  static constexpr double band_top = 0.92;
  static constexpr double aim_on_trend = 0.88;
  /// The limit of a nearly uniform problem rises and falls with each period. So for some steps
  /// after the length has been near a falling limit, the band reaches further down, and the length
  /// comes to rest.
  static constexpr double nearly_binding = 0.7;
  static constexpr double patient_bottom = 0.4;
  static constexpr std::uint32_t steps_waited = 64;

  /// A limit that falls faster than this from step to step has met something new, and shows no
  /// trend.
  static constexpr double steepest_trend = 0.5;

  /// A rough step is bisected, since its excess does not tell how far away the kink is. A smooth
  /// one is cut by a factor of ten at most, since so large an excess is no power of h any more.
  static constexpr double rough_cut = 0.3;
  static constexpr double deepest_cut = 0.1;
  /// Far below lengths that have worked, as after a kink, a step may grow faster.
  static constexpr int recovery_growth = 4;

  /// A step that does not converge costs about as much as this many that do. So after one, the
  /// length does not grow for as long.
  static constexpr std::uint32_t steps_held = 16;

  /// The first step is a fraction of the shortest time scale, and of the span. With no time scale
  /// it is far shorter, since a force that is zero at the start could do anything.
  static constexpr int first_of_scale = 8;
  static constexpr int first_of_span = 16;
  static constexpr int first_unknown = 1 << 16;
  /// No run could be made of steps so short beside its span, so such a scale is that of a component
  /// which is passing zero.
  static constexpr double shortest_of_span = 0x1p-40;

  /// No step is shorter than so many units of rounding of the longest. Closer to a collision the
  /// distance would be lost in the rounding of the positions, and the step could jump over it.
  static constexpr int shortest_step = 64;
  /// A step of that length is kept although it fails, if it keeps half of the digits. A few such
  /// steps cross a jump. Toward a collision far from the origin they would go on by the million.
  static constexpr std::uint32_t most_forced_steps = 1024;

  /// A step this much shorter than the longest is part of an encounter.
  static constexpr int encounter = 32;

  /// One kink costs up to 40 rejections. After this many with no long or strong one among them, the
  /// force itself is taken to be coarse, as exp(x) - 1 is for small x, or one that is computed in
  /// float. The floor is set above all their roughness.
  static constexpr std::uint32_t most_strikes = 96;
  static constexpr int floor_margin = 4;

  static R tolerance_of(const automatic& request) {
    if (!request.has_tolerance()) return R(default_tolerance) * epsilon<R>();
    const long double tolerance = smaller<long double>(request.tolerance(), largest_tolerance);
    return larger<R>(static_cast<R>(tolerance), R(least_tolerance) * epsilon<R>());
  }

  /// The longest that the step could have been, over its length.
  CANONICA_INLINE static double headroom(const R& excess) {
    constexpr double extreme = 1e30;  // fits a float, and gives all the growth or cut there is
    const R bounded = excess < R(extreme) ? larger<R>(excess, R(1 / extreme)) : R(extreme);
    return inverse_root(static_cast<double>(bounded), step_judge<Stepper>::exponent);
  }

  CANONICA_INLINE error_code take_step(Stepper& main, control_state<R>& control, const R& t_end) {
    E& equations = main.equations;
    const R left = step_to(equations.t, equations.t_carry, t_end);
    if (!control.holds(equations.work.steps) || !control.has_slope) [[unlikely]] {
      if (const error_code refusal = start(main, control, magnitude(left))) return refusal;
    }
    const R wanted = most_ != 0 ? smaller(control.next, most_) : control.next;
    const R scale = control.longest != 0 ? control.longest : R(epsilon<R>() * wanted);
    const R shortest =
        smaller<R>(shortest_step * epsilon<R>() * scale, most_ != 0 ? most_ : scale) + tiny<R>();
    const R previous = main.has_history ? magnitude(equations.h) : R(0);
    step_judgement<R> found;
    bool has_guess = false;
    bool rejected = false;
    for (R length = wanted;; rejected = true) {
      length = larger(length, shortest);
      // Two equal steps at the end, rather than a whole one and a sliver.
      const bool last = length >= magnitude(left);
      h = last ? left
               : (2 * length > magnitude(left) ? R(left / 2) : (left < 0 ? R(-length) : length));
      const bool had_scale = has_guess || main.has_history;
      error_code failure = has_guess ? main.try_part(0, h) : main.try_step(h);
      has_guess = failure == nullptr;
      if (has_guess) {
        if (!had_scale) [[unlikely]]
          rescale(equations);
        if (corrects_rounding_ && encounter * magnitude(h) < control.longest &&
            loses_digits(equations))
          correct(equations);
        failure = judge_.judge(main, control,
                               last ? t_end : R(equations.t + (h + equations.t_carry)), found);
      }
      const bool at_shortest = magnitude(h) <= shortest;
      if (failure == nullptr && (found.excess <= 1 || (at_shortest && found.tolerable &&
                                                       ++control.strikes < most_forced_steps)))
          [[likely]] {
        judge_.keep_slope(equations, control);
        main.accept();
        if (last) {
          equations.t = t_end;
          equations.t_carry = 0;
        }
        plan_next(control, found, length, rejected, magnitude(h) < previous);
        control.steps = equations.work.steps;
        return nullptr;
      }
      if (const error_code end = reject(equations, control, failure, found, at_shortest, length))
        return end;
    }
  }

  CANONICA_RARE void correct(E& equations) {
    if constexpr (!Stepper::is_explicit && !Stepper::solver_name::for_stiff_problems) {
      correct_for_rounding(equations, saved_);
      in_one_copy<R>([&]() CANONICA_INLINE { equations.propose(); });
    }
  }

  CANONICA_RARE static void rescale(E& equations) {
    if constexpr (!Stepper::is_explicit) equations.rescale(true);
  }

  CANONICA_RARE error_code start(Stepper& main, control_state<R>& control, const R& span) {
    E& equations = main.equations;
    if (const error_code refusal = main.check_state()) return refusal;
    const bool anew = !control.holds(equations.work.steps);
    if (anew) {
      control = {};
      judge_.prepare(control);
    }
    if (const error_code failure = judge_.find_start_slope(equations, control)) return failure;
    if (anew) {
      R scale = judge_.start_time_scale(equations);
      if (is_finite(span) && scale < R(shortest_of_span) * span) scale = 0;
      const R first = scale != 0 ? smaller<R>(scale / first_of_scale, span / first_of_span)
                                 : R((is_finite(span) ? span : R(1)) / first_unknown);
      control.next = larger(first_ != 0 ? smaller(first_, span) : first, tiny<R>());
      control.steps = equations.work.steps;
    }
    return nullptr;
  }

  /// Sets the `length` to try next, or says why the run must end.
  CANONICA_RARE error_code reject(E& equations, control_state<R>& control, error_code failure,
                                  const step_judgement<R>& found, bool at_shortest, R& length) {
    const bool solved = failure == nullptr;
    if (!solved && failure->status != status::no_convergence &&
        failure->status != status::not_finite)
      return failure;
    length = magnitude(h);
    judge_.note_reach(equations, control, control.doubtful_left == 0, solved);
    if (control.doubtful_left == 0) control.doubtful_length = length;
    control.doubtful_left = larger(control.doubtful_left, length);
    if (!solved || found.rough) control.last_limit = 0;

    if (solved && found.rough && is_faint(found.roughness)) {
      control.roughness = larger(control.roughness, found.roughness);
      if (++control.strikes >= most_strikes || at_shortest) {
        const R floor = floor_margin * control.roughness;
        forget_strikes(control);
        // Under the same floor, the same step would only fail again.
        if (floor > control.noise_floor) {
          control.noise_floor = floor;
          return nullptr;
        }
      }
    } else if (solved && found.rough) {
      forget_strikes(control);
    }
    if (at_shortest)
      return solved || failure->status == status::no_convergence ? &steps_collapsed : failure;
    if (!solved) control.hold = steps_held;
    length *=
        R(!solved || found.rough ? rough_cut : larger(aim * headroom(found.excess), deepest_cut));
    return nullptr;
  }

  CANONICA_INLINE static void forget_strikes(control_state<R>& control) {
    control.strikes = 0;
    control.roughness = 0;
  }

  /// `length` is the step that was meant, of which h may be a part at the end of the span.
  CANONICA_INLINE void plan_next(control_state<R>& control, const step_judgement<R>& found,
                                 const R& length, bool rejected, bool shrinking) {
    const R taken = magnitude(h);
    met_coarse_force = found.coarse;
    control.longest = larger(control.longest, taken);
    control.doubtful_left = larger<R>(control.doubtful_left - taken, 0);
    const double room = headroom(found.excess);
    const R limit = taken * R(room);
    // An estimate with much room is mostly rounding, and shows no trend.
    const bool binding = aim * room < longest_extrapolation;
    const R before = control.last_limit;
    if (binding && found.excess <= 1 && before != 0 && control.doubtful_left == 0)
      forget_strikes(control);
    control.last_limit = binding ? limit : R(0);
    // On the way into an encounter the limit goes on falling (Gustafsson 1994).
    const R expected = shrinking && limit < before
                           ? R(limit * larger<R>(bounded_ratio(limit, before), R(steepest_trend)))
                           : limit;

    if (control.hold > 0) --control.hold;
    if (control.patience > 0) --control.patience;
    if (limit < before && length > R(nearly_binding) * limit) control.patience = steps_waited;
    const bool too_short = length < R(control.patience > 0 ? patient_bottom : band_bottom) * limit;
    control.next = length;
    if (taken < length && !binding) return;
    if (length > R(band_top) * expected) {
      control.next = smaller<R>(R(aim) * limit, R(aim_on_trend) * expected);
    } else if (too_short && !rejected && control.hold == 0) {
      const bool recovering = 4 * recovery_growth * length < control.longest;
      control.next = smaller<R>(R(aim) * expected,
                                R(recovering ? recovery_growth : longest_extrapolation) * length);
      control.patience = 0;
    }
  }

  step_judge<Stepper> judge_;
  bool corrects_rounding_;  ///< the tolerance is near enough to rounding for that to show
  R first_;                 ///< the first step that the user asks for, or 0
  std::vector<R> saved_;
  R most_ = 0;  ///< the longest step that the user allows, or 0 for any
};

}  // namespace canonica::detail
