// What a step or a run reports.
#pragma once

#include <array>
#include <cstdint>
#include <cstdio>
#include <string>

namespace canonica {

enum class status : std::uint8_t {
  success,
  stopped,           ///< ended early at the caller's request; not a failure
  invalid_argument,  ///< a step or time that is zero, not finite or out of range
  size_mismatch,     ///< lengths that must agree do not
  not_finite,        ///< NaN or infinity in the state or from the right-hand side
  no_convergence,    ///< the stage equations could not be solved to rounding level
  too_large,         ///< past a stated limit on size
  io_error,          ///< a file or stream could not be read or written
  bad_checkpoint,    ///< not a checkpoint, a damaged one, or one of another kind of run
  exception,         ///< a callable threw while it worked on this member of an ensemble
};

/// The work done since an integrator was made or reset.
struct counters {
  std::uint64_t steps = 0;           ///< completed steps
  std::uint64_t iterations = 0;      ///< sweeps over the stages; none for an explicit method
  std::uint64_t evaluations = 0;     ///< of the right-hand side, counted per stage
  std::uint64_t factorisations = 0;  ///< of a matrix, by Newton's method

  friend bool operator==(const counters&, const counters&) = default;
};

namespace detail {

/// One way to end other than in success. Each is a constant, and is passed around by address.
struct reason {
  canonica::status status;
  const char* cause;
  const char* remedy;
};

/// Null for success.
using verdict = const reason*;

inline constexpr reason bad_step{status::invalid_argument, "the step is zero or not finite",
                                 "pass a finite step other than zero"};
inline constexpr reason bad_time{status::invalid_argument, "the start or end time is not finite",
                                 "pass finite times"};
inline constexpr reason too_many_steps{status::invalid_argument,
                                       "the span needs more than 2^62 steps",
                                       "pass a longer step or a nearer end time"};
inline constexpr reason unequal_lengths{
    status::size_mismatch, "a second-order system needs as many velocities as positions",
    "reset the integrator with q and p of one length"};
inline constexpr reason resized_output{status::size_mismatch,
                                       "the right-hand side changed the length of its output",
                                       "write the output's elements and leave its length alone"};
inline constexpr reason bad_state{status::not_finite, "the state holds NaN or infinity",
                                  "reset the integrator with a finite state"};
inline constexpr reason bad_slope{
    status::not_finite, "the right-hand side or the new state is NaN or infinite",
    "look for a singularity or a domain error within this step, or use a shorter step"};
inline constexpr reason diverged{
    status::no_convergence, "the iteration for the stages does not converge",
    "use a shorter step or, if the problem is stiff, the canonica::newton solver"};
inline constexpr reason stalled{
    status::no_convergence, "the iteration for the stages stalls above rounding level",
    "use a shorter step, and check that the right-hand side is continuous and gives the same "
    "result for the same input"};

}  // namespace detail

/// True unless something failed. After a failure the integrator holds its last good state.
class [[nodiscard]] outcome {
 public:
  constexpr outcome() = default;
  constexpr outcome(detail::verdict reason, long double t, long double h)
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
  detail::verdict reason_ = nullptr;
  long double t_ = 0;
  long double h_ = 0;
};

}  // namespace canonica
