// The members that one process holds, and the run that takes them to an end time.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <map>
#include <ranges>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <canonica/ensemble/ensemble_outcome.hpp>
#include <canonica/ensemble/threads.hpp>
#include <canonica/run/heap_box.hpp>
#include <canonica/run/outcome.hpp>

namespace canonica::detail::ensembles {

inline constexpr reason unequal_counts{
    status::size_mismatch, "the ranges of q, p and parameters differ in length",
    "make the ensemble from ranges with one element for each member"};
inline constexpr reason cancelled{status::stopped, "the progress callback cancelled the run",
                                  "repeat the call to go on"};

inline constexpr reason members_scattered{
    status::invalid_argument,
    "an interrupted run with automatic steps has left the members at different times",
    "advance with automatic steps to a common time first"};

/// progress(fraction) returns nothing, or an action.
template <class Progress>
concept progress_callback = std::same_as<Progress, absent> || std::invocable<Progress&, double>;

/// Stands in for a range that a form does not have.
struct absent_iterator {
  absent operator*() const { return {}; }
  void operator++() {}
};

/// A failure or a warning of a member, in a form that can be sent to another process.
struct failure_record {
  std::size_t index = 0;
  error_code why = nullptr;
  long double t = 0;
  long double h = 0;

  [[nodiscard]] member_failure as_public() const { return {index, {why, t, h}}; }
};

/// The processes that share an ensemble; here there is only one. MPI ranks are the other kind.
struct one_process {
  static std::size_t local_index(std::size_t index) { return index; }
  static std::size_t size(std::size_t own) { return own; }
  static std::size_t largest_count(std::size_t own) { return own; }
  static error_code agree_on_call(error_code refusal, const auto&... /*arguments*/) {
    return refusal;
  }
  /// Runs job(), and says whether it returned true in any process.
  static bool any(const auto& job) { return job(); }
  static std::size_t sum(std::size_t own) { return own; }
  /// The failures of all processes, in the order of their members.
  static std::vector<failure_record> merge(std::vector<failure_record> own) { return own; }
};

template <model Model>
class local_members {
  using R = typename Model::R;

 public:
  std::vector<member<Model>> members;
  ensemble_clock<R> clock;

  /// `ps` and `parameters` are ranges, or absent.
  local_members(Model shared, const R& t0, auto&& qs, auto&& ps, auto&& parameters)
      : clock{.t = t0}, model_(std::in_place, std::move(shared)) {
    if constexpr (std::ranges::sized_range<decltype(qs)>) {
      members.reserve(static_cast<std::size_t>(std::ranges::size(qs)));
    }
    auto q = std::ranges::begin(qs);
    auto p = begin_of(ps);
    auto parameter = begin_of(parameters);
    for (; q != std::ranges::end(qs) && !at_end(p, ps, false) &&
           !at_end(parameter, parameters, false);
         ++q, ++p, ++parameter) {
      members.emplace_back(t0, *q, *p, *parameter);
    }
    if (q != std::ranges::end(qs) || !at_end(p, ps, true) || !at_end(parameter, parameters, true)) {
      refuse(&unequal_counts);
    }
  }

  void refuse(error_code why) {
    refusal_ = why;
    for (auto& one : members) one.end_with(why, clock);
  }

  /// The members go forward in batches. Between two, all that run are at the same time, and so a
  /// cancellation or an exception leaves an ensemble that can go on. No bit depends on the
  /// batches.
  template <progress_callback Progress>
  ensemble_outcome advance(const R& t_end, const R& h, Progress& progress, const auto& processes) {
    constexpr bool watched = !std::same_as<Progress, absent>;
    const auto plan = plan_steps(clock.t, clock.carry, t_end, h);
    error_code own = refusal_ != nullptr ? refusal_ : plan.refusal;
    if (own == nullptr && scattered_) own = &members_scattered;
    if (const error_code refusal = processes.agree_on_call(own, clock.t, t_end, h, watched)) {
      return ensemble_outcome(report(refusal, clock.t, h));
    }
    // An interrupted run keeps its plan, since a new one could differ in the last bit of the step.
    if (clock.left == 0 || t_end != clock.t_end || magnitude(h) != longest_step_) {
      clock = {clock.t, clock.carry, plan.h, t_end, plan.count};
      planned_ = plan.count;
      longest_step_ = magnitude(h);
    }
    own_steps_.clear();
    using worker = std::conditional_t<(Model::lanes > 1), simd_worker<Model>, scalar_worker<Model>>;
    const std::uint64_t batch = batch_length(processes.largest_count(members.size()), watched);
    return in_batches(planned_, progress, processes, [&] {
      const std::uint64_t until = clock.left - std::min(batch, clock.left);
      batch_result result = run_batch<worker>(
          *model_, std::span(members), [&](worker& mine, std::size_t first, std::size_t count) {
            mine.run(std::span(members).subspan(first, count), clock, until);
          });
      while (clock.left != until) clock.tick();
      return result;
    });
  }

  /// Each member takes its own steps, one member at a time. A batch takes all past a common time,
  /// so after a cancellation or an exception they are at different times, at or beyond that.
  template <progress_callback Progress>
  ensemble_outcome advance(const R& t_end, const automatic& request, Progress& progress,
                           const auto& processes) {
    constexpr bool watched = !std::same_as<Progress, absent>;
    error_code own = refusal_ != nullptr ? refusal_ : check_request(request);
    if (own == nullptr && !(is_finite(t_end) && is_finite(clock.t))) own = &bad_time;
    // The tolerance is negated, so that it differs from the step of a rank that passed one.
    if (const error_code refusal =
            processes.agree_on_call(own, clock.t, t_end, -request.tolerance(), watched)) {
      return ensemble_outcome(report(refusal, clock.t, R(0)));
    }
    own_steps_.resize(members.size());
    for (std::size_t i = 0; !scattered_ && i < members.size(); ++i) own_steps_[i].clock = clock;
    const R span = t_end - clock.t;
    const std::uint64_t batches = watched ? progress_calls : 1;
    clock = {clock.t, 0, 0, t_end, batches};
    longest_step_ = 0;
    scattered_ = true;
    return in_batches(batches, progress, processes, [&] {
      const R ahead = span * R(clock.left - 1) / R(batches);
      batch_result result = run_batch<scalar_worker<Model>>(
          *model_, std::span(members),
          [&](scalar_worker<Model>& mine, std::size_t first, std::size_t count) {
            mine.run(std::span(members).subspan(first, count),
                     std::span(own_steps_).subspan(first, count), request, t_end, magnitude(ahead));
          });
      clock.t = t_end - ahead;
      scattered_ = --clock.left > 0;
      return result;
    });
  }

  /// The time of a member's state.
  [[nodiscard]] R time_of(std::size_t i) const {
    if (members.at(i).end != nullptr) return members[i].t;
    return scattered_ ? own_steps_[i].clock.t : clock.t;
  }

  [[nodiscard]] outcome outcome_of(std::size_t i) const {
    const member<Model>& one = members.at(i);
    const auto found = warnings_.find(i);
    return with_warning(report(one.end, one.t, one.h),
                        found != warnings_.end() ? found->second : warning_note{});
  }

  void restart(std::size_t i, const typename Model::q_type& q0, const typename Model::p_type& p0) {
    members.at(i) = member<Model>(clock.t, q0, p0, members.at(i).parameter);
    if (!own_steps_.empty()) own_steps_[i] = {{.t = clock.t}};
    warnings_.erase(i);
  }

  [[nodiscard]] failure_record failure_of(std::size_t i) const {
    const member<Model>& one = members[i];
    return {i, one.end, static_cast<long double>(one.t), static_cast<long double>(one.h)};
  }

 private:
  /// Calls run_next(), which returns a batch_result and counts `clock.left` down from `total`,
  /// until that is zero or the caller cancels.
  template <progress_callback Progress>
  ensemble_outcome in_batches(std::uint64_t total, Progress& progress, const auto& processes,
                              const auto& run_next) {
    member_counts count;
    bool cancel = false;
    do {
      const bool running = processes.any([&] {
        batch_result result = run_next();
        warnings_.merge(result.warnings);
        result.thrown.rethrow();
        count = result.count;
        return count.running > 0;
      });
      if (!running && clock.left > 0) {
        clock.arrive();
        scattered_ = false;
      }
      if constexpr (!std::same_as<Progress, absent>)
        cancel = processes.any([&] { return cancels(progress, total); });
    } while (clock.left > 0 && !cancel);

    ensemble_outcome result(report(clock.left > 0 ? &cancelled : nullptr, clock.t, clock.h));
    if (const std::size_t failed = processes.sum(count.failed); failed > 0) {
      std::vector<failure_record> first;
      if (count.failed > 0) first.push_back(failure_of(count.first_failed));
      result = {processes.merge(std::move(first)).front().as_public(), failed};
    }
    if (const std::size_t warned = processes.sum(warnings_.size()); warned > 0) {
      std::vector<failure_record> first;
      if (!warnings_.empty()) {
        const auto& [index, note] = *warnings_.begin();
        first.push_back({index, note.why, note.t, note.h});
      }
      const failure_record all = processes.merge(std::move(first)).front();
      result = {result, all.index, {all.why, all.t, all.h}, warned};
    }
    return result;
  }

  template <class Range>
  static auto begin_of(Range& range) {
    if constexpr (std::ranges::range<Range>) {
      return std::ranges::begin(range);
    } else {
      return absent_iterator{};
    }
  }

  template <class Range>
  static bool at_end(const auto& position, Range& range, bool if_absent) {
    if constexpr (std::ranges::range<Range>) {
      return position == std::ranges::end(range);
    } else {
      return if_absent;
    }
  }

  /// A batch is about this many steps of one member, which is a fraction of a second.
  static constexpr std::uint64_t work_per_batch = std::uint64_t{1} << 22U;
  /// With fewer steps, fetching the members from memory would show in the time. A progress callback
  /// is worth some of that, and is called about `progress_calls` times or more.
  static constexpr std::uint64_t fewest_steps = 256;
  static constexpr std::uint64_t fewest_watched_steps = 16;
  static constexpr std::uint64_t progress_calls = 32;

  [[nodiscard]] std::uint64_t batch_length(std::size_t count, bool watched) const {
    const std::uint64_t steps = work_per_batch / (count + 1);
    if (!watched) return std::max(steps, fewest_steps);
    return std::min(std::max(steps, fewest_watched_steps), planned_ / progress_calls + 1);
  }

  bool cancels(auto& progress, std::uint64_t total) const {
    const double done =
        clock.left == 0 ? 1 : static_cast<double>(total - clock.left) / static_cast<double>(total);
    using answer = std::remove_cvref_t<decltype(progress(done))>;
    if constexpr (std::same_as<answer, action>) {
      return progress(done) == action::stop;
    } else {
      static_assert(
          std::is_void_v<answer>,
          "canonica: a progress callback returns nothing or a canonica::action. To cancel "
          "the run, return canonica::action::stop.");
      progress(done);
      return false;
    }
  }

  heap_box<Model> model_;
  error_code refusal_ = nullptr;
  std::uint64_t planned_ = 0;
  R longest_step_ = 0;
  /// One for each member from the first automatic advance on, and none after a fixed step.
  std::vector<own_steps<R>> own_steps_;
  bool scattered_ = false;                        ///< the members are at their own times
  std::map<std::size_t, warning_note> warnings_;  ///< the first of each member that has one
};

}  // namespace canonica::detail::ensembles
