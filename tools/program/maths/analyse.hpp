// The properties of a scheme, by the library's proofs.
#pragma once

#include <algorithm>
#include <array>
#include <cstdio>
#include <string>

#include <canonica/proof/report.hpp>

#include "maths/uncertain.hpp"
#include "report.hpp"

namespace program {

inline std::string approximate_text(long double x) {
  std::array<char, 32> digits{};
  std::snprintf(digits.data(), digits.size(), "%.3Lg", x);
  return digits.data();
}

inline std::string residual_text(const uncertain& x) { return approximate_text(x.estimate()); }

/// Exactly, unless that is too long to read.
inline std::string residual_text(const exact& x) {
  std::string written = maths::to_string(x);
  if (written.size() <= 60) return written;
  const int lost = static_cast<int>(std::min<std::size_t>(written.size(), 1200));
  integer sum = 0;
  const integer scale = power_of_ten(lost);
  for (std::size_t k = 0; k < x.size(); ++k) {
    const rational& factor = x[k].coefficient;
    sum += sqrt(scale * scale * x[k].radicand) * factor.numerator() / factor.denominator();
  }
  return "about " +
         approximate_text(std::strtold((sum.str() + "e-" + std::to_string(lost)).c_str(), nullptr));
}

/// Says which residuals count as zero, and bounds the work of a search.
class residual_test {
 public:
  struct budget_exhausted {};

  bool operator()(const exact& residual) const {
    count_residual();
    return residual.is_zero();
  }
  bool operator()(const uncertain& residual) const {
    count_residual();
    if (!residual.may_be_zero()) return false;
    if (residual.error() > 0.25L) {
      reject({}, "the decimals have too few digits to decide anything; give more, or use --exact");
    }
    largest_accepted_ = std::max(largest_accepted_, std::abs(residual.estimate()));
    return true;
  }

  void set_budget(std::size_t residuals) { budget_ = residuals; }
  long double largest_accepted() const { return largest_accepted_; }

 private:
  void count_residual() const {
    if (budget_-- == 0) throw budget_exhausted();
  }

  mutable std::size_t budget_ = 0;
  mutable long double largest_accepted_ = 0;
};

template <maths::field F>
std::optional<violation> violation_of(const maths::scheme<F>& method,
                                      const maths::check_result<F>& result) {
  if (result.holds()) return std::nullopt;
  const char* const formula = maths::formula_of(result.failed, result.part, method.parts == 2);
  if constexpr (maths::exact_field<F>) {
    if (method.rule) {
      const maths::located_failure found = maths::locate(method, result);
      return violation{found.i + 1, found.j + 1, formula,
                       "about " + approximate_text(found.residual)};
    }
  }
  return violation{result.i + 1, result.j + 1, formula, residual_text(result.residual)};
}

/// A tree costs about stages^2 operations, and several times that in Legendre coefficients.
template <maths::field F>
maths::explained_order<F> order_of(const maths::scheme<F>& method, residual_test& is_zero) {
  const std::size_t square = method.size * method.size;
  const std::size_t trees =
      std::clamp<std::size_t>((method.rule ? 200'000 : 40'000'000) / square, 20, 100'000);
  is_zero.set_budget(8 * square + std::max<std::size_t>(4 * trees, 20'000));
  try {
    return maths::find_order(method, is_zero, trees);
  } catch (const residual_test::budget_exhausted&) {
    throw failure(exit_code::past_limit, "too many trees are left to check for the order");
  }
}

template <maths::field F>
properties analyse(const maths::scheme<F>& method, residual_test& is_zero) {
  using kind = maths::assumption::kind;
  properties found;
  found.stages = method.size;
  is_zero.set_budget(1'000'000);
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
    is_zero.set_budget(300'000);
    found.not_symmetric = violation_of(method, maths::check_symmetric(method, is_zero));
  } catch (const residual_test::budget_exhausted&) {
    found.symmetry_is_decided = false;
  }
  const maths::explained_order<F> order = order_of(method, is_zero);
  found.order = order.order;
  // No method exceeds twice its stages.
  found.order_is_settled = order.settled || order.order == 2 * static_cast<int>(method.size);
  found.tree = order.tree;
  if (order.settled) found.tree_residual = residual_text(order.residual);
  return found;
}

// Compiled once, in judge.cpp.
extern template properties analyse(const maths::scheme<exact>&, residual_test&);

}  // namespace program
