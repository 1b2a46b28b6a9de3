// How well differences of phi agree with its Jacobian near a point. The trapezoidal rule,
//
//   phi(q + d) - phi(q) = (G(q) + G(q + d)) d / 2,
//
// holds to rounding while G changes by less than the cube root of epsilon. So its defect over a
// range of shifts d shows the rounding of phi, and, if it never gets small, a wrong Jacobian.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <canonica/solver/constrained/inverse_mass.hpp>
#include <canonica/solver/constrained/linearisation.hpp>

namespace canonica::detail {

template <real R>
class probed_row {
 public:
  R noise = 0;
  bool is_resolved = false;  ///< the rule has held to a third of the digits

  /// Takes ever longer shifts. `terms` bounds G d, and `bend` is its change along the shift.
  void note(const R& defect, const R& terms, const R& bend) {
    const R limit = root_of_epsilon<R, 3>() * terms;
    largest_defect_ = larger(largest_defect_, defect);
    is_resolved = terms > 0 && defect <= limit;
    // Truncation grows with the shift, so what came before a resolved one was rounding.
    if (is_resolved || (bend < limit && !has_bent_)) noise = largest_defect_;
    if (bend < limit) ++straight_shifts_;
    has_bent_ = has_bent_ || bend > limit;
    // One small defect may be chance.
    const bool is_small = defect <= root_of_epsilon<R, 4>() * terms;
    has_agreed_ = has_agreed_ || (std::exchange(was_small_, is_small) && is_small);
  }

  /// A few shifts may all be lost in the rounding of phi.
  [[nodiscard]] bool has_wrong_gradient() const {
    return straight_shifts_ > 2 && !is_resolved && !has_agreed_;
  }

 private:
  R largest_defect_ = 0;
  int straight_shifts_ = 0;
  bool has_bent_ = false;
  bool was_small_ = false;
  bool has_agreed_ = false;
};

template <state Q, real R = real_of<Q>>
std::vector<probed_row<R>> probe_residuals(auto& system, auto& linearise, const Q& q,
                                           const linearised<R>& here) {
  constexpr int growth = 16;
  const std::size_t n = length(q);
  const R* const x = flat<R>(q);
  const R largest = largest_magnitude<R>(n, elements(x));
  // A position near zero is shifted as far as the others of its constraints, or else an error in
  // its column would not show.
  std::vector<R> units(x, x + n);
  here.jacobian.raise_to_largest_in_rows(elements(x), units);
  std::vector<probed_row<R>> rows(here.residual.size());
  std::size_t open = rows.size();
  Q moved = q;
  linearised<R> there;
  const auto shift = [&](std::size_t k) { return R(flat<R>(moved)[k] - x[k]); };
  std::size_t drawn = 0;
  for (R size = growth * epsilon<R>(); open > 0 && size * epsilon<R>() < 1; size *= growth) {
    for (std::size_t k = 0; k < n; ++k) {
      const R unit = units[k] != 0 ? units[k] : (largest != 0 ? largest : R(1));
      flat<R>(moved)[k] = x[k] + size * unit * scattered<R>(drawn++);
    }
    if (linearise(system, moved, there) != nullptr) break;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      probed_row<R>& row = rows[i];
      if (row.is_resolved) continue;
      const R before = here.jacobian.dot(i, shift);
      const R after = there.jacobian.dot(i, shift);
      row.note(magnitude<R>(there.residual[i] - here.residual[i] - (before + after) / 2),
               larger(here.jacobian.bound(i, shift), there.jacobian.bound(i, shift)),
               magnitude<R>(after - before));
      if (row.is_resolved) --open;
    }
  }
  return rows;
}

}  // namespace canonica::detail
