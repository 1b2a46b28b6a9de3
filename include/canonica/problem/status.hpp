// The ways in which a step or a run can end, each with its cause and its remedy.
#pragma once

#include <cstdint>

#include <canonica/base/target.hpp>

namespace canonica {

enum class status : std::uint8_t {
  success,
  stopped,                ///< ended early at the caller's request; not a failure
  invalid_argument,       ///< a step or time that is zero, not finite or out of range
  size_mismatch,          ///< lengths that must agree do not
  not_finite,             ///< NaN or infinity in the state or from the right-hand side
  no_convergence,         ///< the stage equations could not be solved to rounding level
  too_large,              ///< past a stated limit on size
  io_error,               ///< a file or stream could not be read or written
  bad_checkpoint,         ///< not a checkpoint, a damaged one, or one of another kind of run
  exception,              ///< a callable threw while it worked on this member of an ensemble
  off_constraints,        ///< the state does not satisfy the constraints of its system
  redundant_constraints,  ///< their gradients are linearly dependent
};

namespace detail {

/// One way to end other than in success. Each is a constant beside the code that finds it, and is
/// passed around by address, so that reporting it costs a step nothing.
struct reason {
  canonica::status status;
  const char* cause;
  const char* remedy;
};

/// Like std::error_code, it is false (null) for success.
using error_code = const reason*;

inline constexpr reason resized_output{status::size_mismatch,
                                       "the right-hand side changed the length of its output",
                                       "write the output's elements and leave its length alone"};
inline constexpr reason bad_state{status::not_finite, "the state holds NaN or infinity",
                                  "reset the integrator with a finite state"};
inline constexpr reason bad_slope{
    status::not_finite, "the right-hand side or the new state is NaN or infinite",
    "look for a singularity or a domain error within this step, or use a shorter step"};

}  // namespace detail
}  // namespace canonica
