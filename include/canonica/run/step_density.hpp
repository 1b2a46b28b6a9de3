// The explicit, time-reversible step controller of Hairer and Soderlind (2005). With Q the user's
// step density and G = d/dt log Q along the flow,
//
//   rho_{n+1/2} = rho_{n-1/2} + epsilon G(y_n),    h_n = epsilon / rho_{n+1/2}.
//
// G is a central difference along the vector field. That changes sign exactly when time is
// reversed, which is all that reversibility asks, and spares the user a gradient.
#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <utility>

#include <canonica/run/step_sequence.hpp>

namespace canonica {
namespace detail {

inline constexpr reason bad_density{
    status::invalid_argument, "the step density is not a positive finite number",
    "make it so along the trajectory and close to it, for instance by adding a constant"};
inline constexpr reason density_too_abrupt{
    status::no_convergence, "the steps cannot follow the step density, which changes too fast",
    "use a smaller epsilon, a smoother density, or automatic steps"};
inline constexpr reason vanishing_step{
    status::invalid_argument, "at this step density the span needs more than 2^62 steps",
    "look for a singularity such as a collision, or pass a larger epsilon or a nearer end time"};

template <any_integrator Run, std::copy_constructible Density>
class density_steps {
  using R = time_of<Run>;
  using E = equations_of<Run>;

 public:
  R h;  ///< epsilon

  density_steps(const R& epsilon, const Density& density)
      : h(magnitude(epsilon)), density_(density), scratch_(std::make_unique<scratch>()) {}

  error_code begin(Run& run, const R& t_end) {
    if (h == 0 || !is_finite(h)) return &bad_step;
    if (!is_finite(t_end)) return &bad_time;
    if (const error_code refusal = access::stepper_of(run).check_state()) return refusal;
    auto& resume = access::resume_point_of(run);
    if (resume.requested != h || !access::stepper_of(run).has_history) resume.density = 0;
    begin_advance(run, t_end, h, t_end == run.t() ? R(0) : (t_end < run.t() ? R(-h) : h));
    resume.remaining = 0;
    return nullptr;
  }

  static bool arrived(const Run& run) { return run.t() == access::resume_point_of(run).t_end; }

  /// In one copy, so that the steps are the same to the last bit whoever observes them.
  outcome step(Run& run) {
    return in_one_copy<R>([this, &run]() CANONICA_INLINE { return take_step(run); });
  }

 private:
  /// G is taken over this fraction of a step. A wider difference would miss the density's shape,
  /// and a narrower one would magnify its rounding.
  static constexpr int probes_per_step = 64;
  /// The density of the steps follows that of the user to second order. One that is off by this
  /// factor has lost it, and would go on to a negative step.
  static constexpr int most_lag = 8;

  struct scratch {
    snapshot_of<Run> slope;
    snapshot_of<Run> probe;
  };

  CANONICA_INLINE outcome take_step(Run& run) {
    auto& resume = access::resume_point_of(run);
    E& equations = access::stepper_of(run).equations;
    R density = resume.density;
    if (const error_code failure = update(equations, resume.h, density)) {
      resume.density = 0;
      return report(failure, equations.t, h);
    }
    const R length = resume.h / density;
    const R left = step_to(equations.t, equations.t_carry, resume.t_end);
    if (!(left / length < most_steps)) return report(&vanishing_step, equations.t, length);
    // A step that ends within rounding of the end time is stretched, so that no tiny one is left.
    // Where the times are coarse, it still grows by a sixteenth at most.
    const R excess = magnitude(left) - magnitude(length);
    const bool last =
        excess <= 4 * epsilon<R>() * larger(magnitude(resume.t_end), magnitude(length)) &&
        excess <= magnitude(length) / 16;
    const outcome result = take_recorded_step(run, last ? left : length, last);
    resume.density = result && !last ? density : R(0);
    return result;
  }

  /// From the density of the last step, or zero if there was none, to that of the next.
  error_code update(E& equations, const R& signed_epsilon, R& density) {
    // A run that turns round retraces its last step.
    if (density != 0 && (equations.h < 0) != (signed_epsilon < 0)) return nullptr;
    const R here = plain_value<R>(call_at(density_, equations, equations.t));
    if (!is_usable(here)) return &bad_density;
    if (const error_code failure = find_slope(equations)) return failure;
    const R delta = signed_epsilon / (probes_per_step * here);
    const R ahead = density_along(equations, delta);
    const R behind = density_along(equations, -delta);
    if (!is_usable(ahead) || !is_usable(behind)) return &bad_density;
    const R change = probes_per_step * here * ((ahead - behind) / (ahead + behind));  // epsilon G
    density = density == 0 ? R(here + change / 2) : R(density + change);
    return density > here / most_lag && density < most_lag * here ? nullptr : &density_too_abrupt;
  }

  static bool is_usable(const R& density) { return density > 0 && is_finite(density); }

  error_code find_slope(E& equations) {
    const auto [dq, dp] = variables_of(scratch_->slope);
    ++equations.work.evaluations;
    if (!evaluate_field(equations.system, equations.t, equations.q.value, value_of(equations.p), dq,
                        dp))
      return &resized_output;
    return all_finite(dq) && all_finite(dp) ? nullptr : &bad_slope;
  }

  /// Q(t + delta, y + delta f)
  R density_along(const E& equations, const R& delta) {
    auto& probe = scratch_->probe;
    probe = scratch_->slope;
    probe.t = equations.t + delta;
    each_variable(equations, probe, [&](const auto& part, auto& to) {
      R* const row = flat<R>(to);
      for (std::size_t k = 0; k < part.size(); ++k) row[k] = part.components()[k] + delta * row[k];
    });
    return plain_value<R>(call_at(density_, probe));
  }

  Density density_;
  std::unique_ptr<scratch> scratch_;
};

template <std::copyable Number, std::copy_constructible Density>
struct density_rule {
  Number epsilon;
  Density density;

  template <any_integrator Run>
  [[nodiscard]] density_steps<Run, Density> sequence(const Run& /*run*/) const {
    return {static_cast<time_of<Run>>(epsilon), density};
  }
};

}  // namespace detail

/// Steps of about epsilon / density(t, y) or epsilon / density(t, q, p), to be passed in place of
/// h. With a symmetric method they are time-reversible, though not symplectic.
template <std::copyable Number, std::copy_constructible Density>
[[nodiscard]] detail::density_rule<Number, Density> variable_step(Number epsilon, Density density) {
  return {std::move(epsilon), std::move(density)};
}

}  // namespace canonica
