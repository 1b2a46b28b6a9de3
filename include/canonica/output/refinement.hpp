// A polynomial that is as accurate within a step as the method is at its ends.
//
// It is found by Picard's iteration on twice as many nodes as there are stages: evaluate the slopes
// along the polynomial, and integrate them. Each sweep raises the order by one, or by two in the
// second-order form. The linear term is kept such that both ends of the step are met.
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
    slopes_.resize(polynomial.size());
    for (std::size_t n = 0; n < polynomial.size(); ++n) {
      for (std::size_t m = 0; m < degree; ++m)
        polynomial.row(n)[m] = m <= s ? cheap.row(n)[m] : R(0);
    }
    R before = 0;
    for (std::size_t sweep = 0; sweep < most_sweeps; ++sweep) {
      for (std::size_t batch = 0; batch < batches; ++batch) find_slopes(main, side, batch);
      const R change = integrate(main, cheap);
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
      1 + (E::form::second_order ? (missing_order + 1) / 2 : missing_order);
  /// The contraction of one sweep predicts that of the next to about this factor.
  static constexpr int margin = 2;

  struct tables {
    R c[nodes]{};
    R one[nodes]{};
    std::array<stage_row<R, E::shape>, batches> batch{};

    /// Chebyshev's points, which keep the interpolation well conditioned. They need not be exact.
    tables() {
      for (std::size_t j = 0; j < nodes; ++j) {
        c[j] = static_cast<R>(
            (1 - std::cos(std::numbers::pi * (static_cast<double>(j) + 0.5) / nodes)) / 2);
        one[j] = 1;
      }
      for (std::size_t b = 0; b < batches; ++b) {
        for (std::size_t i = 0; i < E::shape.padded(); ++i)
          batch[b].at[i] = c[b * s + (i < s ? i : s - 1)];
      }
    }
  };

  static const tables& table() {
    static const tables made;
    return made;
  }

  /// h f along the polynomial, at one batch of nodes.
  void find_slopes(const E& main, auto& side, std::size_t batch) {
    const auto each_component = [&](const auto& body) {
      std::size_t n = 0;
      side.each_variable([&](auto& part, std::size_t v) {
        for (std::size_t k = 0; k < part.size(); ++k) body(part, v, k, n++);
      });
    };
    polynomial.sample(
        main, s, [&](std::size_t i) { return table().c[batch * s + i]; },
        [&](std::size_t i, const auto& value) {
          each_component(
              [&]<class Part>(Part& part, std::size_t /*v*/, std::size_t k, std::size_t n) {
                if constexpr (Part::has_stages) part.set_stage(i, k, value(n));
              });
        });
    side.evaluate_at(table().batch[batch]);
    each_component([&]<class Part>(Part& part, std::size_t v, std::size_t k, std::size_t n) {
      if constexpr (Part::has_increments) {
        for (std::size_t j = 0; j < s; ++j)
          slopes_[n][batch * s + j] = part.increment(j, k) / E::method().of(v).weight[j];
      }
    });
  }

  /// New terms from the slopes. Returns their largest change, relative to its component.
  R integrate(const E& main, const step_polynomial<E, s + 1>& cheap) {
    static const dense_table<R, nodes> once(table().c, table().one, table().one, nodes, false);
    R largest = 0;
    std::size_t n = 0;
    each_variable(main, [&]<class Part>(const Part& part) {
      for (std::size_t k = 0; k < part.size(); ++k, ++n) {
        R* const row = polynomial.row(n);
        std::array<R, degree> old;
        for (std::size_t m = 0; m < degree; ++m) old[m] = row[m];
        if constexpr (Part::has_increments) {
          polynomial.fit(n, once, [&](std::size_t j) CANONICA_INLINE { return slopes_[n][j]; });
        } else {
          static const dense_table<R, nodes> twice(table().c, table().one, table().one, nodes,
                                                   true);
          const auto& force = slopes_[n + part.size()];
          polynomial.fit(n, twice,
                         [&](std::size_t j) CANONICA_INLINE { return R(main.h * force[j]); });
        }
        row[0] = 0;
        row[0] = cheap.half_change(n) - polynomial.half_change(n);
        R change = 0;
        for (std::size_t m = 0; m < degree; ++m) change += magnitude<R>(row[m] - old[m]);
        const R size =
            magnitude(part.components()[k]) + magnitude(row[0]) + magnitude(row[1]) + tiny<R>();
        largest = is_finite(change) ? larger<R>(largest, change / size) : change;
      }
    });
    return largest;
  }

  std::vector<std::array<R, nodes>> slopes_;
};

}  // namespace canonica::detail
