// The linear equations of a Newton iteration, and the choice of how to solve them.
#pragma once

#include <cstdint>
#include <optional>

#include <canonica/solver/newton/split.hpp>

namespace canonica::detail {

class linear_stages {
 public:
  /// h J, or h^2 J for a second-order system, in scaled components.
  dense_matrix k;
  /// The right-hand side and then the solution, one column a stage.
  dense_matrix x;

  linear_stages() = default;
  /// `splitting` is the first-order method, if that splits.
  linear_stages(const stage_coupling& coupling, const std::optional<dense_tableau>& splitting,
                dense_index unknowns, bool second_order)
      : k(dense_matrix::Zero(unknowns, unknowns)),
        x(dense_matrix::Zero(unknowns, coupling.stages())) {
    if (splitting) split_.emplace(*splitting, unknowns, second_order);
    if (!splitting || x.size() <= largest_reserve) whole_.emplace(coupling, unknowns);
  }

  /// False if the matrix is singular. The splitting squares the condition number and has poles of
  /// its own, so the caller is `cautious` at great stiffness and after a failure.
  bool factorise(bool cautious, std::uint64_t& factorisations) {
    as_whole_ = whole_ && (cautious || !split_);
    if (as_whole_) return whole_->factorise(k, factorisations);
    return split_->factorise(k, cautious ? detuning : 1, factorisations);
  }

  void solve() {
    if (as_whole_) {
      whole_->solve(x);
    } else {
      split_->solve(k, x);
    }
  }

  [[nodiscard]] bool has_whole() const { return whole_.has_value(); }

 private:
  /// Enough to move a pole of the splitting, and too little to slow the iteration down.
  static constexpr double detuning = 1 + 0x1p-10;
  /// Up to this order the whole matrix is kept in reserve beside the splitting: 2 MB.
  static constexpr dense_index largest_reserve = 512;

  std::optional<split_system> split_;
  std::optional<whole_system> whole_;
  bool as_whole_ = false;
};

}  // namespace canonica::detail
