// Simplified Newton iteration on the stage equations, down to rounding level. Nothing passes from
// one step to the next but memory, so a step depends on the state alone.
#pragma once

#include <cstddef>
#include <vector>

#include <canonica/step/fixed_point.hpp>
#include <canonica/step/newton/residual_test.hpp>

namespace canonica::detail {

inline constexpr reason too_large_for_newton{
    status::too_large,
    "Newton's method is dense, and takes at most 2048 unknowns, or 2048 unknowns times stages "
    "unless the method is one symmetric symplectic tableau",
    "use the default solver with a shorter step, or fewer unknowns"};
inline constexpr reason newton_diverged{
    status::no_convergence, "Newton's method does not converge on the stages",
    "use a shorter step and, if you supply the Jacobian, check it against the right-hand side"};

template <equations E>
class newton_iteration {
  using R = typename E::R;

 public:
  explicit newton_iteration(const E& equations) {
    if constexpr (!E::pattern.is_explicit) {
      const auto splitting = splitting_of<E>();
      const std::size_t order = probe<E>::unknowns(equations) * (splitting ? 1 : E::s);
      too_large_ = order > largest_order;
      if (order == 0 || too_large_) return;
      correction_.emplace_back(equations, splitting);
      test_ = residual_test<E>(probe<E>::unknowns(equations));
    }
  }

  CANONICA_RARE verdict solve(E& equations, history /*start*/) {
    if (correction_.empty()) return too_large_ ? &too_large_for_newton : nullptr;
    const verdict first = with_one_matrix(equations);
    if (first == nullptr || first->status != status::no_convergence) return first;
    const verdict second = with_new_matrices(equations);
    return second == &newton_diverged ? first : second;
  }

 private:
  using movement = typename newton_correction<E>::movement;

  newton_correction<E>& correction() { return correction_.front(); }

  /// The usual case: the Jacobian at the state serves the whole step.
  verdict with_one_matrix(E& equations) {
    correction().start(equations);
    if (const verdict failure = correction().linearise(equations, false)) return failure;
    const verdict result = converge(equations, false);
    return result == &bad_slope ? &newton_diverged : result;
  }

  /// The Jacobian changes much within the step, so it follows the stages until they are close.
  verdict with_new_matrices(E& equations) {
    correction().start(equations);
    for (int round = 0; round < 32; ++round) {
      if (const verdict failure = correction().linearise(equations, true)) {
        return round > 0 && failure->status != status::size_mismatch ? &newton_diverged : failure;
      }
      renew(equations);
      const movement moved = correction().move_stages(equations);
      if (!moved.finite) return &bad_slope;
      if (moved.each < 0x1p-14 || moved.overall < 0x1p-30) break;
    }
    return converge(equations, true);
  }

  /// Iterates with the present matrix. Unless this is the `last_resort`, it gives up early.
  verdict converge(E& equations, bool last_resort) {
    movement last;
    const progress reached = iterate_quickly<R>(2, [&](bool first) -> R {
      if (!first) last = correction().move_stages(equations);
      if (!last.finite) return 0;
      if (first || last.each != 0) renew(equations);
      return last.each * last.each;
    });
    if (last.finite && reached != progress::converged)
      last = correction().evaluate_at_iterate(equations);
    if (!last.finite) return &bad_slope;
    if (test_.passes(equations, correction(), 64, reached == progress::converged)) return nullptr;
    if (!last_resort && !(last.overall < 0x1p-8)) return &newton_diverged;
    const verdict result = settle(equations, [&] { correction().renew(equations); });
    if (result != nullptr) return result == &diverged ? &newton_diverged : result;
    return test_.passes(equations, correction(), 4 * widest_band, true) ? nullptr
                                                                        : &newton_diverged;
  }

  void renew(E& equations) {
    correction().renew(equations);
    ++equations.work.iterations;
  }

  /// One or none. A vector keeps it off the stack, however large the states that it holds.
  std::vector<newton_correction<E>> correction_;
  residual_test<E> test_;
  bool too_large_ = false;
};

}  // namespace canonica::detail
