// What a step or a run reports to its caller.
#pragma once

#include <array>
#include <cstdint>
#include <cstdio>
#include <string>

#include <canonica/problem/status.hpp>
#include <canonica/simd/real.hpp>

namespace canonica {

/// What an observer or a progress callback may return.
enum class action : std::uint8_t { proceed, stop };

class outcome;

namespace detail {

/// Something that the caller should know of a step that succeeded.
struct warning_note {
  error_code why = nullptr;
  long double t = 0;  ///< at which the step began
  long double h = 0;
};

/// For a step of length h that has just ended at t.
template <real R>
warning_note note_step(error_code why, const R& t, const R& h) {
  return {why, static_cast<long double>(R(t - h)), static_cast<long double>(h)};
}

constexpr outcome with_warning(outcome result, const warning_note& note);

/// The time, the step, the cause and the usual remedy.
inline std::string describe(const reason& why, long double t, long double h) {
  std::array<char, 96> where{};
  if constexpr (sizeof(long double) == sizeof(double)) {
    // After -mlong-double-64, the C library may still expect a wider long double.
    std::snprintf(where.data(), where.size(),
                  "at t = %.15g with h = %.15g: ", static_cast<double>(t), static_cast<double>(h));
  } else {
    std::snprintf(where.data(), where.size(), "at t = %.15Lg with h = %.15Lg: ", t, h);
  }
  return std::string(where.data()) + why.cause + "; " + why.remedy;
}

}  // namespace detail

/// True unless something failed. After a failure the integrator holds its last good state.
class [[nodiscard]] outcome {
 public:
  constexpr outcome() = default;
  constexpr outcome(detail::error_code reason, long double t, long double h)
      : reason_(reason), t_(t), h_(h) {}

  constexpr explicit operator bool() const {
    return status() == canonica::status::success || status() == canonica::status::stopped;
  }
  [[nodiscard]] constexpr canonica::status status() const {
    return reason_ == nullptr ? canonica::status::success : reason_->status;
  }

  /// The time, the step, the cause and the usual remedy.
  [[nodiscard]] std::string message() const {
    return reason_ == nullptr ? "success" : detail::describe(*reason_, t_, h_);
  }

  /// Empty, or the same for the first step of this call whose result is not to be trusted.
  [[nodiscard]] std::string warning() const {
    return warning_.why == nullptr ? "" : detail::describe(*warning_.why, warning_.t, warning_.h);
  }

 private:
  friend constexpr outcome detail::with_warning(outcome result, const detail::warning_note& note);

  detail::error_code reason_ = nullptr;
  long double t_ = 0;
  long double h_ = 0;
  detail::warning_note warning_;
};

namespace detail {

constexpr outcome with_warning(outcome result, const warning_note& note) {
  if (note.why != nullptr) result.warning_ = note;
  return result;
}

/// The time and the step are converted only if there is something to say of them.
template <real R>
outcome report(error_code result, const R& t, const R& h) {
  if (result == nullptr) return {};
  return {result, static_cast<long double>(t), static_cast<long double>(h)};
}

}  // namespace detail
}  // namespace canonica
