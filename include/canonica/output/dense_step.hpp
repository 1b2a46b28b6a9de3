// Dense output: the state anywhere in the last step, in one of three ways.
//
//   interpolation   from the increments alone; it is cheap, but has only the order of the stages
//   a side step     from the start of the step, with the interpolation as its guess; for one point
//   refinement      a polynomial of the method's order; for several points, and for events
//
// On a stiff step refinement fails, and every point gets a side step. Where that fails too, or the
// system is no longer the one that took the step, only the interpolation is left.
// With constraints too every point gets a side step, since no polynomial stays on them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include <canonica/output/refinement.hpp>
#include <canonica/run/side_stepper.hpp>
#include <canonica/run/snapshot.hpp>

namespace canonica::detail {

/// Where `t` lies in the last step, from 0 at its start to 1 at its end.
template <equations E>
typename E::R fraction_of_step(const E& equations, const typename E::R& t) {
  using R = typename E::R;
  if (t == equations.t) return 1;
  const R theta = 1 + ((t - equations.t) - equations.t_carry) / equations.h;
  return theta > 1 ? R(1) : larger<R>(theta, 0);
}

template <equations E>
typename E::R time_in_step(const E& equations, const typename E::R& theta) {
  if (theta == 1) return equations.t;
  // Rounding must not take the time to before the start, which may be that of the span.
  const typename E::R behind = 1 - larger<typename E::R>(theta, 4 * epsilon<typename E::R>());
  return equations.t + (equations.t_carry - behind * equations.h);
}

/// Serves one integrator, whose state must keep its length. Unless `Accurate`, it only
/// interpolates.
template <any_integrator Run, bool Accurate>
class dense_step {
  using Stepper = stepper_type_of<Run>;
  using E = equations_of<Run>;
  using R = time_of<Run>;
  static constexpr bool is_constrained = has_constraints<typename E::system_type>;

 public:
  /// The interpolation of an explicit method of order 1 or 2 has that order already.
  static constexpr bool refines =
      Accurate && !(Stepper::is_explicit && quadrature_order<typename E::method_type> <= 2);

  /// No code of the user's has had a chance to change the system since the step.
  bool system_is_unchanged = false;

  /// To be called when the step has changed. Nothing is computed until somebody asks for it.
  void forget() {
    interpolated_ = false;
    way_ = way::undecided;
  }

  /// Says that several points of this step will be asked for. `kept` is the refined polynomial from
  /// an earlier call, or else is set to it.
  void refine([[maybe_unused]] const Stepper& main, [[maybe_unused]] std::vector<R>& kept) {
    if constexpr (refines) {
      if (way_ != way::undecided && way_ != way::one_side_step) return;
      if (!kept.empty()) {
        refined_.polynomial.resize(main.equations);
        refined_.polynomial.terms = kept;
        way_ = way::refined;
      } else if constexpr (is_constrained) {
        if (decide(main)) way_ = way::side_steps;
      } else if (decide(main)) {
        const bool may_be_stiff = Stepper::solver_name::for_stiff_problems;
        if (refined_.run(main.equations, cheap_, side_at_start(main).equations, may_be_stiff)) {
          kept = refined_.polynomial.terms;
          way_ = way::refined;
        } else {
          way_ = way::side_steps;
        }
      }
    }
  }

  /// The state at this fraction of the last step, labelled `t`. It lasts until the next call.
  const snapshot_of<Run>& at(const Stepper& main, const R& theta, const R& t) {
    const auto where = [&](std::size_t /*i*/) { return theta; };
    const auto take = [&](std::size_t /*i*/, const auto& value) { fill(main.equations, value); };
    if constexpr (refines) {
      if (way_ == way::refined) {
        refined_.polynomial.sample(main.equations, 1, where, take);
      } else if (theta == 0 || !decide(main) || !take_side_step(main, theta)) {
        interpolation(main).sample(main.equations, 1, where, take);
        if constexpr (is_constrained) {
          auto& system = side_.copy_of(main).equations.system;
          if (theta != 0) project_state(callables_of(system), t, point_->q, point_->p);
        }
      }
    } else {
      interpolation(main).sample(main.equations, 1, where, take);
    }
    point_->t = t;
    return *point_;
  }

  /// body(i, state) at theta(i) for each i < count: interpolated, if that is asked for or refine()
  /// has not been called.
  void sample(const Stepper& main, [[maybe_unused]] bool interpolates, std::size_t count,
              const auto& theta, const auto& body) {
    const auto take = [&](std::size_t i, const auto& value) {
      fill(main.equations, value);
      point_->t = time_in_step(main.equations, theta(i));
      body(i, std::as_const(*point_));
    };
    if constexpr (refines) {
      if (way_ == way::refined && !interpolates)
        return refined_.polynomial.sample(main.equations, count, theta, take);
      if ((way_ == way::side_steps || is_constrained) && !interpolates) {
        for (std::size_t i = 0; i < count; ++i)
          body(i, at(main, theta(i), time_in_step(main.equations, theta(i))));
        return;
      }
    }
    interpolation(main).sample(main.equations, count, theta, take);
  }

  step_polynomial<E, E::s + 1>& interpolation(const Stepper& main) {
    if (!interpolated_) interpolate(main.equations, cheap_);
    interpolated_ = true;
    return cheap_;
  }

  /// Whether the system is still the one that took the step.
  bool may_evaluate(const Stepper& main) { return decide(main); }

 private:
  enum class way : std::uint8_t { undecided, one_side_step, side_steps, refined, interpolation };

  /// Side work keeps so many units of rounding clear of the ends of the step. Those may be the ends
  /// of the span, outside which the system need not be defined.
  static constexpr int inset = 4;

  static bool has_node_at_start() {
    for (const R& node : E::method().c) {
      if (node == 0) return true;
    }
    return E::shape.splits;
  }

  static R inside(const R& theta) { return smaller<R>(theta, 1 - 2 * inset * epsilon<R>()); }

  void make_point(const E& equations) {
    if (point_) return;
    point_ = std::make_unique<snapshot_of<Run>>();
    copy_state(equations, *point_);
  }

  void fill(const E& equations, const auto& value) {
    make_point(equations);
    std::size_t n = 0;
    each_variable(equations, *point_, [&](const auto& part, auto& to) {
      for (std::size_t k = 0; k < part.size(); ++k) flat<R>(to)[k] = value(n++);
    });
  }

  /// The side stepper at the start of the last step, with that step's length and increments.
  auto& side_at_start(const Stepper& main) {
    auto& side = side_.copy_of(main);
    const auto& polynomial = interpolation(main);
    std::size_t n = 0;
    each_variable(side.equations, [&](auto& part) {
      for (std::size_t k = 0; k < part.size(); ++k)
        part.carry[k] = add_with_carry<R>(flat<R>(part.value)[k],
                                          part.carry[k] - 2 * polynomial.half_change(n++));
    });
    const R back = has_node_at_start() ? R(1 - inset * epsilon<R>()) : R(1);
    side.equations.t_carry =
        add_with_carry<R>(side.equations.t, side.equations.t_carry - back * side.equations.h);
    return side;
  }

  bool take_side_step(const Stepper& main, const R& theta) {
    auto& side = side_at_start(main);
    if (side.try_part(0, inside(theta) * main.equations.h) != nullptr) return false;
    make_point(main.equations);
    each_variable(side.equations, *point_, [](const auto& part, auto& to) {
      for (std::size_t k = 0; k < part.size(); ++k)
        flat<R>(to)[k] = part.components()[k] + part.change[k];
    });
    return true;
  }

  /// Whether the system may be evaluated for this step.
  bool decide(const Stepper& main) {
    if (way_ == way::undecided)
      way_ = system_is_unchanged || is_same_system(main) ? way::one_side_step : way::interpolation;
    return way_ != way::interpolation;
  }

  /// A parameter may have been changed since the step. A splitting keeps no stage to check that by,
  /// and constraints keep no multipliers. So the whole step is taken again, and must end within
  /// half of the digits of the same place.
  bool is_same_system(const Stepper& main)
    requires(E::shape.splits || is_constrained)
  {
    auto& side = side_at_start(main);
    bool same = side.try_part(0, inside(1) * main.equations.h) == nullptr;
    side.equations.each_variable([&]<std::size_t V>(const auto& part, index_constant<V>) {
      const R* const end = main.equations.template part<V>().components();
      R miss = 0;
      R size = tiny<R>();
      for (std::size_t k = 0; same && k < part.size(); ++k) {
        miss += magnitude<R>((part.components()[k] - end[k]) + part.change[k]);
        size += magnitude(end[k]) + magnitude(part.change[k]);
      }
      same = same && is_below_root(bounded_ratio(miss, size), epsilon<R>());
    });
    return same;
  }

  /// Of any other method one stage is evaluated again, and must give its increment to half of the
  /// digits of the largest. The last stage is the furthest from any jump of the force at the start,
  /// where a run is often made to begin.
  bool is_same_system(const Stepper& main)
    requires(!E::shape.splits && !is_constrained)
  {
    auto& side = side_at_start(main).equations;
    make_point(main.equations);
    if (!slope_) slope_ = std::make_unique<snapshot_of<Run>>(*point_);
    constexpr std::size_t i = E::s - 1;
    auto [q, p] = variables_of(*point_);
    auto [dq, dp] = variables_of(*slope_);
    side.each_unknown([&]<std::size_t V>(const auto& part, const auto& offset, index_constant<V>) {
      R* const to = flat<R>(std::get<V>(variables_of(*point_)));
      for (std::size_t k = 0; k < part.size(); ++k)
        to[k] = part.components()[k] + offset(i, k).first;
    });
    const R t =
        side.t + (side.t_carry + side.h * (E::method().c[i] == 1 ? inside(1) : E::method().c[i]));
    bool same = evaluate_field(side.system, t, q, p, dq, dp);
    side.each_variable([&]<class Part, std::size_t V>(const Part& part, index_constant<V>) {
      if constexpr (Part::has_increments) {
        const R* const slope = flat<R>(std::get<V>(variables_of(*slope_)));
        R miss = 0;
        R size = tiny<R>();
        for (std::size_t k = 0; same && k < part.size(); ++k) {
          miss +=
              magnitude<R>(side.h * E::method().of(V).weight[i] * slope[k] - part.increment(i, k));
          size += magnitude(part.components()[k]) + magnitude(part.increment(i, k));
        }
        same = same && is_below_root(bounded_ratio(miss, size), epsilon<R>());
      }
    });
    return same;
  }

  step_polynomial<E, E::s + 1> cheap_;
  optional_member<refines, refinement<E>> refined_;
  optional_member<Accurate, side_stepper<Stepper>> side_;
  std::unique_ptr<snapshot_of<Run>> point_;
  std::unique_ptr<snapshot_of<Run>> slope_;
  bool interpolated_ = false;
  way way_ = way::undecided;
};

}  // namespace canonica::detail
