// An integrator's side of the interface: reporting to the host, and ending when it says so.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <new>
#include <string>

#include <canonica/stepping.hpp>

#include "interface.hpp"

namespace binding {

/// Unwinds the integrator. The host keeps the cause.
struct cancellation : std::exception {};

inline void call(const function& f, double t, const double* q, const double* p, double* dq,
                 double* dp = nullptr) {
  if (!f.call(f.context, t, q, p, dq, dp)) throw cancellation();
}

inline double* append(const host& to, table where, std::size_t count) {
  double* const room = to.append(to.context, where, count);
  if (room == nullptr) throw cancellation();
  return room;
}

/// Polls the host after as many steps as that asks for.
class poller {
 public:
  explicit poller(const host& to) : to_(to) {}

  /// False from the time that the run must end.
  bool count_step(const std::invocable auto& fraction) {
    if (left_ > 1) [[likely]] {
      --left_;
    } else if (left_ == 1) {
      left_ = to_.poll(to_.context, fraction());
    }
    return left_ != 0;
  }
  [[nodiscard]] bool is_cancelled() const { return left_ == 0; }

 private:
  const host& to_;
  std::uint64_t left_ = 1;
};

inline double fraction_done(const request& wanted, double t) {
  return t == wanted.t_end ? 1 : (t - wanted.t0) / (wanted.t_end - wanted.t0);
}

template <class State>
concept row = requires(State& state) {
  { state.data() } -> std::same_as<double*>;
  state.size();
};

template <row State>
State read_row(const double* numbers, std::size_t size) {
  State state{};
  if constexpr (requires { state.resize(size); }) state.resize(size);
  std::copy_n(numbers, state.size(), state.data());
  return state;
}

/// Returns the end of what it wrote.
template <row... States>
double* write_rows(double* to, const States&... states) {
  ((to = std::copy(states.begin(), states.end(), to)), ...);
  return to;
}

/// body(y) or body(q, p), of an integrator, or of the `member` of an ensemble.
template <std::integral... Index>
decltype(auto) with_state(const auto& run, const auto& body, Index... member) {
  if constexpr (requires { run.y(member...); }) {
    return body(run.y(member...));
  } else {
    return body(run.q(member...), run.p(member...));
  }
}

[[noreturn]] inline void refuse(const host& to, const canonica::outcome& outcome) {
  to.tell(to.context, note::refusal, 0, outcome.message().c_str());
  throw cancellation();
}

/// How a member has ended, and where.
template <row... States>
void report_end(const host& to, std::size_t member, const canonica::outcome& outcome, double t,
                const States&... states) {
  const bool stopped = outcome.status() == canonica::status::stopped;
  double* const numbers = append(to, table::last, 2 + (states.size() + ...));
  numbers[0] = static_cast<double>(!outcome  ? member_status::failed
                                   : stopped ? member_status::stopped
                                             : member_status::finished);
  numbers[1] = t;
  write_rows(numbers + 2, states...);
  if (!outcome) to.tell(to.context, note::failure, member, outcome.message().c_str());
}

inline void report_warning(const host& to, std::size_t member, const canonica::outcome& outcome) {
  if (const std::string warning = outcome.warning(); !warning.empty())
    to.tell(to.context, note::warning, member, warning.c_str());
}

inline canonica::automatic automatic_steps(const request& wanted) {
  canonica::automatic steps;
  if (wanted.tolerance != 0) steps = canonica::automatic(wanted.tolerance);
  if (wanted.longest_step != 0) steps = steps.no_longer_than(wanted.longest_step);
  return steps.starting_with(wanted.first_step).with_absolute_tolerance(wanted.absolute_tolerance);
}

/// What an integrator is compiled for. Each feature that is left out shortens the compilation.
struct features {
  bool fixed_steps = true;
  bool automatic_steps = true;
  bool events = true;
};

/// body(h) or body(automatic).
template <features Has>
auto with_steps(const request& wanted, const auto& body) {
  if constexpr (!Has.automatic_steps) {
    return body(wanted.step);
  } else if constexpr (!Has.fixed_steps) {
    return body(automatic_steps(wanted));
  } else {
    return wanted.step != 0 ? body(wanted.step) : body(automatic_steps(wanted));
  }
}

inline ending guarded(const std::invocable auto& job) {
  try {
    job();
    return ending::complete;
  } catch (const cancellation&) {
    return ending::cancelled;
  } catch (const std::bad_alloc&) {
    return ending::out_of_memory;
  } catch (const std::exception&) {
    return ending::broken;
  }
}

}  // namespace binding
