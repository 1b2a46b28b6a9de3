// The stability function R(z) = 1 + z b^T (I - z A)^-1 1, as polynomials in lowest terms.
//
// 1. Similarity transformations by Gaussian elimination bring A to Hessenberg form, with the vector
//    1 along the first axis. Stages that the vectors A^k 1 do not reach are dropped. In Legendre
//    coefficients the named methods have this form already.
// 2. Hyman's recurrence solves (w I - A) x = chi(w) e_0 for polynomials in w = 1 / z, which gives
//    the numerator and the denominator.
// 3. If those may have a common factor, steps 1 and 2 are repeated on the transpose, which drops
//    the stages that b does not see. What is left is a minimal realisation, which has no common
//    factor.
//
// An explicit method needs none of this: the series 1 + sum of z^(k+1) b^T A^k 1 ends.
#pragma once

#include <array>
#include <cstddef>
#include <utility>

#include <canonica/exact/coprime.hpp>
#include <canonica/proof/search.hpp>

namespace canonica {
namespace detail::maths {

/// Coefficients in ascending powers of z. The denominator starts with 1.
template <field F>
struct polynomial_ratio {
  vec<F> numerator;
  vec<F> denominator;
};

/// The algorithm above, one small step() at a time: the compiler makes each step a constant of its
/// own, and the program looks at the clock between steps.
template <exact_field F>
class stability_reduction {
 public:
  constexpr stability_reduction(const scheme<F>& method, std::size_t part)
      : a_(method.a[part]),
        start_(method.one),
        weights_(method.weighted(part, method.one)),
        size_(method.size),
        result_{vec<F>(1, F(1)), vec<F>(1, F(1))} {
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = i; j < size_; ++j) {
        if (!a_[i][j].is_zero()) phase_ = phase::reduce;
      }
    }
  }

  constexpr bool done() const { return phase_ == phase::done; }
  constexpr const polynomial_ratio<F>& result() const { return result_; }

  constexpr void step() {
    if (phase_ == phase::series) {
      result_.numerator.push_back(dot<F>(weights_, start_));
      start_ = times_column<F>(a_, start_);
      if (is_zero_vector<F>(start_)) finish();
    } else if (phase_ == phase::solve) {
      x_.size() <= size_ ? solve_row() : assemble();
    } else if (!eliminate()) {
      start_solving();
    }
  }

 private:
  enum class phase { series, reduce, solve, done };

  /// The column being cleared below `pivot_`; the start vector stands before the first.
  constexpr F& source(std::size_t i) { return pivot_ == 0 ? start_[i] : a_[i][pivot_ - 1]; }

  /// Clears one entry. False when no stage is left to reach.
  constexpr bool eliminate() {
    for (; pivot_ < size_; ++pivot_) {
      std::size_t i = pivot_ + 1;
      while (i < size_ && source(i).is_zero()) ++i;
      if (i == size_) {
        if (source(pivot_).is_zero()) return false;
        continue;
      }
      source(pivot_).is_zero() ? swap_stages(i) : subtract_stage(i, source(i) / source(pivot_));
      return true;
    }
    return false;
  }
  constexpr void swap_stages(std::size_t i) {
    for (std::size_t k = 0; k < size_; ++k) std::swap(a_[i][k], a_[pivot_][k]);
    for (std::size_t k = 0; k < size_; ++k) std::swap(a_[k][i], a_[k][pivot_]);
    std::swap(start_[i], start_[pivot_]);
    std::swap(weights_[i], weights_[pivot_]);
  }
  /// Row i loses a multiple of the pivot row, and the inverse operation on the columns keeps R.
  constexpr void subtract_stage(std::size_t i, const F& factor) {
    add_multiple<F>(a_[i], -factor, a_[pivot_]);
    for (std::size_t k = 0; k < size_; ++k) a_[k][pivot_] = a_[k][pivot_] + factor * a_[k][i];
    start_[i] = start_[i] - factor * start_[pivot_];
    weights_[pivot_] = weights_[pivot_] + factor * weights_[i];
  }

  constexpr void start_solving() {
    size_ = pivot_;
    if (size_ == 0) return finish();
    x_ = matrix<F>(1, vec<F>(1, F(1)));
    phase_ = phase::solve;
  }
  constexpr void start_on_transpose() {
    a_ = transposed<F>(a_);
    for (std::size_t k = 0; k < size_; ++k) std::swap(start_[k], weights_[k]);
    result_ = {vec<F>(1, F(1)), vec<F>(1, F(1))};
    pivot_ = 0;
    on_transpose_ = true;
    phase_ = phase::reduce;
  }

  /// Solves (w I - A) x = chi(w) e_0 upwards. x_[k], of degree k in w, is component size - 1 - k,
  /// and the last is chi.
  constexpr void solve_row() {
    const std::size_t degree = x_.size(), row = size_ - degree;
    vec<F> sum = zero_vector<F>(degree + 1);
    for (std::size_t k = 0; k < degree; ++k) sum[k + 1] = x_[degree - 1][k];
    for (std::size_t k = 0; k < degree; ++k) add_multiple<F>(sum, -a_[row][size_ - 1 - k], x_[k]);
    x_.push_back(row == 0 ? sum : scaled<F>(F(1) / a_[row][row - 1], sum));
  }
  /// R = 1 + b (w I - A)^-1 1, with w = 1 / z.
  constexpr void assemble() {
    const vec<F>& chi = x_.back();
    vec<F> above = chi;
    for (std::size_t k = 0; k < size_; ++k) {
      add_multiple<F>(above, start_[0] * weights_[size_ - 1 - k], x_[k]);
    }
    for (std::size_t k = size_; k-- > 0;) {
      result_.numerator.push_back(above[k] / chi.back());
      result_.denominator.push_back(chi[k] / chi.back());
    }
    finish();
    if (!on_transpose_ && !certainly_coprime<F>(result_.numerator, result_.denominator)) {
      start_on_transpose();
    }
  }
  constexpr void finish() {
    while (result_.numerator.back().is_zero()) result_.numerator.pop_back();
    while (result_.denominator.back().is_zero()) result_.denominator.pop_back();
    phase_ = phase::done;
  }

  matrix<F> a_;
  vec<F> start_;
  vec<F> weights_;
  std::size_t size_;
  polynomial_ratio<F> result_;
  phase phase_ = phase::series;
  bool on_transpose_ = false;
  std::size_t pivot_ = 0;
  matrix<F> x_;
};

template <definition Def, std::size_t Part, std::size_t Steps>
inline constexpr stability_reduction<typename Def::field_type> stability_after = [] {
  if constexpr (Steps == 0) {
    return stability_reduction<typename Def::field_type>(Def::value(), Part);
  } else {
    auto reduction = stability_after<Def, Part, Steps - 1>;
    reduction.step();
    return reduction;
  }
}();

/// For first_failure, which so finds the first step after which the reduction is done.
template <definition Def, std::size_t Part>
struct stability_steps {
  template <std::size_t Steps>
  static constexpr bool holds = !stability_after<Def, Part, Steps>.done();
};

template <std::size_t Above, std::size_t Below>
struct stability_ratio {
  std::array<surd, Above> numerator;
  std::array<surd, Below> denominator;

  constexpr surd operator()(const surd& z) const {
    surd above, below;
    for (std::size_t k = Above; k-- > 0;) above = above * z + numerator[k];
    for (std::size_t k = Below; k-- > 0;) below = below * z + denominator[k];
    return above / below;
  }
};

template <definition Def, std::size_t Part>
  requires parametric<Def>
constexpr auto prove_stability() {
  static_assert(!parametric<Def>,
                "canonica: the stability function needs a std::ratio in the place of `any`");
  return stability_ratio<1, 1>{{1}, {1}};
}

template <definition Def, std::size_t Part>
constexpr auto prove_stability() {
  // Two passes, each of at most s (s + 1) / 2 eliminations and swaps and s + 2 other steps.
  constexpr std::size_t max_steps = Def::stages * (Def::stages + 5) + 6;
  constexpr std::size_t steps = first_failure<stability_steps<Def, Part>, 0, max_steps>();
  constexpr const auto& found = stability_after<Def, Part, steps>.result();
  stability_ratio<found.numerator.size(), found.denominator.size()> ratio{};
  for (std::size_t k = 0; k < found.numerator.size(); ++k) ratio.numerator[k] = found.numerator[k];
  for (std::size_t k = 0; k < found.denominator.size(); ++k) {
    ratio.denominator[k] = found.denominator[k];
  }
  return ratio;
}

}  // namespace detail::maths

/// One step of y' = lambda y multiplies y by numerator(z) / denominator(z), with z = h lambda. Both
/// are arrays of `surd`, in ascending powers and lowest terms. The hatted form is that of a pair's
/// second tableau.
template <exact_method M>
inline constexpr auto stability_function =
    detail::maths::prove_stability<typename M::definition_type, 0>();
template <exact_method M>
inline constexpr auto stability_function_hat =
    detail::maths::prove_stability<typename M::definition_type, M::definition_type::parts - 1>();

}  // namespace canonica
