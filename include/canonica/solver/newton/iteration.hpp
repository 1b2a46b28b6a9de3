// Simplified Newton iteration on the stage equations, down to rounding level. Nothing passes from
// one step to the next but memory, so a step depends on the state alone.
#pragma once

#include <cstddef>
#include <vector>

#include <canonica/solver/careful_iteration.hpp>
#include <canonica/solver/newton/residual_test.hpp>

namespace canonica::detail {

inline constexpr reason too_large_for_newton{
    status::too_large,
    "Newton's method is dense, and takes at most 2048 unknowns, or 2048 unknowns times stages "
    "unless the method is one symmetric symplectic tableau",
    "use the default solver with a shorter step, or fewer unknowns"};
inline constexpr reason newton_diverged{status::no_convergence,
                                        "Newton's method does not converge on the stages",
                                        "use a shorter step or automatic steps and, if you supply "
                                        "the Jacobian, check it against the right-hand side"};

template <equations E>
class newton_iteration {
  using R = typename E::R;

 public:
  explicit newton_iteration(const E& equations) {
    const auto splitting = splittable_tableau<E>();
    const std::size_t order = unknowns_of(equations) * (splitting ? 1 : E::s);
    too_large_ = order > largest_order;
    if (order == 0 || too_large_) return;
    correction_.emplace_back(equations, splitting);
    test_ = residual_test<E>(unknowns_of(equations));
  }

  CANONICA_RARE error_code solve(E& equations, solve_request request) {
    may_shorten_ = request.may_shorten;
    if (correction_.empty()) return too_large_ ? &too_large_for_newton : nullptr;
    const error_code first = with_one_matrix(equations);
    if (first == nullptr || first->status != status::no_convergence) return first;
    const error_code second = with_new_matrices(equations);
    return second == &newton_diverged ? first : second;
  }

  [[nodiscard]] bool was_stiff() const {
    return !correction_.empty() && correction_.front().stiffness() > mild_stiffness;
  }

 private:
  using movement = typename newton_correction<E>::movement;

  /// With a new matrix each time the convergence is quadratic once it sets in. If it has not after
  /// so many rounds, the step is too long, and each further round would cost a factorisation.
  static constexpr int most_matrices = 32;
  /// The stages are close, and one matrix will do, once each moves by less than `close_each` of its
  /// own size, or all by less than `close_overall` of the largest. The second lets through
  /// components that are only noise. Smaller limits would spend factorisations for nothing.
  static constexpr double close_each = 0x1p-14;
  static constexpr double close_overall = 0x1p-30;
  /// Stages that still move by more than this are not held up by rounding, so a new matrix is of
  /// more use than the careful iteration.
  static constexpr double far_from_solution = 0x1p-8;
  /// Units of rounding allowed in the residual, which f magnifies beyond the rounding of the
  /// stages. The wide band is for stages that the careful iteration has left within its own widest
  /// band.
  static constexpr int narrow_band = 4 * usual_rounding;
  static constexpr int wide_band = 4 * most_rounding;
  /// Up to this |h lambda|, fixed-point iteration would about converge too.
  static constexpr double mild_stiffness = 2;
  /// A correction changes all components at once, so their largest change shrinks unevenly.
  static constexpr int patience = 2;

  newton_correction<E>& correction() { return correction_.front(); }

  /// The usual case: the Jacobian at the state serves the whole step.
  error_code with_one_matrix(E& equations) {
    correction().start(equations);
    if (const error_code failure = correction().linearise(equations, false)) return failure;
    const error_code result = converge(equations, false);
    return result == &bad_slope ? &newton_diverged : result;
  }

  /// The Jacobian changes much within the step, so it follows the stages until they are close.
  error_code with_new_matrices(E& equations) {
    correction().start(equations);
    for (int round = 0; round < most_matrices; ++round) {
      if (const error_code failure = correction().linearise(equations, true)) {
        return round > 0 && failure->status != status::size_mismatch ? &newton_diverged : failure;
      }
      correct(equations);
      const movement moved = correction().move_stages(equations);
      if (!moved.finite) return &bad_slope;
      if (moved.each < close_each || moved.overall < close_overall) break;
    }
    return converge(equations, true);
  }

  /// Iterates with the present matrix. Unless this is the `last_resort`, it gives up early.
  error_code converge(E& equations, bool last_resort) {
    movement last;
    const quick_result reached = iterate_quickly(stopping_rule<R>(patience), [&](bool first) -> R {
      if (!first) last = correction().move_stages(equations);
      if (!last.finite) return 0;
      if (first || last.each != 0) correct(equations);
      return last.each * last.each;
    });
    const bool at_rest = reached == quick_result::converged;
    if (last.finite && !at_rest) last = correction().evaluate_at_iterate(equations);
    if (!last.finite) return &bad_slope;
    if (test_.passes(equations, correction(), narrow_band, at_rest)) return nullptr;
    if (!last_resort && !(last.overall < far_from_solution)) return &newton_diverged;
    const error_code result =
        iterate_carefully(equations, may_shorten_, [&] { correction().correct(equations); });
    if (result != nullptr) return result == &diverged ? &newton_diverged : result;
    return test_.passes(equations, correction(), wide_band, true) ? nullptr : &newton_diverged;
  }

  void correct(E& equations) {
    correction().correct(equations);
    ++equations.work.iterations;
  }

  /// One or none. A vector keeps it off the stack, however large the states that it holds.
  std::vector<newton_correction<E>> correction_;
  residual_test<E> test_;
  bool too_large_ = false;
  bool may_shorten_ = false;
};

}  // namespace canonica::detail
