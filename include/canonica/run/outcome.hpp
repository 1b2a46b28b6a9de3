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
    if (reason_ == nullptr) return "success";
    std::array<char, 96> where{};
    std::snprintf(where.data(), where.size(), "at t = %.15Lg with h = %.15Lg: ", t_, h_);
    return std::string(where.data()) + reason_->cause + "; " + reason_->remedy;
  }

 private:
  detail::error_code reason_ = nullptr;
  long double t_ = 0;
  long double h_ = 0;
};

namespace detail {

/// The time and the step are converted only if there is something to say of them.
template <real R>
outcome report(error_code result, const R& t, const R& h) {
  if (result == nullptr) return {};
  return {result, static_cast<long double>(t), static_cast<long double>(h)};
}

}  // namespace detail
}  // namespace canonica
