// Units in which pivots can be compared.
//
// The scales of the components may fall off exponentially along a chain, and pivots chosen in those
// units ruin a factorisation. Among components that all act on each other, the matrix has units of
// its own: those in which the strongest path from one of them to another is as strong as the way
// back.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <canonica/solver/newton/dense.hpp>

namespace canonica::detail {

class balancing {
 public:
  explicit balancing(dense_index order = 0)
      : factor_(Eigen::VectorXd::Zero(order)), away_(factor_), back_(factor_), open_(factor_) {}

  /// Replaces k by D^-1 k D, where D is diagonal and at least 1.
  void apply(dense_matrix& k) {
    const dense_index d = k.rows();
    largest_ = k.cwiseAbs().maxCoeff();
    factor_.setZero();
    for (dense_index root = 0; root < d; ++root) {
      if (factor_(root) != 0) continue;
      find_paths(k, root, false, away_);
      find_paths(k, root, true, back_);
      const auto joined = [&](dense_index i) {
        return away_(i) < unreached && back_(i) < unreached;
      };
      double lowest = 0;
      for (dense_index i = 0; i < d; ++i) {
        if (joined(i)) lowest = std::min(lowest, back_(i) - away_(i));
      }
      for (dense_index i = 0; i < d; ++i) {
        if (joined(i))
          factor_(i) = std::exp2(std::min((back_(i) - away_(i) - lowest) / 2, most_bits));
      }
    }
    for (dense_index j = 0; j < d; ++j) {
      for (dense_index i = 0; i < d; ++i) k(i, j) *= factor_(j) / factor_(i);
    }
  }

  [[nodiscard]] double factor(dense_index i) const { return factor_(i); }

 private:
  static constexpr double most_bits = 1000;  ///< a factor must not overflow
  static constexpr double unreached = std::numeric_limits<double>::infinity();

  /// Dijkstra's method. An entry's length is the number of bits by which it is below the largest.
  void find_paths(const dense_matrix& k, dense_index root, bool inward, Eigen::VectorXd& length) {
    length.setConstant(unreached);
    open_.setConstant(unreached);
    open_(root) = 0;
    for (dense_index j = root; open_(j) < unreached;
         j = std::min_element(open_.data(), open_.data() + open_.size()) - open_.data()) {
      length(j) = std::exchange(open_(j), unreached);
      for (dense_index i = 0; i < k.rows(); ++i) {
        if (length(i) < unreached || factor_(i) != 0) continue;
        const double entry = inward ? k(j, i) : k(i, j);
        if (std::abs(entry) > largest_ * std::numeric_limits<double>::min())
          open_(i) = std::min(open_(i), length(j) + std::log2(largest_ / std::abs(entry)));
      }
    }
  }

  Eigen::VectorXd factor_;  ///< zero until found
  Eigen::VectorXd away_;
  Eigen::VectorXd back_;
  Eigen::VectorXd open_;
  double largest_ = 0;
};

}  // namespace canonica::detail
