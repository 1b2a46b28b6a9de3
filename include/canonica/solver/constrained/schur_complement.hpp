// S = G W G^T, which takes multipliers to the change that they cause in the constraints, and its
// sparse Cholesky factors.
//
// S is scaled to a unit diagonal, so that no unit of a constraint matters. It only steers
// iterations, and is therefore factored in double whatever the scalar is.
#pragma once

#include <Eigen/SparseCholesky>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <canonica/solver/constrained/inverse_mass.hpp>
#include <canonica/solver/constrained/linearisation.hpp>

namespace canonica::detail {

template <real R>
class schur_complement {
 public:
  /// What is kept from earlier calls saves work, and changes no bit of the result.
  error_code factor(const sparse_rows<R>& g, const inverse_mass<R>& w) {
    if (is_factored_ && g == g_ && w == w_) return nullptr;
    const bool same_pattern = is_factored_ && g.start == g_.start && g.column == g_.column &&
                              w.half_width() == w_.half_width() && w.size() == w_.size();
    is_factored_ = false;
    g_ = g;
    w_ = w;
    scale_.resize(g.size());
    if (g.size() == 0) return nullptr;
    if (!same_pattern) analyse();
    if (const error_code failure = assemble()) return failure;
    factors_.factorize(lower_);
    // The factorisation ends at a pivot of zero, so the first bad one is the last that is valid.
    const Eigen::VectorXd& pivots = factors_.vectorD();
    for (Eigen::Index n = 0; n < pivots.size(); ++n) {
      if (!(std::abs(pivots[n]) > least_pivot())) {
        const auto row = static_cast<std::size_t>(factors_.permutationPinv().indices()[n]);
        return naming(dependent_constraints, row);
      }
    }
    is_factored_ = true;
    return nullptr;
  }

  /// x = S^-1 x
  void solve(R* x) {
    const R size = norm(elements(x));
    if (size == 0) return;
    const R inverse = 1 / larger(size, tiny<R>());
    right_.resize(lower_.rows());
    for (std::size_t row = 0; row < scale_.size(); ++row)
      right_.data()[row] = static_cast<double>(R(x[row] * scale_[row] * inverse));
    solution_ = factors_.solve(right_);
    for (std::size_t row = 0; row < scale_.size(); ++row)
      x[row] = static_cast<R>(solution_.data()[row]) * larger(size, tiny<R>()) * scale_[row];
  }

  /// Of a vector of residuals, with the unit of each divided out.
  [[nodiscard]] R norm(const auto& x) const {
    return largest_magnitude<R>(scale_.size(),
                                [&](std::size_t row) { return R(x(row) * scale_[row]); });
  }

 private:
  /// A pivot is the squared sine of the angle between a gradient and those before it. Below this it
  /// may be nothing but the rounding of the entries, or of a long elimination.
  static double least_pivot() {
    return std::max(4096 * epsilon<double>(), 16 * static_cast<double>(epsilon<R>()));
  }

  void analyse() {
    std::vector<std::vector<std::size_t>> rows_at(w_.size());
    for (std::size_t row = 0; row < g_.size(); ++row)
      g_.each(row, [&](std::size_t k, const R& /*g*/) { rows_at[k].push_back(row); });
    const auto count = static_cast<Eigen::Index>(g_.size());
    lower_.resize(count, count);
    std::vector<std::size_t> met;
    std::vector<std::size_t> met_by(g_.size(), g_.size());
    for (std::size_t row = 0; row < g_.size(); ++row) {
      met.assign(1, row);
      g_.each(row, [&](std::size_t k, const R& /*g*/) {
        w_.each(k, [&](std::size_t j, const R& /*w*/) {
          for (const std::size_t other : rows_at[j]) {
            if (other > row && std::exchange(met_by[other], row) != row) met.push_back(other);
          }
        });
      });
      std::sort(met.begin(), met.end());
      lower_.startVec(static_cast<Eigen::Index>(row));
      for (const std::size_t other : met)
        lower_.insertBack(static_cast<Eigen::Index>(other), static_cast<Eigen::Index>(row)) = 1;
    }
    lower_.finalize();
    factors_.analyzePattern(lower_);
  }

  /// From the last column to the first, since a column needs the scales of the rows below it.
  error_code assemble() {
    using elementary::sqrt;
    spread_.assign(w_.size(), R(0));
    for (std::size_t row = g_.size(); row-- > 0;) {
      g_.each(row, [&](std::size_t k, const R& g) {
        w_.each(k, [&](std::size_t j, const R& w) { spread_[j] += g * w; });
      });
      const R diagonal = magnitude(g_.dot(row, elements(spread_.data())));
      if (!is_finite(diagonal)) return &bad_slope;
      if (diagonal == 0) return naming(dependent_constraints, row);
      scale_[row] = 1 / sqrt(diagonal);
      for (auto n = lower_.outerIndexPtr()[row]; n < lower_.outerIndexPtr()[row + 1]; ++n) {
        const auto other = static_cast<std::size_t>(lower_.innerIndexPtr()[n]);
        lower_.valuePtr()[n] = static_cast<double>(
            R(g_.dot(other, elements(spread_.data())) * scale_[row] * scale_[other]));
      }
      g_.each(row, [&](std::size_t k, const R& /*g*/) {
        w_.each(k, [&](std::size_t j, const R& /*w*/) { spread_[j] = 0; });
      });
    }
    return nullptr;
  }

  bool is_factored_ = false;
  sparse_rows<R> g_;
  inverse_mass<R> w_;
  std::vector<R> scale_;   ///< 1 / sqrt(S_ii)
  std::vector<R> spread_;  ///< one row of G W
  Eigen::SparseMatrix<double> lower_;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors_;
  Eigen::VectorXd right_;
  Eigen::VectorXd solution_;
};

}  // namespace canonica::detail
