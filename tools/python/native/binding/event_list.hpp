// Any number of events as one observer. canonica::advance takes them as arguments, so their number
// would otherwise be fixed by the compilation.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include <canonica/events.hpp>

#include "host.hpp"

namespace binding {

struct event_value {
  function g;

  double operator()(double t, const row auto& y) const { return at(t, y.data(), nullptr); }
  double operator()(double t, const row auto& q, const row auto& p) const {
    return at(t, q.data(), p.data());
  }

 private:
  double at(double t, const double* q, const double* p) const {
    double value = 0;
    call(g, t, q, p, &value);
    return value;
  }
};

struct event_report {
  const host* to;
  std::size_t number;
  std::uint64_t terminal;
  std::uint64_t count = 0;

  template <row... States>
  canonica::action operator()(double t, const States&... states) {
    double* const numbers = append(*to, table::events, 2 + (states.size() + ...));
    numbers[0] = static_cast<double>(number);
    numbers[1] = t;
    write_rows(numbers + 2, states...);
    return ++count == terminal ? canonica::action::stop : canonica::action::proceed;
  }
};

using watched_event = canonica::detail::event<event_value, event_report>;

/// The parts of a cursor are described in canonica/output/observed_advance.hpp. Those that concern
/// the next report go to the event that is due first.
template <canonica::detail::any_integrator Run>
class event_list_cursor {
  using error_code = canonica::detail::error_code;
  using one = canonica::detail::event_cursor<Run, event_value, event_report>;

 public:
  static constexpr bool is_event = true;

  explicit event_list_cursor(const std::vector<watched_event>& events)
      : cursors_(events.begin(), events.end()) {}

  error_code begin(auto& view) {
    return each([&](one& cursor) { return cursor.begin(view); });
  }
  error_code scan(auto& view) {
    return each([&](one& cursor) { return cursor.scan(view); });
  }
  error_code revisit(auto& view, bool after_event) {
    return each([&](one& cursor) { return cursor.revisit(view, after_event); });
  }
  bool take_shorter_step(auto& view) {
    return std::any_of(cursors_.begin(), cursors_.end(),
                       [&](one& cursor) { return cursor.take_shorter_step(view); });
  }
  static void survive_reset(auto& /*view*/) {}  // nothing here resets a run

  [[nodiscard]] const double* due() const { return first_ == nullptr ? nullptr : first_->due(); }
  double uncertainty(auto& view) { return first_->uncertainty(view); }
  canonica::outcome deliver(auto& view) { return first_->deliver(view); }
  static error_code pop(auto& /*view*/) { return nullptr; }

 private:
  /// Returns the first failure.
  error_code each(const std::invocable<one&> auto& body) {
    error_code failure = nullptr;
    first_ = nullptr;
    for (one& cursor : cursors_) {
      const error_code result = body(cursor);
      if (failure == nullptr) failure = result;
      if (cursor.due() != nullptr && (first_ == nullptr || *cursor.due() < *first_->due()))
        first_ = &cursor;
    }
    return failure;
  }

  std::vector<one> cursors_;
  one* first_ = nullptr;
};

#ifdef CANONICA_DETAIL_EXTERNAL_BRACKET
inline bool (*host_narrow)(const bracket_search*) = nullptr;  // the same for every run
#endif

class event_list {
 public:
  event_list(const request& wanted, const host& to) {
    for (std::size_t n = 0; n < wanted.event_count; ++n) {
      const event& one = wanted.events[n];
      const auto direction = one.direction > 0   ? canonica::crossing::rising
                             : one.direction < 0 ? canonica::crossing::falling
                                                 : canonica::crossing::any;
      events_.push_back(
          canonica::on_event(event_value{one.g}, direction, event_report{&to, n, one.terminal}));
    }
#ifdef CANONICA_DETAIL_EXTERNAL_BRACKET
    [[maybe_unused]] static const auto once = host_narrow = to.narrow;
#endif
  }

  template <canonica::detail::any_integrator Run>
  [[nodiscard]] event_list_cursor<Run> cursor(const Run& /*run*/) const {
    return event_list_cursor<Run>(events_);
  }

 private:
  std::vector<watched_event> events_;
};

}  // namespace binding

#ifdef CANONICA_DETAIL_EXTERNAL_BRACKET
inline void canonica::detail::narrow_bracket(const std::function<double(double)>& f, double at_zero,
                                             double at_one,
                                             const std::function<bool(double, double)>& done,
                                             std::uintmax_t most_calls) {
  struct callables {
    const std::function<double(double)>& f;
    const std::function<bool(double, double)>& done;
    mutable std::exception_ptr thrown;
  } const both{f, done, nullptr};
  const auto value = [](const void* context, double x) {
    const auto& given = *static_cast<const callables*>(context);
    try {
      return given.f(x);
    } catch (const std::exception&) {
      given.thrown = std::current_exception();
      return 0.0;  // a zero ends the search
    }
  };
  const auto is_done = [](const void* context, double low, double high) {
    return static_cast<const callables*>(context)->done(low, high);
  };
  const binding::bracket_search search{value, is_done, &both, at_zero, at_one, most_calls};
  const bool searched = binding::host_narrow(&search);
  if (both.thrown) std::rethrow_exception(both.thrown);
  if (!searched) throw binding::cancellation();
}
#endif
