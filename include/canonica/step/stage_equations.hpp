// The stage equations of one method on one system: the operations that every solver is made of.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/step/method_tables.hpp>
#include <canonica/step/outcome.hpp>
#include <canonica/step/stage_update.hpp>
#include <canonica/step/system.hpp>
#include <canonica/step/variable.hpp>

namespace canonica::detail {

/// The second state of a system; a first-order system has none.
template <class P>
concept optional_state = state<P> || std::same_as<P, absent>;

template <state Q, optional_state P, form Form>
constexpr std::size_t iterated_unknowns() {
  if constexpr (Form == form::single || Form == form::nystrom) {
    return flat_extent<Q>;
  } else {
    return is_dynamic<Q> || is_dynamic<P> ? dynamic : flat_extent<Q> + flat_extent<P>;
  }
}

template <optional_state P, layout Layout, bool HasStages>
struct second_variable {
  using type = absent;
};
template <state P, layout Layout, bool HasStages>
struct second_variable<P, Layout, HasStages> {
  using type = variable<P, Layout, HasStages>;
};

/// In a first-order system `q` is y. In a second-order system only q has stage values and only p
/// has increments. `Simultaneous` puts all stages in one group.
template <tableau M, system System, state Q, optional_state P, bool Simultaneous>
class stage_equations {
 public:
  using method_type = M;
  using system_type = System;
  using R = real_of<Q>;
  static constexpr form kind = System::kind;
  static constexpr std::size_t s = M::stages;
  static constexpr bool has_p = kind != form::single;
  static constexpr const structure<s>& pattern = structure_of<M, kind>;
  static constexpr layout shape =
      choose_layout<R>({.stages = s,
                        .unknowns = iterated_unknowns<Q, P, kind>(),
                        .simd_callable = System::simd && simd_state<Q> && (!has_p || simd_state<P>),
                        .is_explicit = pattern.is_explicit,
                        .simultaneous = Simultaneous});

  System system;
  variable<Q, shape, true, kind != form::nystrom> q;
  typename second_variable<P, shape, kind != form::nystrom>::type p;
  R t;
  R t_carry = 0;
  R h = 0;
  counters work;

  stage_equations(System problem, const R& t0, const Q& q0, const P& p0)
      : system(std::move(problem)), q(q0), p(p0), t(t0) {}

  static const coefficients<R, s>& method() { return coefficients_of<M, R>(); }

  /// body(variable, its first-order coefficients) for q, and then for p.
  CANONICA_INLINE void each_variable(const auto& body) {
    body(q, method().q);
    if constexpr (has_p) body(p, method().p);
  }

  void set_step(const R& step) {
    h = step;
    inverse_h_ = magnitude(h) > tiny<R>() ? R(1 / h) : R(0);
    for (std::size_t j = 0; j < s; ++j) {
      q_weights_.at[j] = h * method().q.weight[j];
      p_weights_.at[j] = h * method().p.weight[j];
    }
  }

  /// Evaluates an explicit method, stage by stage.
  CANONICA_INLINE void evaluate_in_order() {
    unroll<kind == form::separable ? 2 * s : s>([&](auto turn) CANONICA_INLINE {
      constexpr std::size_t task = pattern.order[turn];
      constexpr std::size_t i = task % s;
      if constexpr (task < s) update_q(i, pattern.q_row[i], false);
      if constexpr (task >= s || kind == form::coupled) update_p(i, pattern.p_row[i], false);
      evaluate<(task >= s)>({i, 0});
    });
    work.evaluations += s;
  }

  /// One fixed-point iteration. A first sweep may `extrapolate` the step before; a later one
  /// returns the squared relative change of the stages.
  CANONICA_INLINE R sweep(bool first, bool extrapolate) {
    if constexpr (turns == 1) {
      if (first) {
        update_group(0, extrapolate);
        return 0;
      }
      evaluate_group<false>(0);
      ++work.iterations;
      return update_group(0, false);
    } else {
      if (first) at_rest_ = 0;
      R change = -R(0);
      unroll<turns / shape.groups()>([&](auto half) CANONICA_INLINE {
        repeat<shape.groups(), shape.groups() == 1>([&](std::size_t group) CANONICA_INLINE {
          if (at_rest_ == turns) return;
          const R moved = half == 0 ? update_group(group, extrapolate) : update_momenta(group);
          change += moved;
          // The same stage values would give the same increments.
          at_rest_ = !first && moved == 0 ? at_rest_ + 1 : 0;
          if (at_rest_ == 0) evaluate_group<half == 1>(group);
        });
      });
      ++work.iterations;
      return change;
    }
  }

  /// New stage values of one group; in the separable form those of q only.
  CANONICA_INLINE R update_group(std::size_t group, bool extrapolate) {
    const auto over = [&](const column_set<s>& of_q, [[maybe_unused]] const column_set<s>& of_p)
                          CANONICA_INLINE {
                            const std::size_t first = group * shape.group_blocks;
                            R moved = update_q(first, of_q, extrapolate);
                            if constexpr (kind == form::coupled)
                              moved += update_p(first, of_p, extrapolate);
                            return moved;
                          };
    // The starting guess reads every increment, also one that the iteration has no use for.
    if constexpr (pattern.q_any != all || (kind == form::coupled && pattern.p_any != all)) {
      if (extrapolate) return over(all, all);
    }
    return over(pattern.q_any, pattern.p_any);
  }

  /// New stage values of p in the separable form, whose forces are always those of this step.
  CANONICA_INLINE R update_momenta([[maybe_unused]] std::size_t group) {
    if constexpr (kind == form::separable) {
      return update_p(group * shape.group_blocks, pattern.p_any, false);
    } else {
      return 0;
    }
  }

  /// New increments from all stage values.
  CANONICA_RARE void evaluate_all() {
    repeat<shape.blocks(), false>([&](std::size_t block) {
      evaluate_block<false>(block);
      if constexpr (kind == form::separable) evaluate_block<true>(block);
    });
    work.evaluations += s;
  }

  /// body(variable, offset) for each variable that has stage values. offset(i, k) is Y_ik - y_k by
  /// the stage equations, and the sum of the magnitudes of its terms.
  void each_unknown(const auto& body) {
    const auto combine = [](const auto& matrix, const auto& source, std::size_t i, std::size_t k,
                            R sum) {
      R size = magnitude(sum);
      for (std::size_t j = 0; j < s; ++j) {
        const R term = matrix[i][j] * source.increment(j, k);
        sum += term;
        size += magnitude(term);
      }
      return std::pair<R, R>(sum, size);
    };
    if constexpr (kind == form::nystrom) {
      body(q, [&](std::size_t i, std::size_t k) {
        const auto& second = method().nystrom;
        const auto [sum, size] =
            combine(second.eta, p, i, k, second.row_sum[i] * p.components()[k]);
        return std::pair<R, R>(h * sum + q.carry[k], magnitude(h) * size);
      });
    } else {
      each_variable([&](auto& part, const auto& first) {
        body(part, [&](std::size_t i, std::size_t k) {
          return combine(first.mu, part, i, k, part.carry[k]);
        });
      });
    }
  }

  /// Adds the step to the state and the time, unless the result would not be finite.
  CANONICA_INLINE verdict finish() {
    R zero_if_finite = (t + h) * 0;
    if constexpr (kind == form::nystrom) {
      zero_if_finite += q.propose([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
        CANONICA_KEEP_ORDER
        const C rest = p.template total<C, false>(k, table().q_share) + load<C>(p.carry.data() + k);
        return C(C(h) * (C(method().nystrom.total) * load<C>(p.components() + k) + rest));
      });
    } else {
      zero_if_finite += propose(q, table().q_share);
    }
    if constexpr (has_p) zero_if_finite += propose(p, table().p_share);
    if (!(zero_if_finite == 0)) return &bad_slope;
    each_variable([](auto& part, const auto& /*coefficients*/)
                      CANONICA_INLINE { part.template commit<!pattern.is_explicit>(); });
    t_carry = add_with_carry<R>(t, h + t_carry);
    ++work.steps;
    return nullptr;
  }

 private:
  /// The groups in a sweep; a separable one takes those of q and then those of p.
  static constexpr std::size_t turns = (kind == form::separable ? 2 : 1) * shape.groups();
  static constexpr column_set<s> all = column_set<s>::full();

  CANONICA_INLINE static const auto& table() { return stored<R, make_tables<M, R, kind, shape>>(); }

  CANONICA_INLINE R update_q(std::size_t first, const column_set<s>& used, bool extrapolate) {
    const auto& matrix = extrapolate ? table().q.guess : table().q.iterate;
    if constexpr (kind == form::nystrom) {
      return update_stages(q, first, used, matrix, p,
                           drift<R, shape>{h, inverse_h_, table().row_sum});
    } else {
      return update_stages(q, first, used, matrix, q, absent{});
    }
  }

  CANONICA_INLINE R update_p(std::size_t first, const column_set<s>& used, bool extrapolate) {
    return update_stages(p, first, used, extrapolate ? table().p.guess : table().p.iterate, p,
                         absent{});
  }

  template <bool Velocities>
  CANONICA_INLINE void evaluate_group(std::size_t group) {
    repeat<shape.group_blocks, shape.unrolled && shape.group_blocks <= 4>(
        [&](std::size_t b)
            CANONICA_INLINE { evaluate_block<Velocities>(group * shape.group_blocks + b); });
    if constexpr (!Velocities) {
      work.evaluations +=
          shape.group_lanes() - (group + 1 == shape.groups() ? shape.padded() - s : 0);
    }
  }

  template <bool Velocities>
  CANONICA_INLINE void evaluate_block(std::size_t block) {
    if constexpr (shape.simd_calls || shape.lanes == 1) {
      evaluate<Velocities>({block, 0});
    } else {
      const auto call_for = [&](std::size_t lane)
                                CANONICA_INLINE { evaluate<Velocities>({block, lane}); };
      if constexpr (s < shape.lanes && s <= 4) {
        repeat<s>(call_for);
      } else {
        // A plain loop over adjacent numbers, which the compiler may vectorise, callable and all.
        const std::size_t count =
            shape.padded() == s || block + 1 < shape.blocks() ? shape.lanes : s % shape.lanes;
#pragma GCC unroll 1
        for (std::size_t lane = 0; lane < count; ++lane) call_for(lane);
      }
    }
  }

  /// One call of the right-hand side, for a block or for a stage.
  template <bool Velocities>
  CANONICA_INLINE void evaluate(position unit) {
    const auto time = [&]() CANONICA_INLINE {
      if constexpr (shape.simd_calls) {
        return t + (t_carry + h * table().c.block(unit.block));
      } else {
        return R(t + (t_carry + h * table().c.at[unit.block * shape.lanes + unit.lane]));
      }
    }();
    if constexpr (kind == form::single) {
      auto&& dy = q.blank_output();
      system.slope(time, q.input(unit), dy);
      q.deposit(unit, dy, q_weights_);
    } else if constexpr (kind == form::coupled) {
      auto&& dq = q.blank_output();
      auto&& dp = p.blank_output();
      system.slopes(time, q.input(unit), p.input(unit), dq, dp);
      q.deposit(unit, dq, q_weights_);
      p.deposit(unit, dp, p_weights_);
    } else if constexpr (Velocities) {
      auto&& dq = q.blank_output();
      system.velocity(time, p.input(unit), dq);
      q.deposit(unit, dq, q_weights_);
    } else {
      auto&& dp = p.blank_output();
      system.force(time, q.input(unit), dp);
      p.deposit(unit, dp, p_weights_);
    }
  }

  CANONICA_INLINE static R propose(auto& part, const stage_row<R, shape>& share) {
    return part.propose([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      return part.template total<C, !pattern.has_zero_weight>(k, share);
    });
  }

  stage_row<R, shape> q_weights_;  ///< h b_j
  stage_row<R, shape> p_weights_;
  R inverse_h_ = 0;
  std::size_t at_rest_ = 0;  ///< how many groups in a row have not moved
};

template <class E>
concept equations = requires(E& e) {
  typename E::R;
  { E::shape } -> std::convertible_to<layout>;
  e.evaluate_all();
};

}  // namespace canonica::detail
