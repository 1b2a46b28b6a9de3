// What a solver of the stage equations must provide. There are three: explicit evaluation,
// fixed-point iteration and Newton's method.
#pragma once

#include <concepts>
#include <cstdint>

#include <canonica/step/stage_equations.hpp>

namespace canonica::detail {

/// What the increments hold when a step begins.
enum class starting_guess : std::uint8_t {
  none,
  last_step,  ///< those of the step before, which was as long as this one
  given,      ///< a guess for this step
};

/// The working part of a solver, made from the equations whenever their state is replaced.
///
/// solve() leaves increments that satisfy the stage equations to rounding level, or says why it
/// cannot. It may overwrite stage values, increments, scales and pending changes, and counts its
/// work. It allocates nothing, and leaves the state, the time and the step alone. Its result
/// depends on the equations only, so that a checkpoint need not store the solver.
template <class Iteration, class E>
concept stage_solver =
    equations<E> && std::constructible_from<Iteration, const E&> && std::copyable<Iteration> &&
    requires(Iteration& iteration, E& equations, starting_guess start) {
      { iteration.solve(equations, start) } -> std::same_as<error_code>;
    };

/// The name that a user passes. `Solver::iteration<E>` is a stage_solver, and `simultaneous` says
/// that it needs all stages in one group.
template <class Solver>
concept solver = requires {
  { Solver::simultaneous } -> std::convertible_to<bool>;
};

}  // namespace canonica::detail
