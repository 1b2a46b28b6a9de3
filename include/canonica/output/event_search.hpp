// The next event in the last step, once its interpolation has shown that one may be near.
//
// The result depends only on the step, on g and on the event's progress. So a run that is stopped
// or restored finds the same events as an unbroken one.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include <canonica/output/surface_approach.hpp>

namespace canonica::detail {

template <any_integrator Run>
class event_search {
  using R = time_of<Run>;

 public:
  /// The next event, at the fraction `x` of the step.
  std::optional<zero<R>> next;
  R searched_to = 0;  ///< where the search goes on after it
  snapshot_of<Run> state{};

  event_search(function_of_point<Run> g, std::size_t pieces) : g_(std::move(g)), pieces_(pieces) {}

  /// Sets `next`, or else the end of the progress. g must come from the side `wanted`, where 0
  /// means either. Events before `first` are past. False if g was not finite.
  template <bool Accurate>
  CANONICA_RARE bool run(step_view<Run, Accurate>& view, event_progress<R>& progress, int wanted,
                         const R& first) {
    event_function g(view, g_, scratch_, progress.interpolates);
    next.reset();
    progress.end.side = 0;
    progress.end.drift = 0;
    zero_search<R> search(g, pieces_, progress.start);
    if (progress.start.side == 0 && progress.from == 0) {
      search.drift_rate = g.drift();
      if (stays_on_surface(g, progress, search.drift_rate)) {
        progress.end.drift = progress.start.drift + search.drift_rate;
        return true;
      }
    }
    for (R from = progress.from;; from = searched_to) {
      const bool from_start = from == 0 && search.state.side != 0;
      next = search.next(from);
      if (!search.finite) return false;
      const bool crosses = next.has_value();
      searched_to = crosses ? next->x : R(0);
      const int side = crosses ? next->from : search.state.side;
      const bool is_wanted = wanted == 0 || side == wanted;
      if (crosses && is_wanted) find_state(view, g);
      if constexpr (Accurate) {
        if (is_wanted && !progress.interpolates && (crosses || from_start))
          mind_jump(view, side, from_start ? R(0) : R((from + searched_to) / 2));
      }
      if (next && is_wanted && next->x >= first) return true;
      if (!crosses) break;
      if (next->x < first) {
        progress.from = searched_to;
        progress.start.side = 0;
        progress.start.drift = 0;
      }
    }
    next.reset();
    progress.end.side = search.state.side;
    progress.end.drift = search.state.drift;
    return true;
  }

  /// The noise of g at a fraction of the step.
  template <bool Accurate>
  CANONICA_RARE R noise(step_view<Run, Accurate>& view, const R& x) {
    return event_function(view, g_, scratch_, true).noise(x);
  }

  template <bool Accurate>
  CANONICA_RARE bool take_shorter_step(step_view<Run, Accurate>& view, int side, int wanted) {
    return surface_approach(view, g_, scratch_, side).take_shorter_step(wanted);
  }

 private:
  /// An observer may tell by the sign of g which event it has been called for. So a state that is
  /// short of the surface by its rounding is carried across it.
  template <bool Accurate>
  void find_state(const step_view<Run, Accurate>& view, event_function<Run, Accurate>& g) {
    if (next->beyond > 0) {
      const bool was_interpolating = std::exchange(g.interpolates, true);
      state = g.state_at(1 + next->beyond);
      g.interpolates = was_interpolating;
      state.t = view.run.t();
      if (sign_of(g_(state)) != next->from) return;
    }
    state = g.state_at(next->x);
  }

  /// Whether the orbit slides along the surface, and only dense output leaves it: both ends of the
  /// step are on it, and refinement takes most of the excursion between them away.
  template <bool Accurate>
  static bool stays_on_surface(event_function<Run, Accurate>& g, const event_progress<R>& progress,
                               const R& drift_rate) {
    const auto is_on_surface = [&](const R& x, const R& value) {
      return magnitude(value) <= progress.start.drift + drift_rate * x + g.noise(x);
    };
    if (g.interpolates || !is_on_surface(1, progress.end_value)) return false;
    std::array<sample<R>, chebyshev_fit::degree> samples;
    const auto excursion = [&](bool interpolates) {
      g.interpolates = interpolates;
      for (std::size_t i = 0; i < samples.size(); ++i)
        samples[i].x = static_cast<R>(chebyshev_fit::nodes[i]);
      g.evaluate(samples);
      R largest = 0;
      for (const sample<R>& at : samples) largest = larger(magnitude(at.g), largest);
      return largest;
    };
    const R interpolated = excursion(true);
    return 2 * excursion(false) < interpolated && is_on_surface(0, samples[0].g);
  }

  /// Where the force is rough at the surface, the event is located again from its own side. The
  /// orbit is on that from the fraction `begin` on.
  template <bool Accurate>
  void mind_jump(step_view<Run, Accurate>& view, int side, const R& begin) {
    surface_approach approach(view, g_, scratch_, side);
    const bool is_rough = next ? approach.is_rough_at(next->x, state) : approach.is_rough_ahead();
    if (!is_rough || !view.may_evaluate()) return;
    const std::optional<R> x = approach.within_last_step(begin);
    if (!x) return;
    searched_to = larger(searched_to, *x);
    next = zero<R>{*x, side, 0, next ? next->slope : R(0)};
    state = approach.arrival();
  }

  function_of_point<Run> g_;
  std::size_t pieces_;
  event_scratch<Run> scratch_{};
};

}  // namespace canonica::detail
