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

/// T_m(2 theta - 1) - 1 for m = 1, ..., Degree. Products of two terms of half the degree keep the
/// chain of dependent operations short.
template <std::size_t Degree, lanes V>
CANONICA_INLINE inline std::array<V, Degree> chebyshev_basis(const V& theta) {
  V t[Degree + 1];
  t[0] = 1;
  t[1] = 2 * theta - 1;
  std::array<V, Degree> basis;
  repeat<Degree, in_register<V>>([&](std::size_t n) CANONICA_INLINE {
    const std::size_t m = n + 1;
    if (m > 1) t[m] = 2 * t[m / 2] * t[m - m / 2] - t[m % 2];
    basis[n] = t[m] - 1;
  });
  return basis;
}

/// end + (carry + sum_m basis(m) terms[m])
template <lanes V, std::size_t Degree, real R>
CANONICA_INLINE inline V sum_series(const R* terms, const R& end, const R& carry,
                                    const auto& basis) {
  V sums[2] = {carry, -R(0)};
  repeat<Degree, simd_real<R>>([&](std::size_t n) CANONICA_INLINE {
    const std::size_t m = Degree - 1 - n;
    sums[m % 2] += basis(m) * V(terms[m]);
  });
  return V(end) + (sums[0] + sums[1]);
}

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

  /// A component strays from its mean by no more than this.
  [[nodiscard]] R variation(std::size_t n) const {
    R sum = 0;
    for (std::size_t m = 0; m < Degree; ++m) sum += magnitude(row(n)[m]);
    return sum;
  }

  /// Sets a component's terms to factor sum_j weight_j value(j), and adds `linear` to the first.
  /// Returns the sum of the magnitudes of their changes.
  CANONICA_INLINE R fit(std::size_t n, const dense_table<R, Degree - 1>& table, const R& factor,
                        const R& linear, const auto& value) {
    R* const to = row(n);
    const auto term = [&]<lanes C>(std::size_t m, chunk_of<C>, const R& extra) CANONICA_INLINE {
      C sums[2] = {0, 0};
      repeat<Degree - 1, simd_real<R>>([&](std::size_t j) CANONICA_INLINE {
        sums[j % 2] += load<C>(table.weight[j] + m) * C(value(j));
      });
      const C next = C(factor) * (sums[0] + sums[1]) + C(extra);
      C change = magnitude<C>(next - load<C>(to + m));
      store(to + m, next);
      return change;
    };
    return term(0, chunk_of<R>{}, linear) +
           sum_over_chunks<R, Degree - 1>(
               Degree - 1, [&](std::size_t m, auto chunk)
                               CANONICA_INLINE { return term(m + 1, chunk, -R(0)); });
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
    const auto basis = chebyshev_basis<Degree>(theta);
    std::size_t n = 0;
    each_variable(equations, [&](const auto& part) {
      for (std::size_t k = 0; k < part.size(); ++k, ++n) {
        values_[n] = sum_series<V, Degree>(row(n), part.components()[k], part.carry[k],
                                           [&](std::size_t m) CANONICA_INLINE { return basis[m]; });
      }
    });
  }

  std::vector<V> values_;
};

/// fit(n, table, factor, linear, increment) for each component n, with the arguments of
/// step_polynomial::fit. A Table is made from a dense_table, and holds its weights in some basis.
template <class Table, equations E>
CANONICA_INLINE inline void each_interpolant(const E& equations, const auto& fit) {
  using R = typename E::R;
  using table = dense_table<R, E::s>;
  const auto& method = E::method();
  // Terms beyond the accuracy of the stages would only magnify their errors.
  constexpr std::size_t terms = stage_order<typename E::method_type> + 2;
  const auto increments = [](const auto& part, std::size_t k) CANONICA_INLINE {
    return [&part, k](std::size_t j) CANONICA_INLINE { return part.increment(j, k); };
  };
  const std::size_t q_size = equations.q.size();
  if constexpr (E::form::has_p) {
    static const Table of_p(table(method.c, method.p.weight, method.p.step_weight, terms, false));
    equations.p.each([&](std::size_t k) CANONICA_INLINE {
      fit(q_size + k, of_p, R(1), R(0), increments(equations.p, k));
    });
  }
  if constexpr (E::form::second_order) {
    static const Table of_q(
        table(method.c, method.p.weight, method.second_order.step_weight, terms, true));
    equations.q.each([&](std::size_t k) CANONICA_INLINE {
      // The term h theta v0
      R gained = -equations.p.carry[k];
      for (std::size_t j = 0; j < E::s; ++j)
        gained += method.p.step_weight[j] * equations.p.increment(j, k);
      const R linear =
          equations.h * method.second_order.total * (equations.p.components()[k] - gained) / 2;
      fit(k, of_q, equations.h, linear, increments(equations.p, k));
    });
  } else {
    static const Table of_q(table(method.c, method.q.weight, method.q.step_weight, terms, false));
    equations.q.each([&](std::size_t k)
                         CANONICA_INLINE { fit(k, of_q, R(1), R(0), increments(equations.q, k)); });
  }
}

/// Integrates the polynomial through the slopes at the stages, and evaluates nothing.
template <equations E>
CANONICA_RARE void interpolate(const E& equations, step_polynomial<E, E::s + 1>& result) {
  result.resize(equations);
  each_interpolant<dense_table<typename E::R, E::s>>(
      equations, [&](const auto&... arguments) CANONICA_INLINE { result.fit(arguments...); });
}

}  // namespace canonica::detail
