// An advance that reports to observers, in time order, and that they can stop.
#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>

#include <canonica/output/step_view.hpp>

namespace canonica {

namespace detail {

inline constexpr reason moved_by_observer{
    status::invalid_argument, "an observer stepped, reset or replaced the integrator",
    "return canonica::action::stop from it, and advance again"};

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

/// The cursor of an event knows by itself which reports it has made, and has more parts:
///
///   revisit(view, after_event)   after every report, whose observer may have changed its function
///   uncertainty(view)            of the place that is due
///   survive_reset(view)          after an observer has reset the run
///   take_shorter_step(view)      after a step has failed
template <class Cursor>
concept watches_event = Cursor::is_event;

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

/// The place of the last event that is within rounding of a stop at the fraction `stop`, which is
/// itself uncertain by `slack`; or else `stop`.
template <any_integrator Run, bool Accurate, report_cursor<Run>... Cursors>
time_of<Run> last_coinciding(step_view<Run, Accurate>& view, const time_of<Run>& stop,
                             const time_of<Run>& slack, Cursors&... cursors) {
  using R = time_of<Run>;
  R last = stop;
  const auto consider = [&]<class Cursor>(Cursor& cursor) {
    if constexpr (watches_event<Cursor>) {
      if (cursor.due() == nullptr) return;
      const R of_time = epsilon<R>() * magnitude<R>(view.run.t() / view.now().h);
      if (*cursor.due() - stop <= slack + of_time + cursor.uncertainty(view))
        last = larger(last, *cursor.due());
    }
  };
  (consider(cursors), ...);
  return last;
}

/// Makes the reports that are owed for the last step. A stop waits for those that are due at the
/// same time, and for events that only rounding sets apart from it.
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
  R stop_theta = 0;
  R stop_slack = 0;
  while (true) {
    const R* first = nullptr;
    std::uint32_t chosen = 0;
    bool is_event = false;
    std::uint32_t index = 0;
    const auto consider = [&]<class Cursor>(const Cursor& cursor) {
      if (cursor.due() != nullptr && (first == nullptr || *cursor.due() < *first)) {
        first = cursor.due();
        chosen = index;
        is_event = watches_event<Cursor>;
      }
      ++index;
    };
    (consider(cursors), ...);
    if (first == nullptr) break;
    if (resume.stopped && *first > resume.theta &&
        *first > last_coinciding(view, stop_theta, stop_slack, cursors...))
      break;

    // An interrupted call may have made some of this step's reports already.
    const bool owed = is_event || *first > done_to || (*first == done_to && chosen >= done_by);
    if (owed) {
      // Noted beforehand, so that a checkpoint taken by the observer counts this report as made.
      if (*first != resume.theta || chosen >= resume.delivered) resume.delivered = chosen + 1;
      resume.theta = *first;
      outcome answer;
      index = 0;
      ((index++ == chosen ? void(answer = cursors.deliver(view)) : void()), ...);
      if (!answer) return answer;
      if (!resume.holds(steps) || view.run.counters().steps != steps || view.run.t() != t) {
        const auto survive = [&]<class Cursor>(Cursor& cursor) {
          if constexpr (watches_event<Cursor>) cursor.survive_reset(view);
        };
        (survive(cursors), ...);
        if (answer.status() == status::stopped) return answer;
        failure = &moved_by_observer;
        return failed();
      }
      if (answer.status() == status::stopped) {
        stop = answer;
        if (!resume.stopped) stop_theta = resume.theta;
        const auto note_slack = [&]<class Cursor>(Cursor& cursor) {
          if constexpr (watches_event<Cursor>) stop_slack = cursor.uncertainty(view);
        };
        index = 0;
        ((index++ == chosen && !resume.stopped ? note_slack(cursors) : void()), ...);
        resume.stopped = true;
      }
    }
    index = 0;
    ((failure = index++ == chosen ? cursors.pop(view) : failure), ...);
    const auto revisit = [&]<class Cursor>(Cursor& cursor) {
      if constexpr (watches_event<Cursor>) {
        const error_code result = cursor.revisit(view, is_event);
        // What g does beyond a stop is for the call that goes on to report.
        if (failure == nullptr && !resume.stopped) failure = result;
      }
    };
    if (owed) (revisit(cursors), ...);
    if (failure != nullptr) return failed();
  }
  if (!resume.stopped) resume.theta = 1;
  resume.delivered = resume.everyone;
  return stop;
}

/// A step may have failed only because it went past an event, beyond which the force jumps or is
/// not defined. Returns whether a shorter one has been taken instead.
template <any_integrator Run, bool Accurate, report_cursor<Run>... Cursors>
bool steps_toward_event(step_view<Run, Accurate>& view, const outcome& failure,
                        Cursors&... cursors) {
  [[maybe_unused]] const auto takes_step = [&]<class Cursor>(Cursor& cursor) {
    if constexpr (watches_event<Cursor>) return cursor.take_shorter_step(view);
    return false;
  };
  return (failure.status() == status::no_convergence || failure.status() == status::not_finite) &&
         (takes_step(cursors) || ...);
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
  ((refusal = refusal != nullptr ? refusal : cursors.begin(view), ++view.cursor_index), ...);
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
    access::stepper_of(run).system_is_unchanged = view.is_untouched;
    const outcome result = sequence.step(run);
    access::stepper_of(run).system_is_unchanged = false;
    if (!result && !steps_toward_event(view, result, cursors...)) return warned(result);
    view.begin_step();
    if (!result) view.is_untouched = false;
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
  return detail::observed_advance < !(detail::asks_to_interpolate<Observers> || ...) ||
         !detail::may_interpolate < Run >>
             (run, t_end, detail::make_sequence(run, steps), detail::cursor_of(observers, run)...);
}

/// The same with automatic steps.
template <detail::any_integrator Run, detail::observer_of<Run>... Observers>
// NOLINTNEXTLINE(performance-unnecessary-value-param): the time may be part of the state
outcome advance(Run& run, detail::time_of<Run> t_end, Observers&&... observers) {
  return advance(run, t_end, automatic(), observers...);
}

}  // namespace canonica
