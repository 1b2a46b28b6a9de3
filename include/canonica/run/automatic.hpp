// The request for automatic steps, and what their controller remembers between steps.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include <canonica/problem/status.hpp>
#include <canonica/simd/real.hpp>

namespace canonica {
namespace detail {

template <class Number>
concept castable_number = requires(const Number& x) { static_cast<long double>(x); };

}  // namespace detail

/// In place of a step h: the library chooses the steps.
class automatic {
 public:
  /// The error of each step is kept below rounding.
  constexpr automatic() = default;

  /// The error of each step is kept below this fraction of each component.
  template <class Number>
    requires(!std::same_as<Number, automatic>) && detail::castable_number<Number>
  constexpr explicit automatic(const Number& tolerance)
      : tolerance_(static_cast<long double>(tolerance)), has_tolerance_(true) {}

  /// The same with no step longer than |h|, for a force with a feature that a step could jump.
  template <detail::castable_number Number>
  [[nodiscard]] constexpr automatic no_longer_than(const Number& h) const {
    automatic result = *this;
    result.longest_step_ = detail::magnitude(static_cast<long double>(h));
    return result;
  }

  /// The same with |h| as the first length that is tried in a new run. Zero leaves it to the
  /// library.
  template <detail::castable_number Number>
  [[nodiscard]] constexpr automatic starting_with(const Number& h) const {
    automatic result = *this;
    result.first_step_ = detail::magnitude(static_cast<long double>(h));
    return result;
  }

  /// The same, with this much more error allowed in each component, however small that is.
  template <detail::castable_number Number>
  [[nodiscard]] constexpr automatic with_absolute_tolerance(const Number& error) const {
    automatic result = *this;
    result.absolute_tolerance_ = static_cast<long double>(error);
    return result;
  }

  /// Zero if none was given.
  [[nodiscard]] constexpr long double tolerance() const { return tolerance_; }
  [[nodiscard]] constexpr bool has_tolerance() const { return has_tolerance_; }
  [[nodiscard]] constexpr long double longest_step() const { return longest_step_; }
  [[nodiscard]] constexpr long double first_step() const { return first_step_; }
  [[nodiscard]] constexpr long double absolute_tolerance() const { return absolute_tolerance_; }

 private:
  long double tolerance_ = 0;
  long double longest_step_ = std::numeric_limits<long double>::infinity();
  long double first_step_ = 0;
  long double absolute_tolerance_ = 0;
  bool has_tolerance_ = false;
};

namespace detail {

inline constexpr reason bad_tolerance{status::invalid_argument,
                                      "the tolerance is not a positive finite number",
                                      "pass one, or none for steps whose error is below rounding"};
inline constexpr reason bad_absolute_tolerance{status::invalid_argument,
                                               "the absolute tolerance is negative or not finite",
                                               "pass zero or a positive number"};
inline constexpr reason bad_longest_step{status::invalid_argument,
                                         "the longest step is zero or not a number",
                                         "pass no_longer_than() a length other than zero"};
inline constexpr reason bad_first_step{status::invalid_argument, "the first step is not finite",
                                       "pass starting_with() a length, or leave it out"};

inline constexpr reason coarse_force{
    status::success,
    "the right-hand side is rougher or noisier than the tolerance, so the result has fewer digits",
    "make it smooth and accurate to rounding, or pass a larger tolerance"};

constexpr error_code check_request(const automatic& request) {
  if (request.has_tolerance() && !(request.tolerance() > 0 && is_finite(request.tolerance())))
    return &bad_tolerance;
  if (!(request.absolute_tolerance() >= 0 && is_finite(request.absolute_tolerance())))
    return &bad_absolute_tolerance;
  if (!is_finite(request.first_step())) return &bad_first_step;
  return request.longest_step() > 0 ? nullptr : &bad_longest_step;
}

/// All that automatic steps carry from one to the next. It is part of a checkpoint, so that a
/// resumed run takes the same steps. step_controller.hpp explains the fields.
template <real R>
struct control_state {
  std::uint64_t steps = 0;  ///< the step counter; a step taken by other means voids all this
  R next = 0;               ///< the length to try, or 0 before the first step
  R last_limit = 0;         ///< the longest that the last step could have been, or 0 if unknown
  R longest = 0;            ///< of the steps so far
  R doubtful_length = 0;    ///< of the rejected step that began the doubtful interval
  R doubtful_left = 0;      ///< what remains of that interval
  R noise_floor = 0;        ///< roughness below this fraction of the largest slope is noise
  R roughness = 0;          ///< the largest such fraction among the `strikes`
  R noise_step = 0;         ///< the length for which the row of noise holds
  std::uint32_t strikes = 0;
  std::uint32_t hold = 0;      ///< steps until the length may grow again
  std::uint32_t patience = 0;  ///< steps until it may grow by a little
  bool has_slope = false;
  /// Three rows, each with a number for every component that has increments: the slope at the
  /// present state, how far it could move in the doubtful interval, and the noise of the slope.
  std::vector<R> rows;

  [[nodiscard]] bool holds(std::uint64_t counter) const { return next != 0 && steps == counter; }

  /// field(x) for each but the rows, in the order of the checkpoint format.
  void each_field(const auto& field) {
    const auto all = [&](auto&... fields) { (field(fields), ...); };
    all(next, last_limit, longest, doubtful_length, doubtful_left, noise_floor, roughness,
        noise_step, strikes, hold, patience, has_slope);
  }
};

}  // namespace detail
}  // namespace canonica
