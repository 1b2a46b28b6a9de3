// A polynomial that is as accurate within a step as the method is at its ends.
//
// It is found by Picard's iteration on twice as many nodes as there are stages: evaluate the slopes
// along the polynomial, and integrate them. Each sweep raises the order by one, or by two for
// q'' = g(t, q). The linear term is kept such that both ends of the step are met.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include <canonica/output/step_polynomial.hpp>
#include <canonica/run/run_state.hpp>

namespace canonica::detail {

template <equations E>
class refinement {
  using R = typename E::R;
  using M = typename E::method_type;
  static constexpr std::size_t s = E::s;
  static constexpr std::size_t degree = refined_degree<M>;
  static constexpr std::size_t nodes = degree - 1;
  /// The slopes are evaluated as the stages of a step are, s at a time.
  static constexpr std::size_t batches = nodes / s;

 public:
  step_polynomial<E, degree> polynomial;

  /// `side` holds the time at the start of the last step of `main`, and its length. False if the
  /// sweeps did not converge, as on a stiff step; that is judged only if `may_be_stiff`.
  template <equations Side>
  CANONICA_RARE bool run(const E& main, const step_polynomial<E, s + 1>& cheap, Side& side,
                         bool may_be_stiff) {
    polynomial.resize(main);
    increments_.resize(polynomial.size());
    half_changes_.resize(polynomial.size());
    for (std::size_t n = 0; n < polynomial.size(); ++n) {
      half_changes_[n] = cheap.half_change(n);
      for (std::size_t m = 0; m < degree; ++m)
        polynomial.row(n)[m] = m <= s ? cheap.row(n)[m] : R(0);
    }
    R before = 0;
    for (std::size_t sweep = 0; sweep < most_sweeps; ++sweep) {
      for (std::size_t batch = 0; batch < batches; ++batch) find_increments(main, side, batch);
      const R change = integrate(main);
      if (!is_finite(change) || side.output_was_resized()) return false;
      // What is left is about the change times the contraction.
      if (change <= epsilon<R>() || margin * change * change <= epsilon<R>() * before) return true;
      if (may_be_stiff && sweep > 0 && 2 * change > before) return false;
      before = change;
    }
    return true;
  }

 private:
  /// Enough to reach the order of the method, and one more.
  static constexpr std::size_t missing_order =
      quadrature_order<M> > stage_order<M> ? quadrature_order<M> - stage_order<M> : 0;
  static constexpr std::size_t most_sweeps =
      1 +
      (E::form::second_order && !E::form::self_coupled ? (missing_order + 1) / 2 : missing_order);
  /// The contraction of one sweep predicts that of the next to about this factor.
  static constexpr int margin = 2;

  using V = lanes_of<R, E::shape.lanes>;
  using row_of_stages = stage_row<R, E::shape>;

  struct node_table {
    R c[nodes]{};
    row_of_stages batch[batches];
    row_of_stages basis[batches][degree];  ///< T_m - 1 at the nodes

    /// Chebyshev's points, which keep the interpolation well conditioned. They need not be exact.
    node_table() {
      for (std::size_t j = 0; j < nodes; ++j)
        c[j] = static_cast<R>(
            (1 - std::cos(std::numbers::pi * (static_cast<double>(j) + 0.5) / nodes)) / 2);
      for (std::size_t b = 0; b < batches; ++b) {
        for (std::size_t i = 0; i < E::shape.padded(); ++i) {
          using W = extended_real<R>;
          batch[b].at[i] = c[b * s + (i < s ? i : s - 1)];
          const auto terms = chebyshev_basis<degree>(W(batch[b].at[i]));
          for (std::size_t m = 0; m < degree; ++m) basis[b][m].at[i] = static_cast<R>(terms[m]);
        }
      }
    }
  };

  static const node_table& table() {
    static const node_table made;
    return made;
  }

  /// From the increments of a variable to terms whose sum over the step is zero.
  template <std::size_t Source, bool Twice>
  static const dense_table<R, nodes>& weights() {
    static const auto made = [] {
      R b[nodes]{};
      const R none[nodes]{};
      for (std::size_t j = 0; j < nodes; ++j) b[j] = E::method().of(Source).weight[j % s];
      return dense_table<R, nodes>(table().c, b, none, nodes, Twice);
    }();
    return made;
  }

  /// h b_j f along the polynomial, at one batch of nodes.
  CANONICA_INLINE void find_increments(const E& main, auto& side, std::size_t batch) {
    const auto& basis = table().basis[batch];
    const auto first = [&](std::size_t v) { return v == q_index ? 0 : main.q.size(); };
    side.each_variable(
        [&]<class Part, std::size_t Index>(Part& part, index_constant<Index>) CANONICA_INLINE {
          if constexpr (Part::has_stages) {
            const auto& end = main.template part<Index>();
            for (std::size_t k = 0; k < part.size(); ++k) {
              const R* const row = polynomial.row(first(Index) + k);
              for (std::size_t b = 0; b < E::shape.blocks(); ++b) {
                flat<V>(part.stages[b])[k] = sum_series<V, degree>(
                    row, end.components()[k], end.carry[k],
                    [&](std::size_t m) CANONICA_INLINE { return basis[m].block(b); });
              }
            }
          }
        });
    side.evaluate_at(table().batch[batch]);
    side.each_variable([&]<class Part>(Part& part, std::size_t v) CANONICA_INLINE {
      if constexpr (Part::has_increments) {
        for (std::size_t k = 0; k < part.size(); ++k) {
          for (std::size_t j = 0; j < s; ++j)
            increments_[first(v) + k][batch * s + j] = part.increment(j, k);
        }
      }
    });
  }

  /// New terms from the increments. Returns their largest change, relative to its component.
  CANONICA_INLINE R integrate(const E& main) {
    R largest = 0;
    R zero_if_finite = 0;
    std::size_t n = 0;
    const auto renew = [&]<std::size_t Index>(index_constant<Index>) CANONICA_INLINE {
      constexpr bool twice = !E::form::has_increments(Index);
      const auto& part = main.template part<Index>();
      const auto& from = weights<E::form::source(Index), twice>();
      for (std::size_t k = 0; k < part.size(); ++k, ++n) {
        const auto& increments = increments_[twice ? n + part.size() : n];
        const R change =
            polynomial.fit(n, from, twice ? main.h : R(1), half_changes_[n],
                           [&](std::size_t j) CANONICA_INLINE { return increments[j]; });
        const R* const row = polynomial.row(n);
        const R size =
            magnitude(part.components()[k]) + magnitude(row[0]) + magnitude(row[1]) + tiny<R>();
        largest = larger<R>(largest, bounded_ratio(change, size));
        zero_if_finite += change * 0;
      }
    };
    renew(index_constant<q_index>{});
    if constexpr (E::form::has_p) renew(index_constant<p_index>{});
    return largest + zero_if_finite;
  }

  std::vector<std::array<R, nodes>> increments_;
  std::vector<R> half_changes_;
};

}  // namespace canonica::detail
