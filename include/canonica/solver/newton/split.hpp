// The Newton matrix of a symmetric symplectic method, split into floor(s/2) + 1 real matrices of
// the size of the problem (Antonana, Makazaga and Murua 2017).
//
// With u_i = sqrt(b_i), and stage i divided by u_i, the system is x - (S (x) K) x = r.
// Symplecticity makes N = S - u u^T / 2 skew, and symmetry makes N swap the even stage vectors with
// the odd ones. Take an orthonormal basis v_i of the even ones whose images n_i = N v_i are
// orthogonal, with sigma_i = |n_i| and alpha_i = u . v_i. For x_i = v_i . x and z = u . x this
// leaves
//
//   (I + sigma_i^2 K^2) x_i = v_i . r - K (n_i . r) + alpha_i K z / 2
//   (I - K G / 2) z = sum_i alpha_i (I + sigma_i^2 K^2)^-1 (v_i . r - K (n_i . r))
//
// where G = sum_i alpha_i^2 (I + sigma_i^2 K^2)^-1. The odd part of x is that of r + K sum_i n_i
// x_i.
//
// A second-order system is the case K = [0 I; h^2 J 0], whose square is h^2 J twice over. Its
// vectors have two halves, and eliminating one half of z leaves I - h^2 J G^2 / 4.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <canonica/solver/newton/whole.hpp>

namespace canonica::detail {

/// Whether a method has the structure that the splitting needs, to within `rounding`.
inline bool can_be_split(const dense_tableau& method, double rounding) {
  const dense_index last = method.weight.size() - 1;
  for (dense_index i = 0; i <= last; ++i) {
    if (!(method.weight(i) > 0) || std::abs(method.weight(i) - method.weight(last - i)) > rounding)
      return false;
    for (dense_index j = 0; j <= last; ++j) {
      const double mu = method.mu(i, j);
      const double slack = rounding * (1 + std::abs(mu));
      if (std::abs(mu + method.mu(j, i) - 1) > slack ||
          std::abs(mu + method.mu(last - i, last - j) - 1) > slack)
        return false;
    }
  }
  return true;
}

class split_system {
 public:
  split_system(const dense_tableau& method, dense_index unknowns, bool second_order)
      : d_(unknowns), second_order_(second_order), u_(method.weight), last_(d_) {
    const dense_index s = u_.size();
    const dense_index length = second_order ? 2 * d_ : d_;
    for (dense_index i = 0; i < s; ++i) u_(i) = std::sqrt(u_(i));
    find_basis(method.mu);
    for (dense_index i = 0; i < v_.cols(); ++i) {
      const double sigma_squared = n_.col(i).squaredNorm();
      // With an odd number of stages, or a kernel of low rank, a sigma is zero but for rounding.
      const bool needed = sigma_squared > 1e-12;
      modes_.push_back(
          {u_.dot(v_.col(i)), needed ? sigma_squared : 0, shifted_lu(needed ? d_ : 0)});
    }
    g_ = scratch_ = dense_matrix::Zero(d_, d_);
    parts_ = dense_matrix::Zero(length, v_.cols());
    z_ = sum_ = image_ = Eigen::VectorXd::Zero(length);
  }

  /// False if a matrix is singular. I + sigma^2 K^2 is so when sigma h omega = 1 for a frequency
  /// omega, although the whole is not; a `detuning` other than 1 steps around that.
  bool factorise(dense_matrix& k, double detuning, std::uint64_t& factorisations) {
    if (!second_order_ && u_.size() > 1) {
      scratch_.setZero();
      add_product(scratch_, 1, k, k);
    }
    for (mode& each : modes_) {
      if (each.sigma_squared == 0) continue;
      each.lu.blank() = (detuning * each.sigma_squared) * (second_order_ ? k : scratch_);
      ++factorisations;
      if (!each.lu.factorise()) return false;
    }
    g_.setZero();
    for (mode& each : modes_) {
      if (each.sigma_squared == 0) {
        g_.diagonal().array() += each.alpha * each.alpha;
      } else {
        each.lu.invert(scratch_);
        g_ += (each.alpha * each.alpha) * scratch_;
      }
    }
    if (second_order_) {
      scratch_.setZero();
      add_product(scratch_, 0.5, g_, g_);
    }
    add_product(last_.blank(), -0.5, k, second_order_ ? scratch_ : g_);
    ++factorisations;
    return last_.factorise();
  }

  /// One column of x is a stage.
  void solve(const dense_matrix& k, dense_matrix& x) {
    const dense_index s = u_.size();
    for (dense_index j = 0; j < s; ++j) x.col(j) *= 1 / u_(j);
    z_.setZero();
    for (dense_index i = 0; i < v_.cols(); ++i) {
      parts_.col(i).setZero();
      sum_.setZero();
      add_image(parts_.col(i).tail(d_), 1, x, v_.col(i));
      add_image(sum_.tail(d_), 1, x, n_.col(i));
      add_k_times(parts_.col(i), -1, k, sum_);
      solve_mode(i, parts_.col(i));
      z_ += mode_at(i).alpha * parts_.col(i);
    }
    solve_for_z(k);
    image_.setZero();
    add_k_times(image_, 0.5, k, z_);
    for (dense_index i = 0; i < v_.cols(); ++i) {
      sum_ = mode_at(i).alpha * image_;
      solve_mode(i, sum_);
      parts_.col(i) += sum_;
    }
    for (dense_index j = 0; j < v_.cols(); ++j) {
      sum_.setZero();
      z_.setZero();
      for (dense_index i = 0; i < v_.cols(); ++i) {
        sum_ += n_(j, i) * parts_.col(i);
        z_ += v_(j, i) * parts_.col(i);
      }
      image_.setZero();
      add_k_times(image_, 1, k, sum_);
      for (dense_index m = 0, from = z_.size() - d_; m < d_; ++m) {
        const double odd = (x(m, j) - x(m, s - 1 - j)) / 2 + image_(from + m);
        x(m, j) = u_(j) * (z_(from + m) + odd);
        x(m, s - 1 - j) = u_(j) * (z_(from + m) - odd);
      }
    }
  }

 private:
  struct mode {
    double alpha;
    double sigma_squared;
    shifted_lu lu;
  };

  [[nodiscard]] const mode& mode_at(dense_index i) const {
    return modes_[static_cast<std::size_t>(i)];
  }

  /// Hestenes' method: rotates pairs of the v_i until their images are orthogonal.
  void find_basis(const dense_matrix& mu) {
    const dense_index s = u_.size();
    const dense_index count = (s + 1) / 2;
    v_ = n_ = dense_matrix::Zero(s, count);
    for (dense_index i = 0; i < count; ++i) {
      v_(i, i) = v_(s - 1 - i, i) = 2 * i + 1 == s ? 1 : std::sqrt(0.5);
      for (dense_index m = 0; m < s; ++m) {
        for (dense_index j = 0; j < s; ++j)
          n_(m, i) += u_(m) * (mu(m, j) - mu(s - 1 - m, j)) / 2 * u_(j) * v_(j, i);
      }
    }
    // It converges quadratically, and reaches rounding level in half of these sweeps.
    for (int sweep = 0; sweep < 16; ++sweep) {
      for (dense_index i = 0; i < count; ++i) {
        for (dense_index j = 0; j < i; ++j) {
          const double overlap = n_.col(i).dot(n_.col(j));
          if (overlap == 0) continue;
          const double angle =
              std::atan(2 * overlap / (n_.col(i).squaredNorm() - n_.col(j).squaredNorm())) / 2;
          rotate(v_, i, j, std::cos(angle), std::sin(angle));
          rotate(n_, i, j, std::cos(angle), std::sin(angle));
        }
      }
    }
  }

  static void rotate(dense_matrix& basis, dense_index i, dense_index j, double cosine,
                     double sine) {
    for (dense_index m = 0; m < basis.rows(); ++m) {
      const double first = basis(m, i);
      basis(m, i) = cosine * first + sine * basis(m, j);
      basis(m, j) = cosine * basis(m, j) - sine * first;
    }
  }

  /// sum += factor K x
  void add_k_times(dense_column sum, double factor, const dense_matrix& k, dense_column x) const {
    if (second_order_) sum.head(d_) += factor * x.tail(d_);
    add_image(sum.tail(d_), factor, k, x.head(d_));
  }

  void solve_mode(dense_index i, dense_column x) const {
    if (mode_at(i).sigma_squared == 0) return;
    for (dense_index first = 0; first < x.size(); first += d_)
      mode_at(i).lu.solve(x.segment(first, d_));
  }

  void solve_for_z(const dense_matrix& k) {
    if (second_order_) {
      sum_.setZero();
      add_image(sum_.head(d_), 0.5, g_, z_.head(d_));
      add_image(z_.tail(d_), 1, k, sum_.head(d_));
    }
    last_.solve(z_.tail(d_));
    if (second_order_) add_image(z_.head(d_), 0.5, g_, z_.tail(d_));
  }

  dense_index d_;
  bool second_order_;
  Eigen::VectorXd u_;
  dense_matrix v_;
  dense_matrix n_;
  std::vector<mode> modes_;
  shifted_lu last_;
  dense_matrix g_;
  dense_matrix scratch_;
  dense_matrix parts_;  ///< the x_i
  Eigen::VectorXd z_;
  Eigen::VectorXd sum_;
  Eigen::VectorXd image_;
};

}  // namespace canonica::detail
