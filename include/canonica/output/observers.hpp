// Observers of every step, of every k-th step, and at given times.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <ranges>
#include <utility>
#include <vector>

#include <canonica/output/observed_advance.hpp>

namespace canonica {
namespace detail {

inline constexpr reason bad_stride{status::invalid_argument, "an observer's stride is less than 1",
                                   "pass every() a positive number of steps"};
inline constexpr reason bad_output_times{
    status::invalid_argument, "the output times are not finite or not in the order of the run",
    "sort them: ascending for a forward run, descending for a backward one"};

template <any_integrator Run, std::move_constructible F>
struct step_cursor {
  using R = time_of<Run>;
  std::uint64_t stride;
  F& f;
  bool waiting = false;
  R end = 1;

  error_code begin(view_of<Run> auto& /*view*/) const {
    return stride == 0 ? &bad_stride : nullptr;
  }
  error_code scan(view_of<Run> auto& view) {
    waiting = stride == 1 || view.run.counters().steps % stride == 0;
    return nullptr;
  }
  [[nodiscard]] const R* due() const { return waiting ? &end : nullptr; }
  outcome deliver(view_of<Run> auto& view) {
    return view.template deliver<false>(f, R(1), view.run.t());
  }
  error_code pop(view_of<Run> auto& /*view*/) {
    waiting = false;
    return nullptr;
  }
};

template <std::move_constructible F>
struct step_observer {
  std::uint64_t stride;
  mutable F f;

  template <any_integrator Run>
  step_cursor<Run, F> cursor(const Run& /*run*/) const {
    return {stride, f};
  }
};

template <any_integrator Run, std::ranges::forward_range Times, std::move_constructible F>
class time_cursor {
  using R = time_of<Run>;

 public:
  time_cursor(Times& times, F& f) : times_(times), next_(std::ranges::begin(times)), f_(f) {}

  error_code begin(view_of<Run> auto& view) {
    // A range that may be endless is checked as it is read.
    if constexpr (std::ranges::sized_range<Times>) {
      for (; !exhausted(); ++next_) {
        if (const error_code refusal = read(view)) return refusal;
      }
      next_ = std::ranges::begin(times_);
      has_read_ = false;
    }
    const auto& resume = view.resume();
    // An advance that ended here has reported the times that passed its end by their rounding.
    const bool has_overshot = resume.overshoot > 0 && resume.t_end != view.run.t() &&
                              view.cursor_index < resume.delivered;
    t_start_ = view.run.t();
    for (; !exhausted(); ++next_) {
      if (const error_code refusal = read(view)) return refusal;
      const R ahead = view.beyond(t_, t_start_);
      if (has_overshot && ahead <= resume.overshoot) continue;
      if (view.has_step() ? view.beyond(t_, resume.t_before) > 0
                          : ahead >= 0 || counts_as(t_start_, t_start_, following())) {
        break;
      }
    }
    return nullptr;
  }

  error_code scan(view_of<Run> auto& view) {
    locate(view);
    if (waiting_ && theta_ != 1) {
      const auto after = std::ranges::next(next_);
      const bool alone = after == std::ranges::end(times_) ||
                         view.beyond(static_cast<R>(*after), view.run.t()) >= 0;
      view.expect(alone ? 1 : 2);
    }
    return nullptr;
  }

  [[nodiscard]] const R* due() const { return waiting_ ? &theta_ : nullptr; }
  outcome deliver(view_of<Run> auto& view) {
    if (theta_ != 1) return view.deliver(f_, theta_, t_);
    const R t = view.run.t();
    view.resume().overshoot = larger(view.resume().overshoot, view.beyond(t_, t));
    // A time that is the end only to the rounding of a narrower type would mislabel the state.
    return view.deliver(f_, theta_, misses_by_rounding<R>(t, t_start_) ? t_ : t);
  }

  error_code pop(view_of<Run> auto& view) {
    ++next_;
    const error_code refusal = exhausted() ? nullptr : read(view);
    if (refusal == nullptr) locate(view);
    return refusal;
  }

 private:
  [[nodiscard]] bool exhausted() const { return next_ == std::ranges::end(times_); }

  [[nodiscard]] std::optional<R> following() const {
    const auto after = std::ranges::next(next_);
    if (after == std::ranges::end(times_) || static_cast<R>(*after) == t_) return std::nullopt;
    return static_cast<R>(*after);
  }

  /// Times computed in T as t0 + i dt may miss an end of the span by their rounding.
  template <real T>
  [[nodiscard]] bool misses_by_rounding(const R& end, const R& t0) const {
    return magnitude<R>(t_ - end) <=
           4 * static_cast<R>(epsilon<T>()) * larger(magnitude(end), magnitude(t0));
  }

  /// Whether the time stands for this end. The rounding of a narrower type may be as wide as the
  /// gaps of the list, so the time must then be far nearer to the end than to its `neighbour`.
  [[nodiscard]] bool counts_as(const R& end, const R& t0, const std::optional<R>& neighbour) const {
    using T = std::ranges::range_value_t<Times>;
    if constexpr (real<T> && !std::same_as<T, R>) {
      if constexpr (decimal_digits<T>() < decimal_digits<R>()) {
        if (misses_by_rounding<T>(end, t0) &&
            (!neighbour || 2 * magnitude<R>(t_ - end) < magnitude<R>(t_ - *neighbour)))
          return true;
      }
    }
    return misses_by_rounding<R>(end, t0);
  }

  /// Finds whether the next time is in the last step, and where.
  void locate(const view_of<Run> auto& view) {
    const R ahead = view.beyond(t_, view.run.t());
    waiting_ = !exhausted() && (ahead <= 0 || (view.run.t() == view.resume().t_end &&
                                               counts_as(view.run.t(), t_start_, previous_)));
    if (waiting_) theta_ = view.has_step() && ahead < 0 ? fraction_of_step(view.now(), t_) : R(1);
  }

  error_code read(const view_of<Run> auto& view) {
    const auto t = static_cast<R>(*next_);
    const bool goes_back = has_read_ && view.resume().h != 0 && view.beyond(t, t_) < 0;
    if (!has_read_) previous_.reset();
    if (has_read_ && t != t_) previous_ = t_;
    t_ = t;
    has_read_ = true;
    return goes_back || !is_finite(t) ? &bad_output_times : nullptr;
  }

  Times& times_;
  std::ranges::iterator_t<Times> next_;
  F& f_;
  R t_ = 0;
  R theta_ = 0;
  R t_start_ = 0;
  std::optional<R> previous_;  ///< the last time read that differs from t_
  bool has_read_ = false;
  bool waiting_ = false;
};

template <std::ranges::forward_range Times, std::move_constructible F>
struct time_observer {
  mutable Times times;
  mutable F f;

  template <any_integrator Run>
  time_cursor<Run, Times, F> cursor(const Run& /*run*/) const {
    return {times, f};
  }
};

}  // namespace detail

/// Calls f(t, y) or f(t, q, p) whenever the integrator's count of steps is a multiple of k.
template <std::integral Count, std::move_constructible F>
[[nodiscard]] detail::step_observer<F> every(Count k, F f) {
  return {k > 0 ? static_cast<std::uint64_t>(k) : 0, std::move(f)};
}

/// Calls f at the start and after each step.
template <std::move_constructible F>
[[nodiscard]] detail::step_observer<F> every_step(F f) {
  return {1, std::move(f)};
}

/// Calls f at those of the times that lie in the span, with the state from dense output.
template <std::ranges::forward_range Times = std::vector<double>, std::move_constructible F>
[[nodiscard]] detail::time_observer<std::views::all_t<Times>, F> at_times(Times&& times, F f) {
  return {std::views::all(std::forward<Times>(times)), std::move(f)};
}

}  // namespace canonica
