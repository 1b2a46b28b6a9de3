// The state within the last step as a Chebyshev series, one for each real component:
//
//   y(t0 + theta h) = y1 + sum_{m = 1}^{Degree} (T_m(2 theta - 1) - 1) term_m
//
// It is anchored at the end of the step, which is the state that the integrator holds.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include <canonica/output/dense_table.hpp>
#include <canonica/step/stage_equations.hpp>

namespace canonica::detail {

template <equations E, std::size_t Degree>
class step_polynomial {
  using R = typename E::R;
  using V = lanes_of<R, native_lanes<R>>;

 public:
  /// The terms of each component of q, and then of p.
  std::vector<R> terms;

  void resize(const E& equations) {
    std::size_t count = 0;
    each_variable(equations, [&](const auto& part) { count += part.size(); });
    terms.resize(count * Degree);
    values_.resize(count);
  }

  [[nodiscard]] std::size_t size() const { return values_.size(); }
  [[nodiscard]] R* row(std::size_t n) { return terms.data() + n * Degree; }
  [[nodiscard]] const R* row(std::size_t n) const { return terms.data() + n * Degree; }

  /// (y1 - y0) / 2 of a component, which is the sum of its odd terms.
  [[nodiscard]] R half_change(std::size_t n) const {
    R sum = 0;
    for (std::size_t m = Degree + Degree % 2; m >= 2; m -= 2) sum += row(n)[m - 2];
    return sum;
  }

  /// Sets a component's terms to sum_j weight_j value(j).
  CANONICA_INLINE void fit(std::size_t n, const dense_table<R, Degree - 1>& table,
                           const auto& value) {
    sum_over_chunks<R, Degree>(Degree, [&]<lanes C>(std::size_t m, chunk_of<C>) CANONICA_INLINE {
      C sum = 0;
      repeat<Degree - 1, simd_real<R>>([&](std::size_t j) CANONICA_INLINE {
        sum += load<C>(table.weight[j] + m) * C(value(j));
      });
      store(row(n) + m, sum);
      return C(0);
    });
  }

  /// body(i, value) for each i < count, where value(n) is component n at theta(i). As many points
  /// are evaluated at once as a register holds.
  void sample(const E& equations, std::size_t count, const auto& theta, const auto& body) {
    constexpr std::size_t width = lane_count<V>;
    for (std::size_t first = 0; first < count; first += width) {
      std::array<R, width> where{};
      for (std::size_t i = 0; i < width; ++i)
        where[i] = theta(first + i < count ? first + i : first);
      evaluate(equations, load<V>(where.data()));
      for (std::size_t i = 0; i < width && first + i < count; ++i)
        body(first + i, [&](std::size_t n) -> const R& { return lane(values_[n], i); });
    }
  }

 private:
  /// In one copy, so that a point has the same bits however it is asked for.
  CANONICA_RARE void evaluate(const E& equations, const V& theta) {
    std::array<V, Degree> basis;
    const V z = 2 * theta - 1;
    const V twice = 2 * z;
    V before = 1;
    V now = z;
    repeat<Degree, simd_real<R>>([&](std::size_t m) CANONICA_INLINE {
      basis[m] = now - 1;
      const V next = twice * now - before;
      before = now;
      now = next;
    });
    std::size_t n = 0;
    each_variable(equations, [&](const auto& part) {
      for (std::size_t k = 0; k < part.size(); ++k, ++n) {
        V sum = part.carry[k];
        repeat<Degree, simd_real<R>>([&](std::size_t m)
                                         CANONICA_INLINE { sum += basis[m] * V(row(n)[m]); });
        values_[n] = V(part.components()[k]) + sum;
      }
    });
  }

  std::vector<V> values_;
};

/// Integrates the polynomial through the slopes at the stages, and evaluates nothing.
template <equations E>
CANONICA_RARE void interpolate(const E& equations, step_polynomial<E, E::s + 1>& result) {
  using R = typename E::R;
  using table = dense_table<R, E::s>;
  const auto& method = E::method();
  // Terms beyond the accuracy of the stages would only magnify their errors.
  constexpr std::size_t terms = stage_order<typename E::method_type> + 2;
  const auto fit = [&](const table& weights, const auto& part, std::size_t first) {
    for (std::size_t k = 0; k < part.size(); ++k)
      result.fit(first + k, weights,
                 [&](std::size_t j) CANONICA_INLINE { return part.increment(j, k); });
  };
  result.resize(equations);
  if constexpr (E::form::second_order) {
    static const table positions(method.c, method.p.weight, method.second_order.step_weight, terms,
                                 true);
    fit(positions, equations.p, 0);
    // The term h theta v0
    for (std::size_t k = 0; k < equations.q.size(); ++k) {
      R gained = -equations.p.carry[k];
      for (std::size_t j = 0; j < E::s; ++j)
        gained += method.p.step_weight[j] * equations.p.increment(j, k);
      R* const row = result.row(k);
      row[0] += method.second_order.total * (equations.p.components()[k] - gained) / 2;
      for (std::size_t m = 0; m <= E::s; ++m) row[m] *= equations.h;
    }
  } else {
    static const table first(method.c, method.q.weight, method.q.step_weight, terms, false);
    fit(first, equations.q, 0);
  }
  if constexpr (E::form::has_p) {
    static const table second(method.c, method.p.weight, method.p.step_weight, terms, false);
    fit(second, equations.p, equations.q.size());
  }
}

}  // namespace canonica::detail
