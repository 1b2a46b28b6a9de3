// Reaching a surface g = 0 from one side, for a force that jumps there or is not defined beyond it.
// A step across such a surface may have no solution, and if it has one, its dense output is wrong.
//
// Each step here covers at most half of the distance that the tangent predicts, so no stage crosses
// the surface. The last stretch is so short that the tangent itself is right to rounding.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include <canonica/autodiff/scalar_math.hpp>
#include <canonica/output/event_function.hpp>

namespace canonica::detail {

template <any_integrator Run, bool Accurate>
class surface_approach {
  using R = time_of<Run>;
  using point = snapshot_of<Run>;
  using side_type = typename side_stepper<stepper_type_of<Run>>::type;

 public:
  /// The orbit comes from where g has the sign `side`.
  surface_approach(step_view<Run, Accurate>& view, const function_of_point<Run>& g,
                   event_scratch<Run>& scratch, int side)
      : view_(view),
        g_(g),
        here_(scratch.base),
        slope_(scratch.slope),
        ahead_(scratch.moved),
        direction_(scratch.moved_slope),
        slopes_(scratch.slopes),
        side_(side),
        t_limit_(view.run.t()) {}

  /// Where the surface was reached.
  [[nodiscard]] const point& arrival() const { return ahead_; }

  /// Whether the force has a jump or a kink where the last step crosses, at x and `crossing`.
  bool is_rough_at(const R& x, const point& crossing) {
    const std::array<R, 2> ends{larger<R>(x - R(probe_fraction), 0),
                                smaller<R>(x + R(probe_fraction), 1)};
    interpolate(ends[0], here_);
    interpolate(ends[1], direction_);
    add_multiple(direction_, R(-1), here_);
    here_ = crossing;
    return is_rough_along(R(R(probe_fraction) / (ends[1] - ends[0])));
  }

  /// The same where the tangent at the start of the last step crosses, if it does within the step.
  /// Stages beyond a jump can throw an explicit step back, so that it shows no crossing.
  bool is_rough_ahead() {
    const R h = view_.now().h;
    interpolate(0, here_);
    if (!view_.find_slope(here_, slope_) || is_short_of_surface(h)) return false;
    if (!bisect(h)) return false;
    here_ = ahead_;
    direction_ = slope_;
    return is_rough_along(R(h * R(probe_fraction)));
  }

  /// The fraction of the last step at which the surface is reached, if it is. The orbit is on its
  /// side from the fraction `first` on.
  std::optional<R> within_last_step(const R& first) {
    const auto& main = view_.now();
    side_type& side = stepper_.copy_of(view_.stepper());
    interpolate(0, here_);
    each_variable(side.equations, here_, [](auto& part, const auto& from) { part.value = from; });
    side.restart(here_.t);
    const R carry = ((main.t - here_.t) + main.t_carry) - main.h;
    if (here_.t + carry == here_.t) side.equations.t_carry = carry;
    if (first > 0 && side.step(first * main.h) != nullptr) return std::nullopt;
    const R span =
        step_within<R>(side.equations.t, side.equations.t_carry, (1 - first) * main.h, main.t);
    const std::optional<R> length = approach(side, span, tangent_length(main.h));
    if (!length) return std::nullopt;
    return smaller<R>(first + *length / main.h, 1);
  }

  /// After a step has failed: takes a shorter one toward the surface, or the last stretch across
  /// it. False if the failed step would not have reached it from the side `wanted`, where 0 means
  /// either.
  bool take_shorter_step(int wanted) {
    auto& state = access::state_of(view_.run);
    const auto& main = view_.now();
    t_limit_ = view_.resume().t_end;
    // Automatic steps have shrunk to nothing before they fail.
    const R reach = tangent_length(larger(
        magnitude(main.h), state.control.holds(main.work.steps) ? state.control.longest : R(0)));
    const R left = step_to(main.t, main.t_carry, t_limit_);
    const R span =
        direction_of(left) * smaller<R>(magnitude(left), larger<R>(magnitude(main.h), 2 * reach));
    side_type& side = stepper_.copy_of(view_.stepper());
    if (span == 0 || reach == 0 || !look_from(side.equations)) return false;
    if (side_ == 0) side_ = sign_of(along_tangent(direction_of(span) * reach));
    if (side_ == 0 || (wanted != 0 && wanted != side_)) return false;
    const std::optional<R> length = approach(side, span, reach);
    if (!length) return false;
    if (side.equations.work.steps == 0) {
      if (has_just_crossed(reach)) return false;
      const bool last = magnitude(*length) >= magnitude(left);
      take_tangent_step(view_.run, last ? left : *length, slope_, last);
      return true;
    }
    const R most = smaller(magnitude(*length), magnitude(span));
    for (R h = most * (1 - R(probe_fraction)); shortest * h >= reach; h /= 2) {
      if (take_unplanned_step(view_.run, R(direction_of(span) * h))) return true;
    }
    return false;
  }

 private:
  /// The force is probed, and a shortened step ends, this fraction of a step from the surface. Over
  /// so short a way a smooth force is far straighter than one with a kink.
  static constexpr double probe_fraction = 0x1p-10;
  /// A second difference across the surface counts if it is so many times that before the surface,
  /// and would move the state by so many units of rounding in a step.
  static constexpr int telling_ratio = 16;
  /// A step that brings g more than so many times nearer to zero may have had a stage beyond it.
  static constexpr int closest_approach = 8;
  /// No step is shorter than one part in so many of the last stretch.
  static constexpr int shortest = 4;
  /// A state that is large beside its motion needs a longer last stretch to change at all. It is
  /// doubled so many times at most.
  static constexpr int most_doublings = 10;
  /// Halving the distance takes about three tries. Far more show that the steps are short for
  /// another reason, such as stiffness.
  static constexpr int tries_per_digit = 64;

  static R direction_of(const R& h) { return h < 0 ? -1 : 1; }

  /// Over this length the error of the tangent is the rounding of a step h.
  static R tangent_length(const R& h) {
    using elementary::sqrt;
    return magnitude(h) * sqrt(epsilon<R>());
  }

  void interpolate(const R& x, point& into) {
    view_.sample(
        true, 1, [&](std::size_t /*i*/) { return x; },
        [&](std::size_t /*i*/, const point& at) { into = at; });
  }

  /// Whether the last step was itself such a last stretch to an event. Motion that slides along a
  /// jump would otherwise go to and fro across it for ever.
  [[nodiscard]] bool has_just_crossed(const R& reach) const {
    const R last_step = magnitude<R>(view_.run.t() - view_.resume().t_before);
    const R longest = (2 << most_doublings) * reach + 2 * epsilon<R>() * magnitude(view_.run.t());
    bool reported = false;
    for (std::size_t slot = 0; slot < view_.events; ++slot)
      reported = reported || view_.progress(slot).from > 0;
    return reported && view_.resume().steps > 0 && last_step <= longest;
  }

  /// Sets the point ahead. Its time is never beyond the step or the span.
  void go_ahead(const R& factor, const point& direction, const R& time) {
    ahead_ = here_;
    add_multiple(ahead_, factor, direction);
    ahead_.t += time;
    if (view_.beyond(ahead_.t, t_limit_) > 0) ahead_.t = t_limit_;
  }

  R along_tangent(const R& length) {
    go_ahead(length, slope_, length);
    return g_(ahead_);
  }

  bool is_short_of_surface(const R& length) { return sign_of(along_tangent(length)) == side_; }

  /// Compares second differences of the slope, at four points on a line through the surface.
  /// `factor` times the direction is the motion in the probed fraction of a step.
  bool is_rough_along(const R& factor) {
    const auto& main = view_.now();
    slopes_.clear();
    for (const R& place : {R(-5), R(-3), R(-1), R(1)}) {
      go_ahead(place * factor, direction_, place * R(probe_fraction) * main.h);
      if (view_.beyond(ahead_.t, view_.resume().t_before) < 0) ahead_.t = view_.resume().t_before;
      if (!view_.find_slope(ahead_, slope_)) return true;
      each_real_of(slope_, [&](const R& slope) { slopes_.push_back(slope); });
    }
    const std::size_t count = slopes_.size() / 4;
    const auto difference = [&](std::size_t n) {
      const R* const f = slopes_.data() + n;
      return magnitude<R>((f[2 * count] - f[count]) - (f[count] - f[0]));
    };
    bool rough = false;
    std::size_t n = 0;
    each_variable(main, [&](const auto& part) {
      R size = 0;
      R jump = 0;
      for (std::size_t k = 0; k < part.size(); ++k, ++n) {
        size = larger<R>(size, magnitude(part.components()[k]) + magnitude<R>(main.h * slopes_[n]));
        if (difference(count + n) > telling_ratio * difference(n))
          jump = larger(jump, difference(count + n));
      }
      rough = rough || jump * magnitude(main.h) > telling_ratio * epsilon<R>() * size;
    });
    return rough;
  }

  bool look_from(const auto& equations) {
    copy_state(equations, here_);
    return view_.find_slope(here_, slope_);
  }

  /// The length at which the tangent first crosses, which it does by `far`. Empty if g is not
  /// defined there.
  std::optional<R> bisect(R far) {
    const R enough = epsilon<R>() * magnitude(far);
    for (R near = 0; magnitude<R>(far - near) > enough;) {
      const R middle = near + (far - near) / 2;
      if (middle == near || middle == far) break;
      (is_short_of_surface(middle) ? near : far) = middle;
    }
    return is_finite(along_tangent(far)) ? std::optional<R>(far) : std::nullopt;
  }

  /// Whether a step of this length stays well short of the surface. If so, it is taken.
  bool steps_closer(side_type& side, const R& h, const R& distance) {
    if (!is_short_of_surface(2 * h) || side.try_step(h) != nullptr) return false;
    go_ahead(0, slope_, h);
    each_variable(side.equations, ahead_, [](const auto& part, auto& to) {
      for (std::size_t k = 0; k < part.size(); ++k) flat<R>(to)[k] += part.change[k];
    });
    if (!(closest_approach * static_cast<R>(side_) * g_(ahead_) > distance)) return false;
    side.accept();
    return true;
  }

  /// The time that `side` takes to the surface, if it gets there within `span`. The last stretch is
  /// as long as `reach`.
  std::optional<R> approach(side_type& side, const R& span, const R& reach) {
    const R forward = direction_of(span);
    R done = 0;
    R h = magnitude(span);
    R stretch = reach;
    for (int tries = tries_per_digit * decimal_digits<R>(); tries > 0; h *= 2) {
      if (!look_from(side.equations)) return std::nullopt;
      if (!is_short_of_surface(forward * stretch)) break;
      const R left = magnitude(span) - done;
      if (left < reach) return std::nullopt;
      const R distance = magnitude(g_(here_));
      h = smaller<R>(h, left - reach / 2);
      for (; shortest * h >= reach && !steps_closer(side, forward * h, distance); h /= 2) --tries;
      if (shortest * h < reach) {
        for (int n = 0; n < most_doublings && is_short_of_surface(forward * stretch); ++n)
          stretch *= 2;
        if (is_short_of_surface(forward * stretch)) return std::nullopt;
        break;
      }
      done += h;
      if (--tries <= 0) return std::nullopt;
    }
    const std::optional<R> rest = bisect(forward * stretch);
    return rest ? std::optional<R>(forward * done + *rest) : std::nullopt;
  }

  step_view<Run, Accurate>& view_;
  const function_of_point<Run>& g_;
  point& here_;
  point& slope_;
  point& ahead_;
  point& direction_;
  std::vector<R>& slopes_;
  int side_;
  R t_limit_;
  side_stepper<stepper_type_of<Run>> stepper_;
};

}  // namespace canonica::detail
