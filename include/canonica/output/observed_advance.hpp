// An advance that reports to observers, in time order, and that they can stop.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>

#include <canonica/output/state_at.hpp>
#include <canonica/run/step_sequence.hpp>

namespace canonica {

namespace detail {

inline constexpr reason stop_requested{status::stopped, "an observer or an event stopped the run",
                                       "advance again to go on"};
inline constexpr reason moved_by_observer{
    status::invalid_argument, "an observer stepped, reset or replaced the integrator",
    "return canonica::action::stop from it, and advance again"};

/// What observers look at: the last step or, before the first, only the present state. Unless
/// `Accurate`, states within the step are interpolated.
template <any_integrator Run, bool Accurate>
class step_view {
 public:
  using run_type = Run;
  using R = time_of<Run>;

  Run& run;
  bool is_new = false;  ///< the step was taken by this call, not by an interrupted one

  explicit step_view(Run& observed) : run(observed) {}

  [[nodiscard]] const equations_of<Run>& now() const { return stepper().equations; }
  [[nodiscard]] resume_point<R>& resume() const { return access::resume_point_of(run); }
  [[nodiscard]] bool has_step() const { return resume().phase == advance_phase::stepped; }

  /// How far `a` lies beyond `b` in the direction of the run.
  [[nodiscard]] R beyond(const R& a, const R& b) const {
    return resume().h < 0 ? R(b - a) : R(a - b);
  }

  void begin_step() {
    is_new = true;
    expected_ = 0;
    dense_.forget();
    dense_.system_is_unchanged = true;
  }

  /// To be called after the state has been changed by other means than a step.
  void forget_dense_output() {
    access::state_of(run).forget_derived();
    dense_.forget();
  }

  /// Says that so many states within the step will be asked for. All cursors do that before the
  /// first report, whose observer might change a parameter of the system.
  void expect(std::size_t states) { expected_ += states; }

  /// f on the state at this fraction of the step.
  template <class F>
  decltype(auto) call(F& f, const R& theta, const R& t) {
    if (theta == 1) return call_at(f, now(), t);
    return call_at(f, within(theta, t));
  }

  /// body(i, state) at theta(i), which is less than 1, for each i < count. The states are
  /// interpolated, unless `accurately` or another cursor has asked for more.
  void sample(bool accurately, std::size_t count, const auto& theta, const auto& body) {
    if (accurately) expect(2);
    refine_if_needed();
    dense_.sample(stepper(), count, theta, body);
  }

  /// call() for an observer's callable, with its answer as an outcome.
  template <bool MayBeWithin = true, class F>
  outcome deliver(F& f, const R& theta, const R& t) {
    resume().t_reported = t;
    if constexpr (MayBeWithin) {
      if (theta != 1) {
        const snapshot_of<Run>& point = within(theta, t);
        const outcome answer = answer_of([&] { return call_at(f, point); }, t);
        if (answer.status() == status::stopped) keep_stop(point);
        return answer;
      }
    }
    const outcome answer = answer_of([&] { return call_at(f, now(), t); }, t);
    if (answer.status() == status::stopped) access::state_of(run).output.stop.clear();
    return answer;
  }

 private:
  [[nodiscard]] const stepper_type_of<Run>& stepper() const { return access::stepper_of(run); }

  void refine_if_needed() {
    if (expected_ > 1) dense_.refine(stepper(), access::state_of(run).output.polynomial);
  }

  const snapshot_of<Run>& within(const R& theta, const R& t) {
    refine_if_needed();
    return dense_.at(stepper(), theta, t);
  }

  void keep_stop(const snapshot_of<Run>& point) {
    std::vector<R>& kept = access::state_of(run).output.stop;
    kept.clear();
    each_variable(now(), point, [&](const auto& /*part*/, const auto& state) {
      each_real(state, [&](const R& number) { kept.push_back(number); });
    });
  }

  outcome answer_of(const auto& observe, [[maybe_unused]] const R& t) {
    using answer = decltype(observe());
    dense_.system_is_unchanged = false;
    if constexpr (std::same_as<answer, action>) {
      if (observe() == action::stop) return report(&stop_requested, t, now().h);
    } else if constexpr (std::same_as<answer, outcome>) {
      return observe();
    } else {
      static_assert(std::is_void_v<answer>,
                    "canonica: an observer returns nothing, a canonica::action or a "
                    "canonica::outcome. To end the run, return canonica::action::stop.");
      observe();
    }
    return {};
  }

  dense_step<Run, Accurate> dense_;
  std::size_t expected_ = 0;
};

template <class View, class Run>
concept view_of = std::same_as<typename View::run_type, Run>;

/// The cursor of `interpolated`, and the parts that an observer with no reports does not need.
template <any_integrator Run>
struct silent_cursor {
  static error_code begin(view_of<Run> auto& /*view*/) { return nullptr; }
  static error_code scan(view_of<Run> auto& /*view*/) { return nullptr; }
  static const time_of<Run>* due() { return nullptr; }
  static outcome deliver(view_of<Run> auto& /*view*/) { return {}; }
  static error_code pop(view_of<Run> auto& /*view*/) { return nullptr; }
};

/// An observer makes a cursor, which runs through its reports during one call of advance:
///
///   begin(view)     once, before anything else; it may refuse
///   scan(view)      at the start, and after each step
///   due()           the place in the step of the next report, or null
///   deliver(view)   makes that report
///   pop(view)       moves on to the next
template <class Cursor, class Run>
concept report_cursor = requires(Cursor& cursor) {
  { cursor.due() } -> std::same_as<const time_of<Run>*>;
};

template <class Observer>
concept asks_to_interpolate = std::same_as<std::remove_cvref_t<Observer>, interpolated_t>;

template <class Observer, class Run>
concept observer_of =
    asks_to_interpolate<Observer> || requires(Observer& observer, const Run& run) {
      { observer.cursor(run) } -> report_cursor<Run>;
    };

template <any_integrator Run, observer_of<Run> Observer>
auto cursor_of(Observer& observer, const Run& run) {
  if constexpr (asks_to_interpolate<Observer>) {
    return silent_cursor<Run>{};
  } else {
    return observer.cursor(run);
  }
}

/// Makes the reports that are owed for the last step. Those due at the very time of a stop are made
/// too.
template <any_integrator Run, bool Accurate, report_cursor<Run>... Cursors>
outcome make_reports(step_view<Run, Accurate>& view, Cursors&... cursors) {
  using R = time_of<Run>;
  auto& resume = view.resume();
  error_code failure = nullptr;
  const auto failed = [&] { return report(failure, view.run.t(), resume.h); };
  ((failure = failure != nullptr ? failure : cursors.scan(view)), ...);
  if (failure != nullptr) return failed();

  const R done_to = resume.theta;
  const std::uint32_t done_by = resume.delivered;
  const std::uint64_t steps = resume.steps;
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
    (consider(cursors.due()), ...);
    if (first == nullptr || (resume.stopped && *first > resume.theta)) break;

    // An interrupted call may have made some of this step's reports already.
    const bool owed = *first > done_to || (*first == done_to && chosen >= done_by);
    outcome answer;
    if (owed) {
      // Noted beforehand, so that a checkpoint taken by the observer counts this report as made.
      resume.theta = *first;
      resume.delivered = chosen + 1;
      index = 0;
      ((index++ == chosen ? void(answer = cursors.deliver(view)) : void()), ...);
      if (!answer) return answer;
      if (!resume.holds(steps) || view.run.counters().steps != steps || view.run.t() != t) {
        if (answer.status() == status::stopped) return answer;
        failure = &moved_by_observer;
        return failed();
      }
      if (answer.status() == status::stopped) {
        stop = answer;
        resume.stopped = true;
      }
    }
    index = 0;
    ((failure = index++ == chosen ? cursors.pop(view) : failure), ...);
    if (failure != nullptr) return failed();
  }
  if (!resume.stopped) resume.theta = 1;
  resume.delivered = resume.everyone;
  return stop;
}

template <bool Accurate, any_integrator Run, report_cursor<Run>... Cursors>
outcome observed_advance(Run& run, const time_of<Run>& t_end, auto sequence, Cursors... cursors) {
  auto& resume = access::resume_point_of(run);
  const auto untouched = resume;
  step_view<Run, Accurate> view(run);
  const auto warned = [&](const outcome& result) {
    return with_warning(result, access::state_of(run).warning);
  };
  error_code refusal = sequence.begin(run, t_end);
  ((refusal = refusal != nullptr ? refusal : cursors.begin(view)), ...);
  if (refusal != nullptr) {
    resume = untouched;
    return report(refusal, run.t(), sequence.h);
  }
  while (true) {
    if constexpr (sizeof...(Cursors) > 0) {
      const outcome result = make_reports(view, cursors...);
      if (result.status() != status::success) return warned(result);
    }
    if (sequence.arrived(run)) break;
    if (const outcome result = sequence.step(run); !result) return warned(result);
    view.begin_step();
  }
  resume.phase = advance_phase::idle;
  return warned({});
}

}  // namespace detail

/// run.advance(t_end, h) with any number of observers and events, none of which alters the steps.
/// `steps` is h, automatic() or variable_step(). After a stop, the same call goes on.
template <detail::any_integrator Run, detail::step_rule<Run> Steps,
          detail::observer_of<Run>... Observers>
// NOLINTNEXTLINE(performance-unnecessary-value-param): the time may be part of the state
outcome advance(Run& run, detail::time_of<Run> t_end, const Steps& steps,
                Observers&&... observers) {
  return detail::observed_advance<!(detail::asks_to_interpolate<Observers> || ...)>(
      run, t_end, detail::make_sequence(run, steps), detail::cursor_of(observers, run)...);
}

/// The same with automatic steps.
template <detail::any_integrator Run, detail::observer_of<Run>... Observers>
// NOLINTNEXTLINE(performance-unnecessary-value-param): the time may be part of the state
outcome advance(Run& run, detail::time_of<Run> t_end, Observers&&... observers) {
  return advance(run, t_end, automatic(), observers...);
}

}  // namespace canonica
