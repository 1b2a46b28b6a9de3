// Finds the properties that `show` and `check` print, by running the library's proofs on a scheme
// at run time. Every search has a budget, so that no input makes the program seem to hang.
#pragma once

#include <algorithm>
#include <array>
#include <cstdio>
#include <limits>
#include <string>

#include <canonica/proof/energy.hpp>
#include <canonica/proof/report.hpp>

#include "maths/uncertain.hpp"
#include "report.hpp"

namespace program {

inline std::string approximate_text(long double x) {
  std::array<char, 32> digits{};
  std::snprintf(digits.data(), digits.size(), "%.3Lg", x);
  return digits.data();
}

/// The N of "holds to N digits".
inline int digits_within(long double error) {
  constexpr long double min_error = 1e-1000L;  // keeps the logarithm finite; no entry is finer
  return std::max(0, static_cast<int>(-std::log10(std::max(error, min_error))));
}

inline std::string residual_text(const uncertain& x) { return approximate_text(x.estimate()); }

/// A longer exact residual would not fit on a line of the report.
inline constexpr std::size_t max_residual_length = 60;
/// Bounds the square roots to take; the longest exact entry, of 4000 bits, has about as many
/// digits.
inline constexpr std::size_t max_residual_places = 1200;

/// Exactly, unless that is too long to read.
inline std::string residual_text(const exact& x) {
  std::string written = maths::to_string(x);
  if (written.size() <= max_residual_length) return written;
  // The terms may cancel in about as many digits as they have, so they are summed to that many
  // places.
  const int places = static_cast<int>(std::min(written.size(), max_residual_places));
  integer sum = 0;
  const integer scale = power_of_ten(places);
  for (std::size_t k = 0; k < x.size(); ++k) {
    const rational& factor = x[k].coefficient;
    sum += sqrt(scale * scale * x[k].radicand) * factor.numerator() / factor.denominator();
  }
  return "about " + approximate_text(
                        std::strtold((sum.str() + "e-" + std::to_string(places)).c_str(), nullptr));
}

inline std::string residual_text(const symbolic& x) { return maths::to_string(x); }

/// The zero test for the library's checks. It also counts the residuals that it is shown, and
/// throws when they exceed its budget, which ends a search from outside.
class residual_test {
 public:
  struct budget_exhausted {};

  /// An uncertain residual may exceed its error bound by `tolerance`.
  explicit residual_test(long double tolerance = 0) : tolerance_(tolerance) {}

  bool tolerates(const uncertain& x) const {
    return std::abs(x.estimate()) <= x.error() + tolerance_;
  }

  bool operator()(const maths::exact_field auto& residual) const {
    count_residual();
    return residual.is_zero();
  }
  bool operator()(const uncertain& residual) const {
    count_residual();
    if (!tolerates(residual)) return false;
    if (residual.error() > max_error) {
      reject({}, "the decimals have too few digits to decide anything; give more, or use --exact");
    }
    largest_accepted_ = std::max(largest_accepted_, std::abs(residual.estimate()));
    return true;
  }

  void set_budget(std::size_t residuals) { budget_ = residuals; }
  long double largest_accepted() const { return largest_accepted_; }

 private:
  /// The conditions compare numbers of the size of 1/2. With a larger error any tableau would pass.
  static constexpr long double max_error = 0.25L;

  void count_residual() const {
    if (budget_-- == 0) throw budget_exhausted();
  }

  long double tolerance_;
  mutable std::size_t budget_ = 0;
  mutable long double largest_accepted_ = 0;
};

/// One member of a family.
inline maths::scheme<exact> at_parameter(const maths::scheme<symbolic>& family, int lambda) {
  return maths::converted_scheme<exact>(family, [&](const symbolic& x) { return x(lambda); });
}

/// A failed check as the report gives it, with stages counted from 1.
template <maths::field F>
std::optional<violation> violation_of(const maths::scheme<F>& method,
                                      const maths::check_result<F>& result) {
  if (result.holds()) return std::nullopt;
  const char* const formula = maths::formula_of(result.failed, result.part, method.parts == 2);
  if constexpr (maths::polynomial_field<F>) {
    if (method.rule) {
      // A residual of these two properties has degree 1 at most, so it shows at 0 or at 1.
      const int lambda = result.residual[0].is_zero() ? 1 : 0;
      std::optional<violation> found =
          violation_of(at_parameter(method, lambda),
                       {result.failed, result.part, result.i, result.j, result.residual(lambda)});
      found->residual += " at lambda = " + std::to_string(lambda);
      return found;
    }
  } else if constexpr (maths::exact_field<F>) {
    if (method.rule) {
      const maths::located_failure found = maths::locate(method, result);
      return violation{found.i + 1, found.j + 1, formula,
                       "about " + approximate_text(found.residual)};
    }
  }
  return violation{result.i + 1, result.j + 1, formula, residual_text(result.residual)};
}

/// Budgets for the searches. Larger ones make the program wait longer on a hard input, and smaller
/// ones leave more orders as "at least" and more symmetries undecided.
namespace budget {
/// Operations for each order. A tree costs about stages^2 of them, and each is far dearer in
/// Legendre coefficients.
inline constexpr std::size_t on_stages = 40'000'000, on_legendre = 200'000;
/// The named methods leave only a few trees, which must be checked however many stages there are.
inline constexpr std::size_t min_trees = 20;
/// Residuals for the low orders, which find_order checks in full whatever its own budget.
inline constexpr std::size_t low_orders = 20'000;
/// Residuals for B, C, D and symplecticity, which need about 10 stages^2 at most.
inline constexpr std::size_t fixed_checks = 1'000'000;
/// Residuals for the search for a symmetric numbering of the stages.
inline constexpr std::size_t symmetry = 300'000;
}  // namespace budget

/// Sets the budget of a search for an order, and returns the trees that it may check in each.
template <maths::field F>
std::size_t allow_trees(const maths::scheme<F>& method, residual_test& is_zero) {
  const std::size_t square = method.size * method.size;
  const std::size_t trees =
      std::clamp((method.rule ? budget::on_legendre : budget::on_stages) / square,
                 budget::min_trees, maths::run_time_tree_budget);
  // The simplifying assumptions come first, and then the trees of a few orders.
  is_zero.set_budget(8 * square + std::max(4 * trees, budget::low_orders));
  return trees;
}

/// The order, with as many trees as the size of the method allows.
template <maths::field F>
maths::explained_order<F> order_of(const maths::scheme<F>& method, residual_test& is_zero) {
  try {
    return maths::find_order(method, is_zero, allow_trees(method, is_zero));
  } catch (const residual_test::budget_exhausted&) {
    throw failure(exit_code::past_limit, "too many trees are left to check for the order");
  }
}

/// The order on a class of problems. If the trees or the digits run out, the general order is left
/// as a lower bound.
template <maths::field F>
maths::explained_order<F> order_on(maths::problem_class of, const maths::scheme<F>& method,
                                   const maths::explained_order<F>& general,
                                   residual_test& is_zero) {
  if (of == maths::problem_class::general) return general;
  maths::explained_order<F> bound;
  bound.order = general.order;
  try {
    return maths::find_order_on(of, method, general, is_zero, allow_trees(method, is_zero));
  } catch (const residual_test::budget_exhausted&) {
    return bound;
  } catch (const failure&) {
    return bound;
  }
}

template <maths::field F>
found_order as_found(const maths::scheme<F>& method, const maths::explained_order<F>& order) {
  // No method exceeds twice its stages.
  return {order.order, order.settled || order.order == 2 * static_cast<int>(method.size),
          order.tree, order.settled ? residual_text(order.residual) : ""};
}

/// `is_zero` is a copy, since the error bounds of Legendre polynomials grow quickly, and must not
/// count against the digits of the other verdicts.
template <maths::field F>
int conserved_degree_of(const maths::scheme<F>& method, const properties& found,
                        residual_test is_zero) {
  const bool symmetric = found.symmetry_is_decided && !found.not_symmetric;
  const auto with_quadrature = [&](int b) {
    is_zero.set_budget(budget::fixed_checks);
    return maths::find_conserved_degree(method, b, !found.not_symplectic, symmetric, is_zero);
  };
  try {
    return with_quadrature(found.parts[0].b.value_or(0));
  } catch (const failure&) {
    return with_quadrature(0);  // too few digits to recover a kernel
  }
}

template <maths::field F>
properties analyse(const maths::scheme<F>& method, residual_test& is_zero) {
  using kind = maths::assumption::kind;
  properties found;
  found.stages = method.size;
  is_zero.set_budget(budget::fixed_checks);
  for (std::size_t part = 0; part < method.parts; ++part) {
    const auto largest = [&](kind of) {
      const int n = maths::largest(method, {of, part, part}, is_zero);
      return n == canonica::unbounded ? std::nullopt : std::optional(n);
    };
    found.parts.push_back({largest(kind::b), largest(kind::c), largest(kind::d)});
  }
  const maths::check_result<F> symplectic = maths::check_symplectic(method, is_zero);
  found.not_symplectic = violation_of(method, symplectic);
  found.symplectic_if_separable = symplectic.failed != maths::condition::symplectic;
  try {
    is_zero.set_budget(budget::symmetry);
    found.not_symmetric = violation_of(method, maths::check_symmetric(method, is_zero));
  } catch (const residual_test::budget_exhausted&) {
    found.symmetry_is_decided = false;
  }
  if (found.not_symmetric || !found.symmetry_is_decided) {
    // Its work is bounded by the number of stages. Stages without a closed form cannot be compared.
    is_zero.set_budget(std::numeric_limits<std::size_t>::max());
    found.not_symmetric_if_separable =
        method.rule ? found.not_symmetric
                    : violation_of(method, maths::check_separable_symmetric(method, is_zero));
  }
  found.conserved_degree = conserved_degree_of(method, found, is_zero);
  using enum maths::problem_class;
  const maths::explained_order<F> order = order_of(method, is_zero);
  static_cast<found_order&>(found) = as_found(method, order);
  found.separable = as_found(method, order_on(separable, method, order, is_zero));
  found.nystrom = as_found(method, order_on(nystrom, method, order, is_zero));
  return found;
}

// Compiled once, in judge.cpp.
extern template properties analyse(const maths::scheme<exact>&, residual_test&);
extern template properties analyse(const maths::scheme<uncertain>&, residual_test&);

}  // namespace program
