// One step of a single run: check, guess, solve, and keep the result only if it is good.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/run/step_plan.hpp>
#include <canonica/solver/explicit.hpp>
#include <canonica/solver/fixed_point.hpp>

namespace canonica::detail {

/// Steps that differ by less than this fraction count as equal: the guess for one is as good for
/// the other. Equal steps that are planned anew for each output differ by their rounding.
inline constexpr double equal_step_fraction = 0x1p-16;

template <tableau M, solver Solver, system System, state Q, optional_state P>
class stepper {
 public:
  using equations_type = stage_equations<M, System, Q, P, Solver::simultaneous>;
  using R = real_of<Q>;
  static constexpr std::size_t s = M::stages;

  equations_type equations;
  /// Whether the increments are those of a completed step, whose length is `equations.h`.
  bool has_history = false;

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

  CANONICA_INLINE error_code step(const R& h) {
    return in_one_copy<R>([this, &h]() CANONICA_INLINE { return take_step(h); });
  }

  /// Why no step can start from this state, if none can.
  CANONICA_RARE error_code check_state() {
    if (!is_finite(equations.t)) return &bad_time;
    each_variable(equations, [](auto& part) { part.output_was_resized = false; });
    return check_start<System>(equations.q.value, value_of(equations.p));
  }

 private:
  static constexpr bool is_explicit = equations_type::pattern.is_explicit;
  using solver_type = std::conditional_t<is_explicit, explicit_evaluation<equations_type>,
                                         typename Solver::template iteration<equations_type>>;
  static_assert(stage_solver<solver_type, equations_type>);

  /// Beyond this ratio of two steps, the extrapolated polynomial is worse than no guess.
  static constexpr int longest_extrapolation = 2;
  /// A guess is rarely closer than this many units of rounding, so a smaller change of the step is
  /// not worth a new one. It is the tighter limit in all types but float.
  static constexpr double guess_rounding = 0x1p20;

  CANONICA_INLINE error_code take_step(const R& h) {
    starting_guess start = starting_guess::last_step;
    if (!has_history || !(h == equations.h)) [[unlikely]] {
      if (const error_code refusal = prepare(h, start)) return refusal;
    }
    has_history = false;  // stays so if the step fails, or the callable throws
    const error_code failure = solver_.solve(equations, start);
    if (equations.output_was_resized()) return &resized_output;
    if (failure != nullptr) return failure;
    has_history = equations.finish(true);
    return has_history ? nullptr : &bad_slope;
  }

  /// Gets ready for a first step, or for one of a new length.
  CANONICA_RARE error_code prepare(const R& h, starting_guess& start) {
    if (h == 0 || !is_finite(h)) return &bad_step;
    if (!has_history) {
      if (const error_code refusal = check_state()) return refusal;
      start = starting_guess::none;
    } else if constexpr (!is_explicit) {
      const R ratio = h / equations.h;
      if (magnitude(ratio) > longest_extrapolation) {
        start = starting_guess::none;
      } else if (magnitude<R>(ratio - 1) >
                 smaller<R>(guess_rounding * epsilon<R>(), R(equal_step_fraction))) {
        guess_for(ratio);
        start = starting_guess::given;
      }
    }
    equations.set_step(h);
    return nullptr;
  }

  static constexpr polynomial_fit<R, s> make_fit() {
    const auto& method = coefficients_of<M, R>();
    return {method.c, method.q.weight, guess_terms<R>(false)};
  }

  /// Extrapolates the slopes of the last step to the stages of one `ratio` times as long.
  void guess_for(const R& ratio) {
    const auto& fit = stored<R, make_fit>();
    const auto& method = equations_type::method();
    R basis[s][s]{};
    for (std::size_t i = 0; i < s; ++i) fit.add_basis(1 + ratio * method.c[i], ratio, basis[i]);
    equations.each_variable([&]<class Part>(Part& part, std::size_t v) {
      if constexpr (Part::has_increments) {
        const auto& weight = method.of(v).weight;
        for (std::size_t k = 0; k < part.size(); ++k) {
          R terms[s]{};
          for (std::size_t j = 0; j < s; ++j) {
            const R slope = part.increment(j, k) / weight[j];
            for (std::size_t n = 0; n < s; ++n) terms[n] += fit.dual[n][j] * slope;
          }
          for (std::size_t i = 0; i < s; ++i) {
            R slope = 0;
            for (std::size_t n = 0; n < s; ++n) slope += basis[i][n] * terms[n];
            part.increment(i, k) = weight[i] * slope;
          }
        }
      }
    });
  }

  solver_type solver_;
};

}  // namespace canonica::detail
