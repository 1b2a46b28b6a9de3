// What a solver of the stage equations must provide. Explicit evaluation, fixed-point iteration,
// Newton's method and the iteration for constraints do. A splitting has no stages to solve for.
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

struct solve_request {
  starting_guess start = starting_guess::last_step;
  bool may_shorten =
      false;  ///< the caller can try a shorter step, so a slow one is not worth solving
};

/// The working part of a solver, made from the equations whenever their state is replaced.
///
/// solve() leaves increments that satisfy the stage equations to rounding level, or says why it
/// cannot. It may overwrite stage values, increments, scales and pending changes, and counts its
/// work. It allocates nothing, and leaves the state, the time and the step alone. Its result
/// depends on the equations only, so that a checkpoint need not store the solver.
/// was_stiff() says whether the step just solved was long beside the fastest time scale.
template <class Iteration, class E>
concept stage_solver =
    equations<E> && std::constructible_from<Iteration, const E&> && std::copyable<Iteration> &&
    requires(Iteration& iteration, E& equations, solve_request request) {
      { iteration.solve(equations, request) } -> std::same_as<error_code>;
      { iteration.was_stiff() } -> std::same_as<bool>;
    };

/// The name that a user passes. `Solver::iteration<E>` is a stage_solver. `simultaneous` says that
/// it needs all stages in one group, and `for_stiff_problems` that it can step over fast motion,
/// and has no use for a guess.
template <class Solver>
concept solver = requires {
  { Solver::simultaneous } -> std::convertible_to<bool>;
  { Solver::for_stiff_problems } -> std::convertible_to<bool>;
};

}  // namespace canonica::detail
