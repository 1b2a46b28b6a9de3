// The Newton matrix of any method, factorised as a whole.
#pragma once

#include <cstdint>
#include <utility>

#include <canonica/solver/newton/dense.hpp>

namespace canonica::detail {

/// How the increments act on the stages: stage i of a component changes by sum_j mu(i, j) L_j, and
/// L_i is weight(i) times h f.
struct dense_tableau {
  Eigen::VectorXd weight;
  dense_matrix mu;
};

/// The first `q_count` components use the tableau q, and the others p.
struct stage_coupling {
  dense_tableau q;
  dense_tableau p;
  dense_index q_count = 0;

  [[nodiscard]] dense_index stages() const { return q.weight.size(); }
  [[nodiscard]] const dense_tableau& of(dense_index component) const {
    return component < q_count ? q : p;
  }
};

/// Solves x_i - weight_i K sum_j mu_ij x_j = r_i, with K = h J and one column of x a stage.
class whole_system {
 public:
  whole_system(stage_coupling coupling, dense_index unknowns)
      : coupling_(std::move(coupling)), lu_(coupling_.stages() * unknowns) {}

  /// False if the matrix is singular.
  bool factorise(const dense_matrix& k, std::uint64_t& factorisations) {
    const dense_index d = k.rows();
    dense_matrix& matrix = lu_.blank();
    for (dense_index j = 0; j < coupling_.stages(); ++j) {
      for (dense_index n = 0; n < d; ++n) {
        for (dense_index i = 0; i < coupling_.stages(); ++i) {
          const double mu = coupling_.of(n).mu(i, j);
          for (dense_index m = 0; m < d; ++m)
            matrix(i * d + m, j * d + n) = -coupling_.of(m).weight(i) * k(m, n) * mu;
        }
      }
    }
    ++factorisations;
    return lu_.factorise();
  }

  void solve(dense_matrix& x) const { lu_.solve(Eigen::Map<Eigen::VectorXd>(x.data(), x.size())); }

 private:
  stage_coupling coupling_;
  shifted_lu lu_;
};

}  // namespace canonica::detail
