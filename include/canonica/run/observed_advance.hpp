// An advance that reports to observers, in time order, and that they can stop.
#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>

#include <canonica/run/dense_step.hpp>
#include <canonica/run/pace.hpp>

namespace canonica {

/// What an observer may return.
enum class action : std::uint8_t { proceed, stop };

namespace detail {

inline constexpr reason stop_requested{status::stopped, "an observer or an event stopped the run",
                                       "advance again to go on"};
inline constexpr reason moved_by_observer{
    status::invalid_argument, "an observer stepped, reset or replaced the integrator",
    "return canonica::action::stop from it, and advance again"};

/// What observers look at: the last step or, before the first, only the present state.
template <any_integrator Run>
class scene {
 public:
  using R = time_of<Run>;

  Run& run;
  bool is_new = false;  ///< the step was taken by this call, not by an interrupted one

  explicit scene(Run& observed) : run(observed) {}

  [[nodiscard]] const equations_of<Run>& now() const { return access::stepper_of(run).equations; }
  [[nodiscard]] bookmark<R>& mark() const { return access::bookmark_of(run); }
  [[nodiscard]] bool has_step() const { return mark().where == stand::in_step; }

  /// How far `a` lies beyond `b` in the direction of the run.
  [[nodiscard]] R beyond(const R& a, const R& b) const {
    return mark().h < 0 ? R(b - a) : R(a - b);
  }

  void forget_dense_output() { dense_.forget(); }

  /// f on the state at this fraction of the step.
  template <class F>
  decltype(auto) call(F& f, const R& theta, const R& t) {
    if (theta == 1) return call_at(f, now(), t);
    return call_at(f, dense_.at(now(), theta, t));
  }

  /// body(i, state) at theta(i), which is less than 1, for each i < count.
  void sample(std::size_t count, const auto& theta, const auto& body) {
    dense_.sample(now(), count, theta, body);
  }

  /// call() for an observer's callable, with its answer as an outcome.
  template <class F>
  outcome tell(F& f, const R& theta, const R& t) {
    using answer = std::remove_cvref_t<decltype(call(f, theta, t))>;
    mark().t_reported = t;
    if constexpr (std::same_as<answer, action>) {
      if (call(f, theta, t) == action::stop) return report(&stop_requested, t, now().h);
    } else if constexpr (std::same_as<answer, outcome>) {
      return call(f, theta, t);
    } else {
      static_assert(std::is_void_v<answer>,
                    "canonica: an observer returns nothing, a canonica::action or a "
                    "canonica::outcome. To end the run, return canonica::action::stop.");
      call(f, theta, t);
    }
    return {};
  }

 private:
  dense_step<Run> dense_;
};

/// An observer makes a watcher, which lives for one call of advance.
template <class Watcher, class Run>
concept watcher = requires(Watcher& w, scene<Run>& view) {
  { w.begin(view) } -> std::same_as<verdict>;        // once, before anything else
  { w.look(view) } -> std::same_as<verdict>;         // at the start, and after each step
  { w.due() } -> std::same_as<const time_of<Run>*>;  // the next report's place in the step, or null
  { w.tell(view) } -> std::same_as<outcome>;         // makes that report
  { w.pass(view) } -> std::same_as<verdict>;         // moves on to the next
};

template <class Observer, class Run>
concept observer_of = requires(Observer& observer, const Run& run) {
  { observer.watch(run) } -> watcher<Run>;
};

/// Makes the reports that are owed for the scene. Those due at the very time of a stop are made
/// too.
template <any_integrator Run, watcher<Run>... Watchers>
outcome make_reports(scene<Run>& view, Watchers&... watchers) {
  using R = time_of<Run>;
  auto& mark = view.mark();
  verdict failure = nullptr;
  const auto failed = [&] { return report(failure, view.run.t(), mark.h); };
  ((failure = failure != nullptr ? failure : watchers.look(view)), ...);
  if (failure != nullptr) return failed();

  const R done_to = mark.theta;
  const std::uint32_t done_by = mark.served;
  const std::uint64_t steps = mark.steps;
  const R t = view.run.t();
  outcome stop;
  while (true) {
    const R* first = nullptr;
    std::uint32_t chosen = 0;
    std::uint32_t index = 0;
    const auto consider = [&](const R* theta) {
      if (theta != nullptr && (first == nullptr || *theta < *first)) {
        first = theta;
        chosen = index;
      }
      ++index;
    };
    (consider(watchers.due()), ...);
    if (first == nullptr || (mark.stopped && *first > mark.theta)) break;

    const bool owed = *first > done_to || (*first == done_to && chosen >= done_by);
    outcome answer;
    if (owed) {
      // Noted beforehand, so that a checkpoint taken by the observer counts this report as made.
      mark.theta = *first;
      mark.served = chosen + 1;
      index = 0;
      ((index++ == chosen ? void(answer = watchers.tell(view)) : void()), ...);
      if (!answer) return answer;
      if (!mark.holds(steps) || view.run.counters().steps != steps || view.run.t() != t) {
        if (answer.status() == status::stopped) return answer;
        failure = &moved_by_observer;
        return failed();
      }
      if (answer.status() == status::stopped) {
        stop = answer;
        mark.stopped = true;
      }
    }
    index = 0;
    ((failure = index++ == chosen ? watchers.pass(view) : failure), ...);
    if (failure != nullptr) return failed();
  }
  if (!mark.stopped) mark.theta = 1;
  mark.served = mark.everyone;
  return stop;
}

template <any_integrator Run, watcher<Run>... Watchers>
outcome watch_advance(Run& run, const time_of<Run>& t_end, auto pace, Watchers... watchers) {
  auto& mark = access::bookmark_of(run);
  const auto untouched = mark;
  scene<Run> view(run);
  verdict refusal = pace.begin(run, t_end);
  ((refusal = refusal != nullptr ? refusal : watchers.begin(view)), ...);
  if (refusal != nullptr) {
    mark = untouched;
    return report(refusal, run.t(), pace.h);
  }
  while (true) {
    if constexpr (sizeof...(Watchers) > 0) {
      const outcome result = make_reports(view, watchers...);
      if (result.status() != status::success) return result;
    }
    if (pace.arrived(run)) break;
    if (const outcome result = pace.step(run); !result) return result;
    view.is_new = true;
    view.forget_dense_output();
  }
  mark.where = stand::closed;
  return {};
}

}  // namespace detail

/// run.advance(t_end, h) with any number of observers and events, none of which alters the steps.
/// `steps` is h, or a controller from variable_step(). After a stop, the same call goes on.
template <detail::any_integrator Run, detail::step_rule<Run> Steps,
          detail::observer_of<Run>... Observers>
// NOLINTNEXTLINE(performance-unnecessary-value-param): the time may be part of the state
outcome advance(Run& run, detail::time_of<Run> t_end, const Steps& steps,
                Observers&&... observers) {
  return detail::watch_advance(run, t_end, detail::make_pace(run, steps), observers.watch(run)...);
}

}  // namespace canonica
