// One trajectory: canonica::advance, with the observers that a request asks for.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>

#include <canonica/output.hpp>

#include "event_list.hpp"
#include "host.hpp"

namespace binding {

/// Writes the steps and their dense output, and polls the host.
template <canonica::detail::any_integrator Run>
class step_recorder {
 public:
  step_recorder(const Run& run, const request& wanted, const host& to)
      : run_(run), wanted_(wanted), to_(to), poller_(to), t_before_(wanted.t0) {}

  void write_point(double t, const row auto&... states) {
    double* const numbers = append(to_, table::points, 1 + (states.size() + ...));
    numbers[0] = t;
    write_rows(numbers + 1, states...);
  }

  /// At the end of a step, or where an event has stopped the run within it.
  void record(double t, const row auto&... states) {
    if (wanted_.reports_steps && (t != t_before_ || !has_begun_)) write_point(t, states...);
    if (wanted_.fraction_count > 0 && t != t_before_) sample(t, (states.size() + ...));
    t_before_ = t;
    has_begun_ = true;
  }

  [[nodiscard]] bool records() const { return wanted_.reports_steps || wanted_.fraction_count > 0; }

  void count_step() {
    if (!poller_.count_step([&] { return fraction_done(wanted_, run_.t()); })) throw cancellation();
  }

  /// Unlike every_step(), this tells the integrator that it has changed nothing. A force from the
  /// end of one step can then serve the next.
  struct step_cursor : canonica::detail::silent_cursor<Run> {
    step_recorder* recorder;
    bool waiting = false;
    static constexpr double end = 1;

    canonica::detail::error_code scan(auto& /*view*/) {
      recorder->count_step();
      waiting = recorder->records();
      return nullptr;
    }
    [[nodiscard]] const double* due() const { return waiting ? &end : nullptr; }
    canonica::outcome deliver(auto& view) {
      waiting = false;
      with_state(view.run,
                 [&](const auto&... states) { recorder->record(view.run.t(), states...); });
      return {};
    }
  };
  step_cursor cursor(const Run& /*run*/) { return {{}, this}; }

 private:
  CANONICA_RARE void sample(double t, std::size_t size) {
    double* numbers = append(to_, table::samples, 1 + wanted_.fraction_count * size);
    *numbers++ = t;
    for (const double fraction : std::span(wanted_.fractions, wanted_.fraction_count)) {
      const double when = t_before_ + fraction * (t - t_before_);
      // The start of a fixed step may be a rounding outside it, and state_at() would refuse that.
      const auto& equations = canonica::detail::access::stepper_of(run_).equations;
      const auto point = canonica::detail::state_in_step<true>(
          run_, canonica::detail::fraction_of_step(equations, when), when);
      const auto write = [&](double /*t*/, const auto&... states) {
        numbers = write_rows(numbers, states...);
      };
      canonica::detail::call_at(write, point.value());
    }
  }

  const Run& run_;
  const request& wanted_;
  const host& to_;
  poller poller_;
  double t_before_;
  bool has_begun_ = false;
};

/// An endless span is covered by advances of so many fixed steps, or with automatic steps by
/// advances that each go so many times as far as all before.
inline constexpr double steps_in_advance = 0x1p20;
inline constexpr double span_growth = 16;

/// Where the advance that starts at t is to end.
inline double next_end(const request& wanted, double t) {
  if (std::isfinite(wanted.t_end)) return wanted.t_end;
  const double length =
      wanted.step != 0
          ? steps_in_advance * wanted.step
          : std::max({1.0, std::abs(wanted.t0), span_growth * std::abs(t - wanted.t0)});
  return t + std::copysign(length, wanted.t_end);
}

template <features Has, canonica::detail::any_integrator Run>
void integrate(Run& run, const request& wanted, const host& to) {
  step_recorder recorder(run, wanted, to);
  std::span times_left(wanted.times, wanted.time_count);
  const auto write = [&](double t, const auto&... states) {
    recorder.write_point(t, states...);
    times_left = times_left.subspan(1);
  };
  [[maybe_unused]] const auto events = [&] {
    if constexpr (Has.events) return event_list(wanted, to);
    if constexpr (!Has.events) return nullptr;
  }();
  canonica::outcome outcome;
  do {
    const double t_end = next_end(wanted, run.t());
    const auto outputs = canonica::at_times(std::span(times_left), write);
    outcome = with_steps<Has>(wanted, [&](const auto& steps) {
      if constexpr (Has.events) {
        return canonica::advance(run, t_end, steps, outputs, events, recorder);
      } else {
        return canonica::advance(run, t_end, steps, outputs, recorder);
      }
    });
    report_warning(to, 0, outcome);
  } while (outcome.status() == canonica::status::success && std::isinf(wanted.t_end) &&
           std::isfinite(next_end(wanted, run.t())));
  if (outcome.status() == canonica::status::invalid_argument) refuse(to, outcome);

  const auto finish = [&](double t, const auto&... states) {
    if (outcome.status() == canonica::status::stopped) {
      recorder.record(t, states...);
      while (!times_left.empty() && times_left.front() == t) write(t, states...);
    }
    report_end(to, 0, outcome, t, states...);
  };
  if (const auto stop = canonica::where_stopped(run)) {
    canonica::detail::call_at(finish, *stop);
  } else {
    with_state(run, [&](const auto&... states) { finish(run.t(), states...); });
  }
  double* const counts = append(to, table::counters, 3);
  counts[0] = static_cast<double>(run.counters().steps);
  counts[1] = static_cast<double>(run.counters().evaluations);
  counts[2] = static_cast<double>(run.counters().factorisations);
}

template <canonica::tableau M, canonica::detail::solver Solver, row State, features Has,
          canonica::detail::system System>
ending single_run(System system, const request& wanted, const host& to) {
  return guarded([&] {
    const auto q = read_row<State>(wanted.starts, wanted.q_size);
    if constexpr (System::form::has_p) {
      const auto p = read_row<State>(wanted.starts + wanted.q_size, wanted.p_size);
      auto run = canonica::make_integrator<M, Solver>(std::move(system), wanted.t0, q, p);
      integrate<Has>(run, wanted, to);
    } else {
      auto run = canonica::make_integrator<M, Solver>(std::move(system), wanted.t0, q);
      integrate<Has>(run, wanted, to);
    }
  });
}

}  // namespace binding
