// How far rounding alone changes the slopes of a solved step. No step is short enough to remove
// that from an error estimate, so automatic steps allow for it.
#pragma once

#include <cstddef>
#include <vector>

#include <canonica/run/side_stepper.hpp>
#include <canonica/solver/noise.hpp>

namespace canonica::detail {

/// body(variable, its index, the place of its first component in a row) if it has increments.
template <equations E>
CANONICA_INLINE inline void each_slope(const E& equations, const auto& body) {
  if constexpr (E::form::has_increments(q_index))
    body(equations.q, index_constant<q_index>{}, std::size_t{0});
  if constexpr (E::form::has_p) {
    body(equations.p, index_constant<p_index>{},
         E::form::has_increments(q_index) ? equations.q.size() : 0);
  }
}

/// Whether noise of this relative size leaves a third of the digits.
template <real R>
bool is_faint(const R& noise) {
  const R size = smaller<R>(noise, 1);
  return size * size * size <= epsilon<R>();
}

/// A slope is pure noise if its uncertainty is at least this fraction of it.
inline constexpr int pure_noise = 64;

template <any_stepper Stepper>
class noise_meter {
  using E = typename Stepper::equations_type;
  using R = typename E::R;
  using side_type = typename side_stepper<Stepper>::type;

 public:
  /// The estimate magnifies the noise of the stages by `gain` at most.
  explicit noise_meter(int gain) : gain_(static_cast<R>(gain)) {}

  /// Raises `known`, the noise of each slope, to that of the step which `main` has proposed.
  /// `longest` is the longest step so far.
  CANONICA_RARE void measure(Stepper& main, const R& longest, R* known) {
    // Both a motion that dies away and a collision drown the slopes in noise. Only the collision
    // also makes the steps vanish, and it must not be stepped over.
    may_collide_ = is_faint(bounded_ratio<R>(magnitude(main.equations.h), longest + tiny<R>()));
    side_type& side = copy_of(main);
    if (may_collide_) gather_stages(side.equations);
    if (noise_probe(side.equations).is_repeatable()) {
      note_motions(side.equations);
      if (!main.was_stiff()) {
        measure_slopes(side.equations, known);
      } else if constexpr (Stepper::solver_name::for_stiff_problems) {
        measure_solutions(side, known);
      }
    }
    add_side_work(main.equations.work, side.equations.work);
  }

 private:
  /// As in the careful iteration, but each trial has one sum to show the noise in, so there are
  /// more.
  static constexpr int noise_reach = 4;
  static constexpr int noise_trials = 6;
  static constexpr int spreading_trials = 2;
  /// Fewer, since each of these solves the step.
  static constexpr int stiff_trials = 3;
  /// The fraction of the step by which a node at one of its ends is moved inward.
  static constexpr double inset = 0.125;

  /// Puts all stages at the start of the step. One that lies next to a singularity is pure noise,
  /// and would excuse the step that jumps over it.
  static void gather_stages(auto& side) {
    side.each_unknown([](auto& part, const auto& /*offset*/, std::size_t /*v*/) {
      for (std::size_t k = 0; k < part.size(); ++k) {
        for (std::size_t i = 0; i < E::s; ++i) part.set_stage(i, k, part.components()[k]);
      }
    });
  }

  void note_motions(const auto& equations) {
    motions_.clear();
    each_slope(equations, [&](const auto& part, std::size_t /*v*/, std::size_t /*first*/) {
      for (std::size_t k = 0; k < part.size(); ++k) {
        R& motion = motions_.emplace_back(0);
        for (std::size_t j = 0; j < E::s; ++j) motion += magnitude(part.increment(j, k));
      }
    });
  }

  /// The time is rounded like the stage values, so the trials move it too. But a node at an end of
  /// the step may lie right on a jump of the force, and that must not pass for noise.
  side_type& copy_of(const Stepper& main) {
    side_type& side = side_.copy_of(main);
    for (const R& node : E::method().c) {
      if (node != 0 && node != 1) continue;
      side.equations.t_carry += R(inset) * main.equations.h;
      side.equations.set_step(R(1 - 2 * inset) * main.equations.h);
      break;
    }
    return side;
  }

  /// Keeps the `noise` of the change of component n in a step of length h, unless it is the loud
  /// noise that comes before a collision.
  void keep(R* known, std::size_t n, const R& noise, const R& h) const {
    if (!may_collide_ || pure_noise * noise >= motions_[n] ||
        is_faint(bounded_ratio(noise, motions_[n])))
      known[n] = larger<R>(known[n], noise / magnitude(h));
  }

  /// First finds how far rounding moves the slopes, and then how far the noise of each component
  /// moves the slopes of the others. The reference sums must be set.
  void measure_slopes(auto& side, R* known) {
    const R h = magnitude(side.h);
    const R rounding = noise_reach * epsilon<R>();
    const R t_carry = side.t_carry;
    const auto evaluate = [&] { side.evaluate_all(); };
    noise_probe probe(side);
    for (int trial = 0; trial < noise_trials; ++trial) {
      side.t_carry = t_carry + rounding * side.t * probe.random.template next<R>();
      probe.measure([&](const R& y, std::size_t /*n*/) { return R(rounding * y); }, evaluate);
    }
    probe.each_response(
        [&](const R& /*change*/, const R& noise, std::size_t n) { keep(known, n, noise, h); });

    probe.set_reference();
    const std::size_t count = motions_.size();
    const R duration = E::form::second_order ? R(h * h) : h;
    // Any further unknowns are the velocities of a second-order system.
    const auto spread = [&](const R& /*y*/, std::size_t n) {
      return n < count ? R(duration * known[n]) : R(h * known[n - count]);
    };
    for (int trial = 0; trial < spreading_trials; ++trial) probe.measure(spread, evaluate);
    probe.each_response([&](const R& /*change*/, const R& noise, std::size_t n) {
      // This noise has been integrated, so it is smooth enough not to be magnified.
      known[n] = larger<R>(known[n], noise / (gain_ * h));
    });
  }

  /// A stiff slope is far noisier than the step that damps it. So the whole step is solved again,
  /// from states that differ by their rounding.
  void measure_solutions(side_type& side, R* known) {
    auto& equations = side.equations;
    const R h = equations.h;
    const R rounding = noise_reach * epsilon<R>();
    const R t_carry = equations.t_carry;
    random_numbers random;
    changes_.resize(motions_.size());
    for (int trial = 0; trial <= stiff_trials && side.try_step(h) == nullptr; ++trial) {
      each_slope(equations, [&](const auto& part, std::size_t /*v*/, std::size_t first) {
        for (std::size_t k = 0; k < part.size(); ++k) {
          if (trial == 0) changes_[first + k] = part.change[k];
          keep(known, first + k, magnitude<R>(part.change[k] - changes_[first + k]), h);
        }
      });
      equations.t_carry = t_carry + rounding * equations.t * random.next<R>();
      each_variable(equations, [&](auto& part) {
        for (std::size_t k = 0; k < part.size(); ++k)
          flat<R>(part.value)[k] += rounding * part.components()[k] * random.next<R>();
      });
    }
  }

  R gain_;
  bool may_collide_ = false;
  side_stepper<Stepper> side_;
  std::vector<R> motions_;  ///< the sum of the magnitudes of each component's increments
  std::vector<R> changes_;
};

}  // namespace canonica::detail
