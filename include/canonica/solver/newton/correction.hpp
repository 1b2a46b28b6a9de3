// One simplified Newton correction of the increments.
//
// The matrix only steers the iteration, so it is kept in double precision whatever the state's
// type. The residual decides where the iteration ends, and has the state's precision.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include <canonica/solver/newton/balance.hpp>
#include <canonica/solver/newton/jacobian.hpp>
#include <canonica/solver/newton/linear_stages.hpp>

namespace canonica::detail {

inline constexpr reason singular_matrix{
    status::no_convergence, "the matrix of Newton's method is singular at this step length",
    "use a shorter step, or automatic steps: advance(t_end)"};

template <real R, std::size_t S>
dense_tableau dense_tableau_of(const R (&weight)[S], const R (&mu)[S][S]) {
  constexpr auto s = static_cast<dense_index>(S);
  dense_tableau result{Eigen::VectorXd::Zero(s), dense_matrix::Zero(s, s)};
  for (dense_index i = 0; i < s; ++i) {
    result.weight(i) = static_cast<double>(weight[i]);
    for (dense_index j = 0; j < s; ++j) result.mu(i, j) = static_cast<double>(mu[i][j]);
  }
  return result;
}

/// The method as the splitting needs it, if it is one symmetric symplectic tableau.
template <equations E>
std::optional<dense_tableau> splittable_tableau() {
  // The stored matrix is symplectic exactly, but symmetric only to its rounding.
  const double rounding =
      64 * larger(static_cast<double>(epsilon<typename E::R>()), epsilon<double>());
  auto q = dense_tableau_of(E::method().q.weight, E::method().q.mu);
  const auto p = dense_tableau_of(E::method().p.weight, E::method().p.mu);
  if (q.weight == p.weight && q.mu == p.mu && can_be_split(q, rounding)) return q;
  return std::nullopt;
}

template <equations E>
stage_coupling coupling_of(const E& equations) {
  const auto& method = E::method();
  const auto q = positions_only<E> ? dense_tableau_of(method.p.weight, method.second_order.eta)
                                   : dense_tableau_of(method.q.weight, method.q.mu);
  return {q, dense_tableau_of(method.p.weight, method.p.mu),
          static_cast<dense_index>(equations.q.size())};
}

/// body(variable, offset, k, n) for component k of a variable, which is unknown number n.
template <equations E>
void each_component(E& equations, const auto& body) {
  std::size_t n = 0;
  equations.each_unknown([&](auto& part, const auto& offset, std::size_t /*v*/) {
    for (std::size_t k = 0; k < part.size(); ++k) body(part, offset, k, n++);
  });
}

/// body(increment, the value it is added to, j, n) for stage j of unknown number n.
template <equations E>
void each_increment(E& equations, const auto& body) {
  std::size_t n = first_with_increments(equations);
  each_variable(equations, [&]<class Part>(Part& part) {
    if constexpr (Part::has_increments) {
      for (std::size_t k = 0; k < part.size(); ++k, ++n) {
        for (std::size_t j = 0; j < E::s; ++j)
          body(part.increment(j, k), part.components()[k], j, n);
      }
    }
  });
}

template <equations E>
class newton_correction {
  using R = typename E::R;
  using W = extended_real<R>;
  static constexpr std::size_t s = E::s;

 public:
  newton_correction(const E& equations, const std::optional<dense_tableau>& splitting)
      : jacobian_(equations),
        linear_(coupling_of(equations), splitting, static_cast<dense_index>(unknowns_of(equations)),
                positions_only<E>),
        d_(unknowns_of(equations)),
        balancing_(static_cast<dense_index>(d_)),
        unit_(d_),
        increments_(s * d_),
        evaluated_(s * d_),
        residual_(s * d_),
        defect_(s * d_),
        column_(Eigen::VectorXd::Zero(static_cast<dense_index>(d_))),
        image_(column_) {}

  /// Every stage starts from the state. Extrapolating the last step would mislead a stiff problem.
  void start(E& equations) {
    std::fill(increments_.begin(), increments_.end(), R(0));
    write_iterate(equations);
    each_component(equations,
                   [](auto& part, const auto& /*offset*/, std::size_t k, std::size_t /*n*/) {
                     for (std::size_t i = 0; i < s; ++i) part.set_stage(i, k, part.components()[k]);
                   });
  }

  /// New increments: those that solve the stage equations with f linearised about the stage values.
  /// These need not be what the old increments give; their defect, be it only rounding, enters
  /// through K.
  void correct(E& equations) {
    write_iterate(equations);
    W largest = 0;
    each_component(equations, [&](auto& part, const auto& offset, std::size_t k, std::size_t n) {
      for (std::size_t i = 0; i < s; ++i) {
        defect_[i * d_ + n] =
            W(R(R(part.components()[k] - part.stage(i, k)) + offset(i, k).first)) / unit_[n];
        largest = larger(largest, magnitude(defect_[i * d_ + n]));
      }
    });
    equations.evaluate_all();
    // In the second-order form h L, not L, has the unit of a position.
    const W to_position = positions_only<E> ? W(equations.h) : W(1);
    bool finite = true;
    each_increment(equations, [&](const R& increment, const R& /*value*/, std::size_t j,
                                  std::size_t n) {
      finite = finite && is_finite(increment);
      evaluated_[j * d_ + n] = increment;
      residual_[j * d_ + n] = W(R(increment - increments_[j * d_ + n])) * to_position / unit_[n];
      largest = larger(largest, magnitude(residual_[j * d_ + n]));
    });
    if (!finite) return;  // and the caller finds that in the stages
    last_largest_ = largest / magnitude(to_position);
    if (largest > 0) {
      solve_linear(equations, largest);
      const W unscale = largest / to_position;
      for (std::size_t j = 0; j < s; ++j) {
        for (std::size_t n = first_with_increments(equations); n < d_; ++n)
          increments_[j * d_ + n] +=
              static_cast<R>(W(W(linear_.x.data()[j * d_ + n]) * unscale * unit_[n]));
      }
    }
    write_iterate(equations);
  }

  struct movement {
    R each = 0;     ///< the largest change of a stage value relative to its component's size
    W overall = 0;  ///< the largest change relative to the largest size
    bool finite = true;
  };

  /// New stage values from the increments.
  movement move_stages(E& equations) const {
    movement result;
    W largest = tiny<R>();
    each_component(equations, [&](auto& part, const auto& offset, std::size_t k, std::size_t n) {
      const R& start = part.components()[k];
      R size = 0;
      R distance = 0;
      for (std::size_t i = 0; i < s; ++i) {
        const auto [sum, terms] = offset(i, k);
        const R next = start + sum;
        result.finite = result.finite && is_finite(next) && is_finite(terms);
        size = larger(size, terms);
        distance = larger(distance, magnitude<R>(next - part.stage(i, k)));
        part.set_stage(i, k, next);
      }
      size += magnitude(start) + coupled_size(n);
      result.each = larger<R>(result.each, bounded_ratio(distance, size));
      result.overall = larger<W>(result.overall, W(distance) / unit_[n]);
      largest = larger<W>(largest, W(size) / unit_[n]);
    });
    result.overall /= largest;
    return result;
  }

  /// Evaluates f where the increments put the stages, and corrects nothing.
  movement evaluate_at_iterate(E& equations) {
    const movement result = move_stages(equations);
    if (!result.finite) return result;
    equations.evaluate_all();
    each_increment(equations, [&](const R& increment, const R& /*value*/, std::size_t j,
                                  std::size_t n) { evaluated_[j * d_ + n] = increment; });
    write_iterate(equations);
    return result;
  }

  /// Finds the Jacobian at the mean of the stages, and factorises; `cautious` after a failure.
  error_code linearise(E& equations, bool cautious) {
    R when = 0;
    for (std::size_t i = 0; i < s; ++i) when += E::method().c[i];
    jacobian_.point.t = equations.t + equations.h * (when / R(s));
    each_component(equations,
                   [&](auto& part, const auto& /*offset*/, std::size_t k, std::size_t n) {
                     R shift = 0;
                     for (std::size_t i = 0; i < s; ++i)
                       shift += part.stage(i, k) - part.components()[k];
                     jacobian_.point.at(n) = part.components()[k] + shift / R(s);
                   });
    if (const error_code failure = jacobian_.find(equations)) return failure;
    jacobian_.write_scaled(linear_.k);
    balancing_.apply(linear_.k);
    for (std::size_t n = 0; n < d_; ++n)
      unit_[n] = W(jacobian_.unit(n)) * W(balancing_.factor(static_cast<dense_index>(n)));
    const bool stiff = !positions_only<E> && s > 1 && jacobian_.stiffness() > great_stiffness &&
                       linear_.has_whole();
    return linear_.factorise(cautious || stiff, equations.work.factorisations) ? nullptr
                                                                               : &singular_matrix;
  }

  /// An evaluation overwrites the increments of the equations, so the iterate is kept here.
  void write_iterate(E& equations) const {
    each_increment(equations, [&](R& increment, const R& /*value*/, std::size_t j, std::size_t n) {
      increment = increments_[j * d_ + n];
    });
  }

  /// h b_j f(Y_j) of unknown number n, as last evaluated.
  [[nodiscard]] const R& evaluated(std::size_t j, std::size_t n) const {
    return evaluated_[j * d_ + n];
  }
  /// The size of what its neighbours do to unknown number n in a step: their rounding reaches it.
  [[nodiscard]] R coupled_size(std::size_t n) const {
    return movement_per_scale * jacobian_.scale(n) + tiny<R>();
  }
  /// An estimate of the largest |h lambda|, or of its square in the second-order form.
  [[nodiscard]] double stiffness() const { return jacobian_.stiffness(); }
  /// A residual this small drowns in the rounding of the last linear solution.
  [[nodiscard]] R resolution(std::size_t n) const {
    return static_cast<R>(W(linear_resolution * last_largest_ * unit_[n]));
  }

 private:
  /// A linear solution in double keeps this much, up to the condition number `great_stiffness`.
  static constexpr double linear_resolution = 0x1p-30;
  /// Past this |h lambda| the square of K, which the splitting forms, swamps the slow modes.
  static constexpr double great_stiffness = 0x1p20;

  /// Dividing by `largest` keeps the residuals of any precision within the range of double.
  void solve_linear(const E& equations, const W& largest) {
    const std::size_t q_count = positions_only<E> ? 0 : equations.q.size();
    const std::size_t first = first_with_increments(equations);
    const W inverse = 1 / largest;
    for (std::size_t j = 0; j < s; ++j) {
      for (std::size_t n = 0; n < d_; ++n)
        column_.data()[n] = static_cast<double>(W(defect_[j * d_ + n] * inverse));
      image_.setZero();
      add_image(image_, 1, linear_.k, column_);
      const auto q_weight = static_cast<double>(E::method().q.weight[j]);
      const auto p_weight = static_cast<double>(E::method().p.weight[j]);
      // Positions without increments follow from the velocities exactly, so they have no residual.
      for (std::size_t n = 0; n < first; ++n) linear_.x.data()[j * d_ + n] = 0;
      for (std::size_t n = first; n < d_; ++n) {
        linear_.x.data()[j * d_ + n] = static_cast<double>(W(residual_[j * d_ + n] * inverse)) +
                                       (n < q_count ? q_weight : p_weight) * image_.data()[n];
      }
    }
    linear_.solve();
  }

  linearisation<E> jacobian_;
  linear_stages linear_;
  std::size_t d_;
  balancing balancing_;
  std::vector<W> unit_;
  std::vector<R> increments_;  ///< stage by stage, as are the next three
  std::vector<R> evaluated_;   ///< h b_j f(Y_j) at the last correction
  std::vector<W> residual_;
  std::vector<W> defect_;
  Eigen::VectorXd column_;
  Eigen::VectorXd image_;
  W last_largest_ = 0;
};

}  // namespace canonica::detail
