// Proves that a method is symmetric on q' = f(p), p' = g(q). There the stages of q and those of p
// are two sets, and each depends on the other alone. So each may be numbered in its own way, and a
// stage may repeat another or go unused, as in any splitting that is written as a pair.
// The adjoint method has the matrices b_j - a_ij. The stages of both methods are sorted into
// classes that are equal on every problem: two stay in one class while their rows have the same sum
// over each class of the other set. The two methods are the same if and only if each class has the
// same weight in both (Butcher's equivalence of Runge-Kutta methods).
#pragma once

#include <cstddef>

#include <canonica/proof/symmetric.hpp>

namespace canonica::detail::maths {

/// A partition of the s stages of a method, followed by the s of its adjoint.
template <field F>
struct stage_classes {
  static constexpr std::size_t capacity = 2 * capacity_for<F>;
  using sums = list<F, capacity>;
  list<std::size_t, capacity> of;  // the class of each stage
  std::size_t count = 1;

  /// The sums of a row of the method (half 0) or of its adjoint (half 1) over each class.
  constexpr sums summed(const vec<F>& row, std::size_t half) const {
    sums result(count, F(0));
    for (std::size_t j = 0; j < row.size(); ++j) {
      F& sum = result[of[half * row.size() + j]];
      if (!row[j].is_zero()) sum = sum + row[j];
    }
    return result;
  }
};

/// Splits the classes of one part's stages by their rows.
template <field F, zero_test<F> ZeroTest>
constexpr stage_classes<F> refined(const stage_classes<F>& own, const stage_classes<F>& other,
                                   const matrix<F>& a, const vec<F>& b, const ZeroTest& is_zero) {
  using classes = stage_classes<F>;
  const std::size_t s = b.size();
  classes result = own;
  list<std::size_t, classes::capacity> first;  // a stage of each new class, and its sums
  list<typename classes::sums, classes::capacity> rows;
  for (std::size_t i = 0; i < 2 * s; ++i) {
    vec<F> row = i < s ? a[i] : b;
    if (i >= s) add_multiple<F>(row, F(-1), a[i - s]);
    const typename classes::sums sums = other.summed(row, i / s);
    const auto belongs_to = [&](std::size_t k) {
      bool same = own.of[first[k]] == own.of[i];
      for (std::size_t n = 0; same && n < other.count; ++n) same = is_zero(F(sums[n] - rows[k][n]));
      return same;
    };
    std::size_t k = 0;
    while (k < first.size() && !belongs_to(k)) ++k;
    if (k == first.size()) first.push_back(i), rows.push_back(sums);
    result.of[i] = k;
  }
  result.count = first.size();
  return result;
}

/// For a scheme without a rule. Weights that differ on a class differ on some part of it too, so
/// they are compared after every round, and most methods that fail do so in the first.
template <field F, zero_test<F> ZeroTest = exactly_zero>
constexpr check_result<F> check_separable_symmetric(const scheme<F>& method,
                                                    const ZeroTest& is_zero = {}) {
  stage_classes<F> classes[2];
  for (std::size_t i = 0; i < 4 * method.size; ++i) classes[i % 2].of.push_back(0);
  for (bool changed = true; changed;) {
    changed = false;
    for (std::size_t part = 0; part < 2; ++part) {
      const std::size_t own = part % method.parts, before = classes[part].count;
      stage_classes<F>& found = classes[part];
      found = refined<F>(found, classes[1 - part], method.a[own], method.metric[own], is_zero);
      changed = changed || found.count > before;
      // The slopes at the stages of q move p, and so carry the weights of the other part.
      const vec<F>& b = method.metric[(1 - part) % method.parts];
      const auto direct = found.summed(b, 0), adjoint = found.summed(b, 1);
      for (std::size_t i = 0; i < 2 * method.size; ++i) {
        const F residual = direct[found.of[i]] - adjoint[found.of[i]];
        if (is_zero(residual)) continue;
        return {condition::adjoint_weights, part, i % method.size, i % method.size, residual};
      }
    }
  }
  return {};
}

/// Whether the conditions for every problem are the only ones to try. A splitting or composition
/// is judged by its weights, and stages without a closed form cannot be compared.
template <definition Def>
constexpr bool has_one_symmetry() {
  return split_definition<Def> || composed_definition<Def> || !Def::has_closed_form ||
         symmetric_result<Def>.holds();
}

template <definition Def>
inline constexpr auto separable_symmetric_result = [] {
  if constexpr (has_one_symmetry<Def>()) {
    return symmetric_result<Def>;
  } else {
    return check_separable_symmetric(Def::closed_form());
  }
}();

}  // namespace canonica::detail::maths

namespace canonica {

/// Whether the method is its own adjoint for H = T(p) + V(q).
template <exact_method M>
inline constexpr bool is_symmetric_if_separable =
    detail::maths::separable_symmetric_result<typename M::definition_type>.holds();

}  // namespace canonica
