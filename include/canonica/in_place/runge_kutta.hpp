// The textbook step of a Runge-Kutta method, or of a pair of them:
//
//   Y_i = y + sum_j mu_ij L_j,    L_j = h b_j f(t + c_j h, Y_j),    y <- y + sum_j L_j,
//
// with mu_ij = a_ij / b_j. For q'' = g the stage velocities are eliminated, and
//
//   Q_i = q + h (r_i v + sum_j eta_ij L_j).
//
// The new state has the same shape as a stage value, so it is row s of the same matrices.
#pragma once

#include <cstddef>
#include <type_traits>

#include <canonica/in_place/rows.hpp>
#include <canonica/in_place/settling.hpp>
#include <canonica/simd/device.hpp>
#include <canonica/step/method_tables.hpp>
#include <canonica/step/structure.hpp>

namespace canonica::detail {

/// The integrator's rounded coefficients for one form, by the index of the variable.
template <real R, std::size_t S>
struct plain_tableau {
  R c[S]{};
  R b[2][S]{};
  R matrix[2][S + 1][S]{};  ///< mu or eta
  R r[S + 1]{};
};

template <tableau M, real R, form Form>
constexpr plain_tableau<R, M::stages> make_plain_tableau() {
  constexpr std::size_t s = M::stages;
  const auto& from = coefficients_of<M, R>();
  const auto& second = from.second_order;
  plain_tableau<R, s> table;
  table.r[s] = second.total;
  for (std::size_t j = 0; j < s; ++j) {
    table.c[j] = from.c[j];
    table.r[j] = second.row_sum[j];
    for (std::size_t v = 0; v < 2; ++v) {
      table.b[v][j] = Form::second_order ? R(second.weight_high[j] + second.weight_low[j])
                                         : from.of(v).weight[j];
      table.matrix[v][s][j] =
          Form::has_increments(v) ? from.of(v).step_weight[j] : second.step_weight[j];
      for (std::size_t i = 0; i < s; ++i) {
        if (structure_of<M, Form>.row[v][i].has[j])
          table.matrix[v][i][j] = stage_matrix_of<Form>(from, v)[i][j];
      }
    }
  }
  return table;
}

/// One of y, q and p, with its stage values and its slopes or increments.
template <optional_row Row, std::size_t S>
struct stage_rows {
  Row value;
  Row stage[S];
  Row slope[S];
};

/// `Iterations` is the number of evaluations of each stage, or 0 to iterate to rounding level.
template <tableau M, form Form, std::size_t Iterations, system System, number_row Q, optional_row P,
          operand H>
struct plain_runge_kutta {
  static constexpr std::size_t s = M::stages;
  static constexpr bool is_explicit = structure_of<M, Form>.is_explicit;
  /// Only a step that is solved to rounding level gains from coefficients that are exactly
  /// symplectic. Any other keeps the slopes f_j in place of the L_j, and has h b_j in its matrix.
  static constexpr bool settles = !is_explicit && Iterations == 0;
  using N = typename Q::N;
  using R = real_in_lane<N>;

  System& system;
  stage_rows<Q, s>& q;
  stage_rows<P, s>& p;
  H h;

  CANONICA_INLINE constexpr status step(const operand auto& t) {
    status result = status::success;
    if constexpr (is_explicit) {
      result = evaluate_in_order(t);
    } else if constexpr (settles) {
      result = iterate_to_rounding(t);
    } else {
      result = sweep<true>(t);
      repeat<Iterations - 1, unrolled>([&](std::size_t /*n*/) CANONICA_INLINE {
        if (result == status::success) result = sweep<false>(t);
      });
    }
    if (result != status::success) return result;
    each_variable<q_and_p>([&](auto& part, auto v) CANONICA_INLINE {
      part.value.each([&](std::size_t k) CANONICA_INLINE { part.value.set(k, combine<v>(s, k)); });
    });
    return result;
  }

 private:
  static constexpr bool unrolled = Q::is_small && P::is_small && s <= most_unrolled;

  /// Component k of stage value i of variable V, or for i = s of its new value. With `Zero`, all
  /// slopes are taken to be zero.
  template <std::size_t V, bool Zero = false>
  CANONICA_INLINE constexpr N combine(std::size_t i, std::size_t k) {
    constexpr std::size_t from = Form::source(V);
    const auto& method = table();
    const N y = part<V>().value.get(k);
    N sum = settles ? N(-N{}) : y;
    if constexpr (from != V) {
      const N v = p.value.get(k);
      if (method.r[i] != 0) sum = settles ? N(method.r[i] * v) : N(y + h * method.r[i] * v);
    }
    repeat<Zero ? 0 : s, s <= most_unrolled && !class_real<R>>([&](std::size_t j) CANONICA_INLINE {
      const R& entry = method.matrix[V][i][j];
      if (entry == 0) return;
      const N slope = part<from>().slope[j].get(k);
      if constexpr (settles) {
        sum = sum + entry * slope;
      } else {
        sum = sum + H((from == V ? h : H(h * h)) * R(entry * method.b[from][j])) * slope;
      }
    });
    if constexpr (!settles) return sum;
    return from == V ? N(y + sum) : N(y + h * sum);
  }

  template <std::size_t Call, bool Zero = false>
  CANONICA_INLINE constexpr void place(std::size_t i) {
    each_variable<Form::calls[Call].reads>([&](auto& part, auto v) CANONICA_INLINE {
      part.value.each([&](std::size_t k)
                          CANONICA_INLINE { part.stage[i].set(k, combine<v, Zero>(i, k)); });
    });
  }

  /// New slopes, or increments, from stage value j.
  template <std::size_t Call>
  CANONICA_INLINE constexpr status evaluate(const operand auto& t, std::size_t j) {
    const auto& method = table();
    using Time = std::remove_cvref_t<decltype(t)>;
    each_variable<Form::calls[Call].writes>([&](auto& part, std::size_t /*v*/)
                                                CANONICA_INLINE { clear_row(part.slope[j]); });
    if (!evaluate_rows<Form, Call>(system, Time(t + h * method.c[j]), q.stage[j], p.stage[j],
                                   q.slope[j], p.slope[j]))
      return status::size_mismatch;
    if constexpr (settles) {
      each_variable<Form::calls[Call].writes>([&](auto& part, auto v) CANONICA_INLINE {
        const H hb = h * method.b[v][j];
        auto& row = part.slope[j];
        row.each([&](std::size_t k) CANONICA_INLINE { row.set(k, N(hb * row.get(k))); });
      });
    }
    return status::success;
  }

  template <std::size_t Call>
  CANONICA_INLINE constexpr status evaluate_all(const operand auto& t) {
    status result = status::success;
    repeat<s, unrolled>([&](std::size_t j) CANONICA_INLINE {
      if (result == status::success) result = evaluate<Call>(t, j);
    });
    return result;
  }

  /// An explicit method: each stage follows from those before it.
  CANONICA_INLINE constexpr status evaluate_in_order(const operand auto& t) {
    status result = status::success;
    unroll<Form::call_count * s>([&]<std::size_t Turn>(index_constant<Turn>) CANONICA_INLINE {
      constexpr stage_call next = structure_of<M, Form>.order[Turn];
      place<next.call>(next.stage);
      if (result == status::success) result = evaluate<next.call>(t, next.stage);
    });
    return result;
  }

  /// One fixed-point iteration. A second call already sees the new slopes of the first.
  template <bool First>
  CANONICA_INLINE constexpr status sweep(const operand auto& t) {
    status result = status::success;
    unroll<Form::call_count>([&]<std::size_t Call>(index_constant<Call>) CANONICA_INLINE {
      repeat<s, unrolled>([&](std::size_t i)
                              CANONICA_INLINE { place<Call, First && Call == 0>(i); });
      if (result == status::success) result = evaluate_all<Call>(t);
    });
    return result;
  }

  /// The same, until no stage value moves.
  CANONICA_INLINE constexpr status iterate_to_rounding(const operand auto& t) {
    status result = sweep<true>(t);
    for (settling<N> rule; result == status::success;) {
      unroll<Form::call_count>([&]<std::size_t Call>(index_constant<Call>) CANONICA_INLINE {
        each_variable<Form::calls[Call].reads>([&](auto& part, auto v) CANONICA_INLINE {
          part.value.each([&](std::size_t k) CANONICA_INLINE {
            N next[s]{};
            repeat<s, unrolled>([&](std::size_t i) CANONICA_INLINE { next[i] = combine<v>(i, k); });
            rule.template move<unrolled>(part.stage, k, part.value.get(k), next);
          });
        });
        if (rule.has_moved() && result == status::success) result = evaluate_all<Call>(t);
      });
      if (!rule.goes_on()) return result == status::success ? rule.verdict() : result;
    }
    return result;
  }

  CANONICA_INLINE static constexpr decltype(auto) table() {
    return portable_constant<R, make_plain_tableau<M, R, Form>>();
  }

  template <std::size_t V>
  CANONICA_INLINE constexpr auto& part() {
    if constexpr (V == q_index) {
      return q;
    } else {
      return p;
    }
  }

  /// body(variable, its index as a constant) for those of the set, q first.
  template <variable_set Set>
  CANONICA_INLINE constexpr void each_variable(const auto& body) {
    if constexpr (contains(Set, q_index)) body(q, index_constant<q_index>{});
    if constexpr (contains(Set, p_index) && Form::has_p) body(p, index_constant<p_index>{});
  }
};

}  // namespace canonica::detail
