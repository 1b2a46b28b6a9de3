// Dense linear algebra in double precision that allocates nothing once it has its size.
//
// Eigen's kernels take their scratch space from the heap when it passes 128 kB, which PartialPivLU
// and a plain product do from about 130 rows on. Here they are given panels thin enough not to.
#pragma once

#include <Eigen/Core>
#include <Eigen/LU>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <canonica/base/target.hpp>

namespace canonica::detail {

using dense_index = Eigen::Index;
using dense_matrix = Eigen::MatrixXd;
using dense_block = Eigen::Ref<dense_matrix>;
using dense_column = Eigen::Ref<Eigen::VectorXd>;

/// The most rows of a matrix that is factorised. It then takes 32 MB, and about a second.
inline constexpr dense_index largest_order = 2048;

/// Up to this order, Eigen's kernels take longer to start than plain loops take to finish.
inline constexpr dense_index small_order = 8;

inline dense_index panel_width(dense_index rows) {
  return 8 * (largest_order / std::max<dense_index>(rows, 1));
}

/// sum += factor * a * b
inline void add_product(dense_block sum, double factor, const dense_block& a,
                        const dense_block& b) {
  const dense_index width = panel_width(std::max(a.rows(), b.cols()));
  for (dense_index k = 0; k < a.cols(); k += width) {
    const dense_index count = std::min(width, a.cols() - k);
    sum.noalias() += factor * a.middleCols(k, count) * b.middleRows(k, count);
  }
}

/// sum += factor * a * x
inline void add_image(dense_column sum, double factor, const dense_matrix& a,
                      const dense_column& x) {
  if (a.rows() <= small_order) {
    for (dense_index j = 0; j < a.cols(); ++j) {
      const double weight = factor * x(j);
      for (dense_index i = 0; i < a.rows(); ++i) sum(i) += a(i, j) * weight;
    }
  } else {
    sum.noalias() += factor * a * x;
  }
}

/// The LU factorisation, with partial pivoting, of the identity plus a matrix.
class shifted_lu {
 public:
  explicit shifted_lu(dense_index order = 0)
      : lu_(dense_matrix::Zero(order, order)),
        swaps_(Eigen::VectorXi::Zero(order)),
        rows_(swaps_) {}

  /// The place for that matrix, filled with zeros.
  dense_matrix& blank() {
    lu_.setZero();
    return lu_;
  }

  /// False if a pivot is no more than the rounding error of the terms it came from. Unlike a
  /// comparison of pivots with each other, that test does not depend on scaling.
  bool factorise() {
    const dense_index n = lu_.rows();
    lu_.diagonal().array() += 1;
    int swap_count = 0;
    Eigen::internal::partial_lu_impl<double, Eigen::ColMajor, int>::blocked_lu(
        n, n, lu_.data(), n, swaps_.data(), swap_count, panel_width(n));
    for (dense_index i = 0; i < n; ++i) rows_(i) = static_cast<int>(i);
    for (dense_index i = 0; i < n; ++i) {
      std::swap(rows_(i), rows_(swaps_(i)));
      double terms = rows_(i) == i ? 1 : 0;
      for (dense_index k = 0; k < i; ++k) terms += std::abs(lu_(i, k) * lu_(k, i));
      if (!(std::abs(lu_(i, i)) > 8 * std::numeric_limits<double>::epsilon() * terms)) return false;
    }
    return true;
  }

  void solve(dense_column x) const {
    const dense_index n = lu_.rows();
    for (dense_index i = 0; i < n; ++i) std::swap(x(i), x(swaps_(i)));
    if (n <= small_order) {
      for (dense_index j = 0; j < n; ++j) {
        for (dense_index i = j + 1; i < n; ++i) x(i) -= lu_(i, j) * x(j);
      }
      for (dense_index j = n; j-- > 0;) {
        x(j) /= lu_(j, j);
        for (dense_index i = 0; i < j; ++i) x(i) -= lu_(i, j) * x(j);
      }
    } else {
      lu_.triangularView<Eigen::UnitLower>().solveInPlace(x);
      lu_.triangularView<Eigen::Upper>().solveInPlace(x);
    }
  }

  void invert(dense_matrix& inverse) {
    const dense_index n = lu_.rows();
    const dense_index width = panel_width(n);
    inverse.setZero();
    for (dense_index i = 0; i < n; ++i) inverse(i, rows_(i)) = 1;
    for (dense_index k = 0; k < n; k += width) {
      const dense_index count = std::min(width, n - k);
      const dense_index below = n - k - count;
      dense_block panel = inverse.middleRows(k, count);
      lu_.block(k, k, count, count).triangularView<Eigen::UnitLower>().solveInPlace(panel);
      if (below > 0)
        add_product(inverse.bottomRows(below), -1, lu_.block(k + count, k, below, count), panel);
    }
    for (dense_index end = n; end > 0; end -= width) {
      const dense_index k = std::max<dense_index>(end - width, 0);
      dense_block panel = inverse.middleRows(k, end - k);
      lu_.block(k, k, end - k, end - k).triangularView<Eigen::Upper>().solveInPlace(panel);
      if (k > 0) add_product(inverse.topRows(k), -1, lu_.block(0, k, k, end - k), panel);
    }
  }

 private:
  dense_matrix lu_;
  Eigen::VectorXi swaps_;
  Eigen::VectorXi rows_;  ///< where each row of the factors came from
};

}  // namespace canonica::detail
