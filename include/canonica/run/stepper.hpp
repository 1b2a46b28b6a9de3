// One step of a single run: check, guess, solve, and keep the result only if it is good.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <canonica/run/step_plan.hpp>
#include <canonica/solver/explicit.hpp>
#include <canonica/solver/fixed_point.hpp>
#include <canonica/solver/splitting.hpp>
#include <canonica/step/guess.hpp>
#include <canonica/step/resolution.hpp>

namespace canonica::detail {

/// Steps that differ by less than this fraction count as equal: the guess for one is as good for
/// the other. Equal steps that are planned anew for each output differ by their rounding.
inline constexpr double equal_step_fraction = 0x1p-16;

/// Beyond this ratio of two steps, the extrapolated polynomial is worse than no guess.
inline constexpr int longest_extrapolation = 2;

/// A solver for stiff problems is meant to step over fast motion, so that is no cause for a
/// warning.
template <tableau M, solver Solver>
inline constexpr bool warns_of_long_steps = shows_resolution<M> && !Solver::for_stiff_problems;

template <tableau M, solver Solver, system System, state Q, optional_state P>
class stepper {
 public:
  using equations_type = stage_equations<M, System, Q, P, Solver::simultaneous>;
  using solver_name = Solver;
  using R = real_of<Q>;
  static constexpr std::size_t s = M::stages;
  static constexpr bool is_explicit = equations_type::pattern.is_explicit;

  equations_type equations;
  /// Whether the increments are those of a completed step, whose length is `equations.h`.
  bool has_history = false;
  /// Whether the last step() was far too long to trust.
  bool unresolved = false;
  /// To be set just before a step, if no code of the user's has run since the last. A slope from
  /// the end of that step may then serve again.
  bool system_is_unchanged = false;
  /// Whether the slope is still that of the end of the last step, and so of the present state.
  bool holds_last_force = false;

  stepper(System system, const R& t0, const Q& q0, const P& p0)
      : equations(std::move(system), t0, q0, p0), solver_(equations) {}

  /// Forgets everything but the system and the values of the variables.
  void restart(const R& t0) {
    has_history = false;
    equations.t = t0;
    equations.t_carry = 0;
    equations.work = {};
    each_variable(equations, [](auto& part) { part.restart(); });
    solver_ = solver_type(equations);
  }

  CANONICA_INLINE error_code step(const R& h) { return take(h, request::step); }

  /// So many steps in one call, or fewer if one is unresolved.
  CANONICA_INLINE error_code steps(const R& h, std::uint64_t count) {
    return take(h, request::step, count);
  }

  /// Solves a step and proposes its change, but leaves the state alone until accept().
  CANONICA_INLINE error_code try_step(const R& h) { return take(h, request::trial); }

  /// The same, when the increments are those of a solved step that is `equations.h` long, and the
  /// new one is a part of it that starts at the fraction `origin`. The scales must be valid.
  error_code try_part(const R& origin, const R& h) {
    guess(origin, h / equations.h);
    return take(h, request::guessed_trial);
  }

  CANONICA_INLINE void accept() {
    equations.commit(true);
    has_history = true;
  }

  /// Whether the step just solved was long beside the fastest time scale.
  [[nodiscard]] bool was_stiff() const { return solver_.was_stiff(); }

  /// Why no step can start from this state, if none can.
  CANONICA_RARE error_code check_state() {
    if (!is_finite(equations.t)) return &bad_time;
    each_variable(equations, [](auto& part) { part.output_was_resized = false; });
    return check_start<System>(equations.q.value, value_of(equations.p));
  }

 private:
  static constexpr bool is_split = equations_type::shape.splits;
  using solver_type =
      std::conditional_t<is_split, splitting_evaluation<equations_type>,
                         std::conditional_t<is_explicit, explicit_evaluation<equations_type>,
                                            typename Solver::template iteration<equations_type>>>;
  static_assert(is_split || stage_solver<solver_type, equations_type>);

  enum class request : std::uint8_t { step, trial, guessed_trial };

  /// A guess is rarely closer than this many units of rounding, so a smaller change of the step is
  /// not worth a new one. It is the tighter limit in all types but float.
  static constexpr double guess_rounding = 0x1p20;

  CANONICA_INLINE error_code take(const R& h, request kind, std::uint64_t count = 1) {
    const auto job = [this, &h](request wanted, std::uint64_t left) CANONICA_INLINE {
      if constexpr (is_split) {
        return take_split(h, wanted, left);
      } else {
        error_code failure = nullptr;
        do {
          failure = take_inline(h, wanted);
        } while (failure == nullptr && --left > 0 && !unresolved);
        return failure;
      }
    };
    return in_one_copy<R>(job, kind, count);
  }

  CANONICA_INLINE error_code take_split(const R& h, request kind, std::uint64_t count) {
    const bool has_slope =
        std::exchange(system_is_unchanged, false) && has_history && kind == request::step;
    if (!has_history || !(h == equations.h)) [[unlikely]] {
      starting_guess unused{};
      if (const error_code refusal = prepare(h, kind, unused)) return refusal;
    }
    has_history = holds_last_force = false;
    const error_code failure =
        solver_type::take_steps(equations, count, has_slope, kind != request::step);
    has_history = holds_last_force = failure == nullptr && kind == request::step;
    return failure;
  }

  CANONICA_INLINE error_code take_inline(const R& h, request kind) {
    starting_guess start = starting_guess::last_step;
    if (!has_history || !(h == equations.h)) [[unlikely]] {
      if (const error_code refusal = prepare(h, kind, start)) return refusal;
    }
    has_history = false;  // stays so if the step fails, or the callable throws
    const error_code failure = solver_.solve(equations, {start, kind != request::step});
    if (equations.output_was_resized()) return &resized_output;
    if (failure != nullptr) return failure;
    if (!equations.propose()) return &bad_slope;
    if (kind != request::step) return nullptr;
    if constexpr (warns_of_long_steps<M, Solver>) unresolved = is_unresolved(equations);
    accept();
    return nullptr;
  }

  /// Gets ready for a first step, or for one of a new length.
  CANONICA_RARE error_code prepare(const R& h, request kind, starting_guess& start) {
    if (h == 0 || !is_finite(h)) return &bad_step;
    if (kind == request::guessed_trial) {
      start = starting_guess::given;
    } else if (!has_history) {
      if (const error_code refusal = check_state()) return refusal;
      start = starting_guess::none;
    } else if constexpr (!is_explicit) {
      const R ratio = h / equations.h;
      if (magnitude(ratio) > longest_extrapolation) {
        equations.clear_increments(true);
        start = starting_guess::given;
      } else if (magnitude<R>(ratio - 1) >
                 smaller<R>(guess_rounding * epsilon<R>(), R(equal_step_fraction))) {
        guess(1, ratio);
        start = starting_guess::given;
      }
    }
    equations.set_step(h);
    return nullptr;
  }

  void guess([[maybe_unused]] const R& origin, [[maybe_unused]] const R& ratio) {
    has_history = false;
    if constexpr (!is_explicit && !Solver::for_stiff_problems)
      in_one_copy<R>([&]() CANONICA_INLINE { move_increments(equations, origin, ratio); });
  }

  solver_type solver_;
};

}  // namespace canonica::detail
