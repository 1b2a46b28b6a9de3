// An event function along the last step, and what rounding can do to it there.
//
// That is measured, since nothing is known of the form or the units of g: the state is moved by a
// multiple of its rounding in a few fixed pseudo-random directions, and the change of g is scaled
// back.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include <canonica/output/step_view.hpp>
#include <canonica/output/zero_search.hpp>

namespace canonica::detail {

/// The rare work on an event is compiled once for all event functions.
template <any_integrator Run>
using function_of_point = std::function<time_of<Run>(const snapshot_of<Run>&)>;

/// Points to work on. They are on the heap, since a state may be too large for the stack.
template <any_integrator Run>
struct event_scratch {
  snapshot_of<Run> base;
  snapshot_of<Run> moved;
  snapshot_of<Run> slope;
  snapshot_of<Run> moved_slope;
  std::vector<time_of<Run>> motions;
  std::vector<time_of<Run>> kicks;
  std::vector<time_of<Run>> slopes;
};

template <any_integrator Run, bool Accurate>
class event_function final : public searched_function<time_of<Run>> {
  using R = time_of<Run>;
  using point = snapshot_of<Run>;

 public:
  bool interpolates;

  event_function(step_view<Run, Accurate>& view, const function_of_point<Run>& g,
                 event_scratch<Run>& scratch, bool only_interpolation)
      : interpolates(only_interpolation),
        view_(view),
        g_(g),
        scratch_(scratch),
        motions_(scratch.motions),
        kicks_(scratch.kicks) {
    const auto& polynomial = view.interpolation();
    motions_.resize(polynomial.size());
    for (std::size_t n = 0; n < motions_.size(); ++n) motions_[n] = 2 * polynomial.variation(n);
  }

  void evaluate(std::span<sample<R>> samples) override {
    if (samples.size() == 1) {
      samples[0].g = g_(state_at(samples[0].x));
      return;
    }
    view_.sample(
        interpolates, samples.size(), [&](std::size_t i) { return samples[i].x; },
        [&](std::size_t i, const point& at) { samples[i].g = g_(at); });
  }

  /// It lasts until the next call.
  const point& state_at(const R& x) {
    if (x == 1) {
      copy_state(view_.now(), scratch_.base);
    } else {
      view_.sample(
          interpolates, 1, [&](std::size_t /*i*/) { return x; },
          [&](std::size_t /*i*/, const point& at) { scratch_.base = at; });
    }
    return scratch_.base;
  }

  R noise(const R& x) override {
    const R value = g_(state_at(x));
    R of_state = 0;
    for (int trial = 0; trial < trials; ++trial) {
      move(trial, [&](const R& y, std::size_t n) { return rounding(magnitude(y) + motions_[n]); });
      of_state = larger(of_state, change_from(value));
    }
    // The time is moved toward the middle of the step, and never past it.
    const R h = view_.now().h;
    const R unit = epsilon<R>() * (magnitude(scratch_.base.t) + magnitude(h));
    const R shift = smaller<R>(magnification * unit, magnitude(h) / 2);
    scratch_.moved = scratch_.base;
    scratch_.moved.t += (h > 0) == (2 * x < 1) ? shift : R(-shift);
    return of_state * (R(state_roundings) / magnification) +
           change_from(value) * (time_roundings * unit / shift);
  }

  /// What the rounding of the whole step may have added to g. That includes the noise of the
  /// slopes, which is all that moves a state at rest: it reaches the velocities, and from them the
  /// positions. Where that cannot be followed, each step is taken to round the state once.
  R drift() {
    const bool was_interpolating = std::exchange(interpolates, true);
    const R value = g_(state_at(R(drift_place)));
    interpolates = was_interpolating;
    const bool has_slope = Accurate && view_.find_slope(scratch_.base, scratch_.slope);
    const bool is_stiff = view_.stepper().was_stiff();
    const int passes = has_slope ? (is_stiff ? 1 : 2) : 0;
    const R of_value = passes == 2 ? R(0) : R(R(1) / (2 * state_roundings));
    R largest = 0;
    for (int trial = 0; trial < trials; ++trial) {
      kicks_.assign(motions_.size(), R(0));
      move(trial, [&](const R& y, std::size_t /*n*/) { return rounding(y); });
      for (int pass = 0; pass == 0 || pass < passes; ++pass) {
        if (pass < passes) add_kicks(is_stiff);
        move(trial, [&](const R& y, std::size_t n) {
          return rounding(motions_[n] + of_value * magnitude(y));
        });
        std::size_t n = 0;
        each_real_of(scratch_.moved, [&](R& y) { y += kicks_[n++]; });
      }
      largest = larger(largest, change_from(value));
    }
    return largest * (R(state_roundings) / magnification);
  }

 private:
  /// One direction can miss the noise, as its terms may cancel.
  static constexpr int trials = 4;
  /// The moves are so many units of rounding: enough to show above the rounding of g itself, and
  /// too few to leave its domain.
  static constexpr int magnification = 1024;
  /// The noise is what so many units of rounding do. With fewer, the errors of a step and of its
  /// dense output would pass for motion; with more, the lowest hops from a surface would be lost.
  static constexpr int state_roundings = 8;
  /// The time is compensated, and so is rounded only once.
  static constexpr int time_roundings = 2;

  /// Drift is measured near the start, where the orbit is known to be on the surface; but not at
  /// it, since a run is often made to begin on a jump of the force.
  static constexpr double drift_place = 0x1p-12;

  static R rounding(const R& size) { return magnification * epsilon<R>() * size; }

  /// Adds what the move of the point does to a step, by way of the slopes. A stiff step damps most
  /// of that, so there it counts only for a component that is nothing but noise.
  void add_kicks(bool is_stiff) {
    if (!view_.find_slope(scratch_.moved, scratch_.moved_slope)) return;
    add_multiple(scratch_.moved_slope, R(-1), scratch_.slope);
    std::size_t n = 0;
    each_real_of(scratch_.moved_slope,
                 [&](const R& change) { kicks_[n++] += view_.now().h * change; });
    n = 0;
    each_real_of(scratch_.base, [&](const R& y) {
      if (is_stiff &&
          state_roundings * magnitude(kicks_[n]) < magnification * (magnitude(y) + motions_[n]))
        kicks_[n] = 0;
      ++n;
    });
  }

  /// Moves each component y of the base point by a half to the whole of size(y, its index).
  void move(int trial, const auto& size) {
    random_numbers random{static_cast<std::uint32_t>(trial + 1) * 0x9E3779B9U};
    scratch_.moved = scratch_.base;
    std::size_t n = 0;
    each_real_of(scratch_.moved, [&](R& y) {
      const auto draw = random.next<double>();
      y += static_cast<R>((draw + (draw < 0 ? -1 : 1)) / 2) * size(y, n++);
    });
  }

  /// Zero where the move has left the domain of g.
  R change_from(const R& value) {
    const R change = magnitude<R>(g_(scratch_.moved) - value);
    return is_finite(change) ? change : R(0);
  }

  step_view<Run, Accurate>& view_;
  const function_of_point<Run>& g_;
  event_scratch<Run>& scratch_;
  std::vector<R>& motions_;  ///< how far each component moves in the step, at most
  std::vector<R>& kicks_;
};

}  // namespace canonica::detail
