// An advance that reports to observers, in time order, and that they can stop.
#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>

#include <canonica/output/dense_step.hpp>
#include <canonica/run/step_sequence.hpp>

namespace canonica {

namespace detail {

inline constexpr reason stop_requested{status::stopped, "an observer or an event stopped the run",
                                       "advance again to go on"};
inline constexpr reason moved_by_observer{
    status::invalid_argument, "an observer stepped, reset or replaced the integrator",
    "return canonica::action::stop from it, and advance again"};

/// What observers look at: the last step or, before the first, only the present state.
template <any_integrator Run>
class step_view {
 public:
  using R = time_of<Run>;

  Run& run;
  bool is_new = false;  ///< the step was taken by this call, not by an interrupted one

  explicit step_view(Run& observed) : run(observed) {}

  [[nodiscard]] const equations_of<Run>& now() const { return access::stepper_of(run).equations; }
  [[nodiscard]] resume_point<R>& resume() const { return access::resume_point_of(run); }
  [[nodiscard]] bool has_step() const { return resume().phase == advance_phase::stepped; }

  /// How far `a` lies beyond `b` in the direction of the run.
  [[nodiscard]] R beyond(const R& a, const R& b) const {
    return resume().h < 0 ? R(b - a) : R(a - b);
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
  outcome deliver(F& f, const R& theta, const R& t) {
    using answer = std::remove_cvref_t<decltype(call(f, theta, t))>;
    resume().t_reported = t;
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

/// An observer makes a cursor, which runs through its reports during one call of advance.
template <class Cursor, class Run>
concept report_cursor = requires(Cursor& c, step_view<Run>& view) {
  { c.begin(view) } -> std::same_as<error_code>;     // once, before anything else
  { c.scan(view) } -> std::same_as<error_code>;      // at the start, and after each step
  { c.due() } -> std::same_as<const time_of<Run>*>;  // the next report's place in the step, or null
  { c.deliver(view) } -> std::same_as<outcome>;      // makes that report
  { c.pop(view) } -> std::same_as<error_code>;       // moves on to the next
};

template <class Observer, class Run>
concept observer_of = requires(Observer& observer, const Run& run) {
  { observer.cursor(run) } -> report_cursor<Run>;
};

/// Makes the reports that are owed for the last step. Those due at the very time of a stop are made
/// too.
template <any_integrator Run, report_cursor<Run>... Cursors>
outcome make_reports(step_view<Run>& view, Cursors&... cursors) {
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

template <any_integrator Run, report_cursor<Run>... Cursors>
outcome observed_advance(Run& run, const time_of<Run>& t_end, auto sequence, Cursors... cursors) {
  auto& resume = access::resume_point_of(run);
  const auto untouched = resume;
  step_view<Run> view(run);
  error_code refusal = sequence.begin(run, t_end);
  ((refusal = refusal != nullptr ? refusal : cursors.begin(view)), ...);
  if (refusal != nullptr) {
    resume = untouched;
    return report(refusal, run.t(), sequence.h);
  }
  while (true) {
    if constexpr (sizeof...(Cursors) > 0) {
      const outcome result = make_reports(view, cursors...);
      if (result.status() != status::success) return result;
    }
    if (sequence.arrived(run)) break;
    if (const outcome result = sequence.step(run); !result) return result;
    view.is_new = true;
    view.forget_dense_output();
  }
  resume.phase = advance_phase::idle;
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
  return detail::observed_advance(run, t_end, detail::make_sequence(run, steps),
                                  observers.cursor(run)...);
}

}  // namespace canonica
