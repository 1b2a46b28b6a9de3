// One step: check, guess, solve, and commit only what is good.
#pragma once

#include <concepts>
#include <cstddef>
#include <utility>

#include <canonica/step/fixed_point.hpp>
#include <canonica/step/stage_equations.hpp>

namespace canonica::detail {

/// A solver also has `iteration<Equations>`, made from the equations, with solve(equations,
/// history).
template <class Solver>
concept solver = requires {
  { Solver::simultaneous } -> std::convertible_to<bool>;
};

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
      : equations(std::move(system), t0, q0, p0), iteration_(equations) {}

  /// Forgets everything but the system and the values of the variables.
  void restart(const R& t0) {
    has_history = false;
    equations.t = t0;
    equations.t_carry = 0;
    equations.work = {};
    equations.each_variable([](auto& part, const auto& /*coefficients*/) { part.restart(); });
    iteration_ = decltype(iteration_)(equations);
  }

  CANONICA_INLINE verdict step(const R& h) {
    return in_one_copy<R>([this, &h]() CANONICA_INLINE { return take_step(h); });
  }

  /// Why no step can start from this state, if none can.
  CANONICA_RARE verdict check_state() {
    if (!is_finite(equations.t)) return &bad_time;
    if constexpr (System::kind == form::nystrom) {
      if (equations.q.size() != equations.p.size()) return &unequal_lengths;
    }
    if constexpr (requires { System::refuse(equations.q.value, equations.p.value); }) {
      if (const verdict refusal = System::refuse(equations.q.value, equations.p.value))
        return refusal;
    }
    verdict result = nullptr;
    equations.each_variable([&](auto& part, const auto& /*coefficients*/) {
      part.output_was_resized = false;
      for (std::size_t k = 0; k < part.size(); ++k) {
        if (!is_finite(part.components()[k])) result = &bad_state;
      }
    });
    return result;
  }

 private:
  CANONICA_INLINE verdict take_step(const R& h) {
    history start = history::last_step;
    if (!has_history || !(h == equations.h)) [[unlikely]] {
      if (const verdict refusal = prepare(h, start)) return refusal;
    }
    has_history = false;  // stays so if the step fails, or the callable throws
    verdict result = nullptr;
    if constexpr (equations_type::pattern.is_explicit) {
      equations.evaluate_in_order();
    } else {
      result = iteration_.solve(equations, start);
    }
    if (output_was_resized()) return &resized_output;
    if (result == nullptr) result = equations.finish();
    has_history = result == nullptr;
    return result;
  }

  CANONICA_INLINE bool output_was_resized() {
    bool resized = false;
    equations.each_variable([&]<class Part>(const Part& part, const auto& /*coefficients*/)
                                CANONICA_INLINE {
                                  if constexpr (Part::extent == dynamic)
                                    resized = resized || part.output_was_resized;
                                });
    return resized;
  }

  /// Gets ready for a first step, or for one of a new length.
  CANONICA_RARE verdict prepare(const R& h, history& start) {
    if (h == 0 || !is_finite(h)) return &bad_step;
    if (!has_history) {
      if (const verdict refusal = check_state()) return refusal;
      start = history::none;
    } else if constexpr (!equations_type::pattern.is_explicit) {
      const R ratio = h / equations.h;
      if (magnitude(ratio) > 2) {
        start = history::none;
      } else if (magnitude<R>(ratio - 1) > 0x1p20 * epsilon<R>() ||
                 magnitude<R>(ratio - 1) > 0x1p-16) {
        guess_for(ratio);
        start = history::guess;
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
    R basis[s][s]{};
    for (std::size_t i = 0; i < s; ++i)
      fit.add_basis(1 + ratio * equations_type::method().c[i], ratio, basis[i]);
    equations.each_variable([&]<class Part>(Part& part, const auto& coefficients) {
      if constexpr (Part::has_increments) {
        for (std::size_t k = 0; k < part.size(); ++k) {
          R terms[s]{};
          for (std::size_t j = 0; j < s; ++j) {
            const R slope = part.increment(j, k) / coefficients.weight[j];
            for (std::size_t n = 0; n < s; ++n) terms[n] += fit.dual[n][j] * slope;
          }
          for (std::size_t i = 0; i < s; ++i) {
            R slope = 0;
            for (std::size_t n = 0; n < s; ++n) slope += basis[i][n] * terms[n];
            part.increment(i, k) = coefficients.weight[i] * slope;
          }
        }
      }
    });
  }

  typename Solver::template iteration<equations_type> iteration_;
};

}  // namespace canonica::detail
