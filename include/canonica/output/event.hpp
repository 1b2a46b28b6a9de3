// Events: the times at which a function of the state reaches zero, found on the dense output.
//
// Each step is first screened on its interpolation. Only if a zero may be near is the accurate
// state worked out and searched.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include <canonica/output/event_search.hpp>
#include <canonica/output/node_states.hpp>
#include <canonica/output/observed_advance.hpp>

namespace canonica {

/// How g passes zero as t increases, whichever way the run goes.
enum class crossing : std::uint8_t { any, rising, falling };

namespace detail {

inline constexpr reason bad_event_value{status::not_finite,
                                        "an event function is NaN or infinite in the last step",
                                        "define it wherever the trajectory goes"};
inline constexpr reason bad_sample_count{status::invalid_argument,
                                         "an event's samples a step are not between 2 and 2^20",
                                         "pass a number in that range, or none"};

template <std::move_constructible G, std::move_constructible F>
struct event;

template <any_integrator Run, std::move_constructible G, std::move_constructible F>
class event_cursor {
  using R = time_of<Run>;
  using M = typename Run::method_type;

 public:
  static constexpr bool is_event = true;

  explicit event_cursor(const event<G, F>& watched) : event_(watched) {}

  error_code begin(view_of<Run> auto& view) {
    if (event_.samples == 1 || event_.samples > most_samples) return &bad_sample_count;
    index_ = view.cursor_index;
    slot_ = view.events++;
    if (event_.direction != crossing::any)
      wanted_ = (event_.direction == crossing::rising) == (view.resume().h > 0) ? -1 : 1;
    // A checkpoint of version 1 counts the events made so far by their places on the interpolation.
    const auto& kept = access::state_of(view.run).output;
    resumes_interpolation_ = kept.polynomial.empty() && kept.stop.empty() &&
                             view.resume().theta > 0 && view.resume().theta < 1;
    return nullptr;
  }

  error_code scan(view_of<Run> auto& view) {
    if (!view.is_new) return take_up(view);
    event_progress<R>& progress = view.progress(slot_);
    ++progress.steps;
    progress.interpolates = false;
    progress.from = 0;
    progress.start = progress.end;
    progress.end_value = value_at_end(view);
    return find_next(view, progress, 0);
  }

  /// An observer has been called, and may have changed what g depends on. After an event the rest
  /// of the step is searched anew in any case.
  error_code revisit(view_of<Run> auto& view, bool after_event) {
    event_progress<R>& progress = view.progress(slot_);
    const R value = value_at_end(view);
    if (!after_event && value == progress.end_value) return nullptr;
    if (!view.has_step()) return take_up(view);
    return go_on(view, progress, value);
  }

  [[nodiscard]] const R* due() const { return is_due_ ? &x_ : nullptr; }

  /// By how much of a step rounding may have moved the event that is due.
  [[nodiscard]] R uncertainty(view_of<Run> auto& view) {
    const R noise = search().noise(view, x_);
    const R& slope = search().next->slope;
    return noise < slope * vague() ? guarded_quotient(noise, slope) : (slope > 0 ? vague() : R(0));
  }

  outcome deliver(view_of<Run> auto& view) {
    is_due_ = false;
    event_progress<R>& progress = view.progress(slot_);
    progress.from = larger(search().searched_to, x_);
    progress.start.side = 0;
    progress.start.drift = 0;
    snapshot_of<Run>& state = search().state;
    if (view.beyond(state.t, view.resume().t_before) < 0) state.t = view.resume().t_before;
    return view.deliver(event_.f, state);
  }

  static error_code pop(view_of<Run> auto& /*view*/) { return nullptr; }

  /// An observer has reset the run, and may so have cut off this event at the same time. If g is as
  /// it was, or still on its side, the new run remembers that side, and begins with the event.
  void survive_reset(view_of<Run> auto& view) {
    if (!is_due_ || x_ - view.resume().theta > vague() || view.run.counters().steps != 0 ||
        view.run.t() != view.resume().t_reported)
      return;
    const int side = search().next->from;
    const R value = value_at_end(view);
    const R before =
        plain_value<R>(call_at(event_.g, view.shown != nullptr ? *view.shown : search().state));
    if (!is_finite(value) || (sign_of(value) != side && value != before)) return;
    event_progress<R>& progress = view.progress(slot_);
    progress.is_known = true;
    progress.end.side = side;
    progress.end_value = value;
  }

  /// After a step has failed: whether a shorter one has been taken, toward this event.
  bool take_shorter_step(view_of<Run> auto& view) {
    return search().take_shorter_step(view, view.progress(slot_).end.side, wanted_);
  }

 private:
  static constexpr std::size_t most_samples = 1U << 20U;

  /// The interpolation must keep clear of zero by more than its own error, which is taken to be at
  /// most so many times the bend of g, and this fraction of its change in the step. An explicit
  /// step that is thrown back by a jump of the force can end a whole change short of it.
  static constexpr double bend_allowance = 2;
  static constexpr double change_allowance = stepper_type_of<Run>::is_explicit ? 1 : 1.0 / 32;
  /// An interpolation of degree 1 or 2 may show no bend where the orbit has one. The change of the
  /// mean slope since the step before is then allowed for too.
  static constexpr bool needs_trend = reliable_terms<M> <= 2;

  /// No zero is less certain than this fraction of a step, but for one that just touches.
  static R vague() {
    using elementary::sqrt;
    return sqrt(epsilon<R>());
  }

  R value_at_end(const view_of<Run> auto& view) const {
    return plain_value<R>(call_at(event_.g, view.now(), view.now().t));
  }

  event_search<Run>& search() {
    if (!search_) [[unlikely]] {
      search_ = std::make_unique<event_search<Run>>(
          [&g = event_.g](const snapshot_of<Run>& at) { return plain_value<R>(call_at(g, at)); },
          1 + (event_.samples > 0 ? event_.samples - 1 : 0) / chebyshev_fit::equal_parts);
    }
    return *search_;
  }

  /// Takes up the progress of an earlier call, if there is any for this state.
  CANONICA_RARE error_code take_up(view_of<Run> auto& view) {
    event_progress<R>& progress = view.progress(slot_);
    const auto& resume = view.resume();
    const R value = value_at_end(view);
    const bool is_known = progress.holds(view.run.counters().steps);
    if (is_known && view.has_step()) return go_on(view, progress, value);
    const bool is_same = value == progress.end_value ||
                         (progress.end.side == 0 && magnitude(value) <= progress.end.drift);
    if (!is_known || !is_same) progress = {};
    progress.is_known = is_finite(value);
    progress.steps = view.run.counters().steps;
    progress.end_value = value;
    if (!progress.is_known) return &bad_event_value;
    if (!view.has_step()) return nullptr;
    progress.interpolates = resumes_interpolation_;
    return find_next(
        view, progress,
        index_ < resume.delivered ? R(resume.theta + vague()) : R(resume.theta - vague()));
  }

  /// Searches the rest of the step. If g has become another function, nothing is known of its side,
  /// and the change itself is no event. Another build changes it only by its rounding.
  CANONICA_RARE error_code go_on(view_of<Run> auto& view, event_progress<R>& progress,
                                 const R& value) {
    if (value != progress.end_value &&
        !(magnitude<R>(value - progress.end_value) <= search().noise(view, 1))) {
      progress.from = view.resume().theta;
      progress.start = {};
    }
    progress.end_value = value;
    return find_next(view, progress, view.resume().theta - vague());
  }

  /// Events before the fraction `first` are past.
  error_code find_next(view_of<Run> auto& view, event_progress<R>& progress, const R& first) {
    is_due_ = false;
    const bool may_be_clear = progress.start.side != 0 || needs_trend;
    if (may_be_clear && is_clear(view, progress)) [[likely]] {
      progress.end.side = progress.start.side;
      return nullptr;
    }
    if (!is_finite(progress.end_value) || !search().run(view, progress, wanted_, first)) {
      progress.is_known = false;
      return &bad_event_value;
    }
    is_due_ = search().next.has_value();
    if (is_due_) x_ = larger(search().next->x, view.resume().theta);
    return nullptr;
  }

  /// Whether the interpolation shows that g keeps to its side in the whole step. Most steps are
  /// done with here, and evaluate the system no further.
  bool is_clear(view_of<Run> auto& view, event_progress<R>& progress) {
    // Any value of a built-in type that overflows here merely makes the step look unclear.
    const R unit = simd_real<R> || progress.end_value == 0 ? R(1) : magnitude(progress.end_value);
    const auto value = [&](const snapshot_of<Run>& at) CANONICA_INLINE {
      return static_cast<double>(R(plain_value<R>(call_at(event_.g, at)) / unit));
    };
    chebyshev_fit::values g;
    each_node_state(
        view, [&](std::size_t i, const snapshot_of<Run>& at) CANONICA_INLINE { g[i] = value(at); });
    g.back() = static_cast<double>(R(progress.end_value / unit));
    const chebyshev_fit fit(g);
    double allowance = bend_allowance * fit.bend + change_allowance * 2 * fit.linear;
    if constexpr (needs_trend) {
      const R trend = static_cast<R>(g.back() - g.front()) * unit / view.now().h;
      progress.end.trend = is_finite(trend) ? trend : R(0);
      allowance += static_cast<double>(
          magnitude<R>((trend - progress.start.trend) * view.now().h / (2 * unit)));
    }
    bool clear =
        fit.clearance() > allowance && fit.mean * progress.start.side > 0 && fit.is_credible<R>();
    if (clear && event_.samples > chebyshev_fit::equal_parts) {
      view.sample(
          true, event_.samples,
          [&](std::size_t i) { return static_cast<R>(i) / static_cast<R>(event_.samples); },
          [&](std::size_t /*i*/, const snapshot_of<Run>& at) {
            clear = clear && magnitude(value(at) - fit.mean) <= fit.swing() + allowance;
          });
    }
    return clear;
  }

  const event<G, F>& event_;
  std::unique_ptr<event_search<Run>> search_;
  std::uint32_t index_ = 0;  ///< among the observers
  std::size_t slot_ = 0;     ///< among the events
  int wanted_ = 0;           ///< the side that g must come from, or 0 for either
  bool resumes_interpolation_ = false;
  bool is_due_ = false;
  R x_ = 0;
};

template <std::move_constructible G, std::move_constructible F>
struct event {
  mutable G g;
  crossing direction;
  mutable F f;
  std::size_t samples;

  template <any_integrator Run>
  event_cursor<Run, G, F> cursor(const Run& /*run*/) const {
    return event_cursor<Run, G, F>(*this);
  }
};

struct always_stop {
  action operator()(const auto&... /*point*/) const { return action::stop; }
};

}  // namespace detail

/// Calls the observer f wherever g(t, y) or g(t, q, p) reaches zero. The samples of g are
/// no further apart than one of `samples` equal parts of a step, and closer wherever it needs that.
template <std::move_constructible G, std::move_constructible F>
[[nodiscard]] detail::event<G, F> on_event(G g, crossing direction, F f, std::size_t samples = 0) {
  return {std::move(g), direction, std::move(f), samples};
}

/// Stops the run where g reaches zero; where_stopped() then gives the time and the state.
template <std::move_constructible G>
[[nodiscard]] auto stop_at(G g, crossing direction = crossing::any, std::size_t samples = 0) {
  return on_event(std::move(g), direction, detail::always_stop{}, samples);
}

}  // namespace canonica
