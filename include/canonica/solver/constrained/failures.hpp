// The ways in which a step with constraints can fail.
#pragma once

#include <array>
#include <cstddef>
#include <cstdio>
#include <map>
#include <mutex>
#include <string>

#include <canonica/problem/status.hpp>

namespace canonica::detail {

inline constexpr reason positions_off{
    status::off_constraints, "the positions are off the constraints",
    "move the state onto them with canonica::project(system, t, q, p), and reset the integrator"};
inline constexpr reason velocities_off{status::off_constraints,
                                       "the velocities are not tangent to the constraints",
                                       positions_off.remedy};
inline constexpr reason dependent_constraints{
    status::redundant_constraints,
    "the constraints are redundant here, for a gradient is zero or a combination of the others",
    "leave that constraint out, check the count, or keep away from this singular position"};
inline constexpr reason wrong_jacobian{status::invalid_argument,
                                       "the given Jacobian does not match differences of phi",
                                       "correct it, or leave it out and let the library find it"};
inline constexpr reason beyond_count{
    status::size_mismatch, "phi or its Jacobian wrote beyond the dimensions of its output",
    "give constrained() the number of residuals that phi fills, and leave their length alone"};
inline constexpr reason bad_constraint{
    status::not_finite, "a constraint or its gradient is NaN or infinite",
    "look for a singularity or a domain error of phi, or use a shorter step"};
inline constexpr reason constraints_unsolved{
    status::no_convergence, "the stage equations and the constraints could not be solved together",
    "use a shorter step"};
inline constexpr reason no_projection{
    status::no_convergence, "no point on the constraints was found near this state",
    "start closer to them, and check that they can all hold at once"};

/// `general`, with the constraint and its residual, if any, added to the cause. An outcome may
/// outlive its integrator, so each text is kept for good; two digits keep their number small.
inline error_code naming(const reason& general, std::size_t row, long double residual = 0) {
  struct registry {
    std::mutex lock;
    std::map<std::string, reason> texts;
  };
  static registry& known = *new registry;
  std::array<char, 48> figure{};
  if (residual != 0)
    std::snprintf(figure.data(), figure.size(), " has the residual %.2Lg", residual);
  const std::string cause =
      general.cause + (" (constraint " + std::to_string(row)) + figure.data() + ")";
  const std::scoped_lock guard(known.lock);
  const auto [place, is_new] = known.texts.try_emplace(cause, general);
  if (is_new) place->second.cause = place->first.c_str();
  return &place->second;
}

}  // namespace canonica::detail
