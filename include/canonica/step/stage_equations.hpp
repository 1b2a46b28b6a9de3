// The stage equations of one method on one system, Y_i = y + sum_j mu_ij h b_j f(Y_j), as the
// operations that every solver is made of:
//
//   evaluate   increments from stage values, L_j = h b_j f(Y_j)
//   update     stage values from increments, Y_i = y + sum_j mu_ij L_j
//   propose    the change of the state, sum_j L_j, which commit then adds
//
// They serve a single run, whose numbers are reals, and an ensemble, whose numbers are packs with a
// member in each lane. No operation mixes the lanes of different members.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/step/calls.hpp>
#include <canonica/step/counters.hpp>
#include <canonica/step/method_tables.hpp>
#include <canonica/step/register_update.hpp>
#include <canonica/step/right_looking.hpp>
#include <canonica/step/storage.hpp>

namespace canonica::detail {

/// `Simultaneous` puts all stages in one group. `Members` trajectories are stepped at once.
template <tableau M, system System, state Q, optional_state P, bool Simultaneous,
          std::size_t Members = 1>
class stage_equations {
 public:
  using method_type = M;
  using system_type = System;
  using form = form_of<System, Q, P, lanes_of<real_of<Q>, Members>>;
  using q_type = Q;
  using p_type = P;
  using R = real_of<Q>;
  using N = lanes_of<R, Members>;
  static constexpr std::size_t s = stored_stages<M>;
  static constexpr const auto& pattern = structure_of<M, form>;
  static constexpr layout shape = layout_for<M, System, form, Q, P>(Simultaneous, Members);

  /// The groups of an ensemble point to one system, which may hold large tables.
  std::conditional_t<Members == 1, System, system_pointer<System>> system;
  typename variable_for<Q, shape, form, q_index>::type q;
  typename variable_for<P, shape, form, p_index>::type p;
  N t = 0;
  N t_carry = 0;
  N h = 0;
  N inverse_h = 0;  ///< for a splitting; 0 if h is too small to invert
  counters work;

  stage_equations()
    requires(Members > 1)
      : system() {}
  stage_equations(System problem, const R& t0, const Q& q0, const P& p0)
    requires(Members == 1)
      : system(std::move(problem)), q(q0), p(p0), t(t0) {}

  static const coefficients<R, s>& method() { return coefficients_of<M, R>(); }

  template <std::size_t Index>
  CANONICA_INLINE auto& part() {
    if constexpr (Index == q_index) {
      return q;
    } else {
      return p;
    }
  }

  template <std::size_t Index>
  CANONICA_INLINE const auto& part() const {
    return const_cast<stage_equations&>(*this).template part<Index>();
  }

  /// body(variable, its index as a constant) for q, and then for p.
  CANONICA_INLINE void each_variable(const auto& body) {
    body(q, index_constant<q_index>{});
    if constexpr (form::has_p) body(p, index_constant<p_index>{});
  }

  /// Lets a system that needs memory for its calls take it now, and not within a step.
  /// `OnValues` says that it is also called on plain numbers, as for a Jacobian.
  template <bool OnValues>
  void reserve_for_calls() {
    const auto reserve = [&]<class Callables>([[maybe_unused]] const Callables& callables) {
      if constexpr (differentiated<Callables>) {
        constexpr variable_set reads = form::calls[0].reads;
        callables.reserve(input_of<reads, q_index>(*this, {}), input_of<reads, p_index>(*this, {}));
        if constexpr (OnValues) callables.reserve(q.value, value_of(p));
      }
    };
    reserve(callables_of(system));
    if constexpr (has_approximation<System>) reserve(callables_of(system).approximation);
  }

  void set_step(const N& step) {
    h = step;
    times_h_ = step_product<R, N>(h);
    if constexpr (Members == 1 && shape.splits)
      inverse_h = magnitude(h) > tiny<R>() ? guarded_quotient(R(1), h) : R(0);
    in_one_copy<R>([this]() CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      const auto& second = method().second_order;
      for (std::size_t j = 0; j < s; ++j) {
        if constexpr (form::second_order) {
          hb_[p_index].at[j] = h * second.weight_high[j] + h * second.weight_low[j];
        } else {
          for (std::size_t v = 0; v < (form::has_p ? 2 : 1); ++v)
            hb_[v].at[j] = h * method().of(v).weight[j];
        }
      }
    });
  }

  /// h b_j, for the increments of q or of p.
  [[nodiscard]] const stage_row<N, shape>& step_weights(std::size_t v) const { return hb_[v]; }

  void clear_increments(const auto& where) {
    each_variable([&](auto& part, std::size_t /*v*/) { part.clear_increments(where); });
  }

  /// Whether a callable has changed the length of its output, which was then left unused.
  CANONICA_INLINE bool output_was_resized() {
    bool resized = false;
    each_variable([&]<class Part>(const Part& part, std::size_t /*v*/) CANONICA_INLINE {
      if constexpr (Part::extent == dynamic) resized = resized || part.output_was_resized;
    });
    return resized;
  }

  /// New stage values in one group, of the variables that a call reads. With `extrapolate`, the
  /// increments are those of the step before. Returns the sum of the squared relative changes.
  template <std::size_t Call>
  CANONICA_INLINE N update(std::size_t group, bool extrapolate) {
    N moved = -N(0);
    each_variable([&]<std::size_t V>(auto& /*part*/, index_constant<V>) CANONICA_INLINE {
      if constexpr (contains(form::calls[Call].reads, V)) {
        const std::size_t first = group * shape.group_blocks;
        if constexpr (pattern.is_explicit) {
          update_variable<V>(first, pattern.row[V][group], false);
        } else if (pattern.any_row[V] != all && extrapolate) {
          // The guess reads every increment, also one that the iteration has no use for.
          moved += update_variable<V>(first, all, true);
        } else {
          moved += update_variable<V>(first, pattern.any_row[V], extrapolate);
        }
      }
    });
    return moved;
  }

  /// The same for one variable, with no guess.
  template <std::size_t V>
  CANONICA_INLINE N update_variable(std::size_t group) {
    return update_variable<V>(group * shape.group_blocks, pattern.any_row[V], false);
  }

  /// The same in a right-looking sweep, for the group after `from`; see push_increments().
  template <bool Places>
  CANONICA_INLINE R update_after(std::size_t from, std::size_t turn, const auto& is_guessed) {
    R moved = -R(0);
    each_variable([&]<class Part, std::size_t V>(Part& target, index_constant<V>) CANONICA_INLINE {
      if constexpr (Part::has_stages) {
        moved += push_increments<Places>(target, part<form::source(V)>(), from, turn,
                                         table().stages[V], is_guessed, velocity_of<V>());
      }
    });
    return moved;
  }

  /// New increments in one group, from one call. Only the members `where` take them.
  template <std::size_t Call, evaluation Kind = evaluation::plain>
  CANONICA_INLINE void evaluate(std::size_t group, const auto& where) {
    repeat<shape.group_blocks, shape.unrolled && shape.group_blocks <= most_unrolled_calls>(
        [&](std::size_t b) CANONICA_INLINE {
          evaluate_block<Call, Kind>(*this, group * shape.group_blocks + b, table().c, where);
        });
    if constexpr (Call == 0 && Members == 1 && !is_cheap(Kind)) {
      work.evaluations +=
          shape.group_lanes() - (group + 1 == shape.groups() ? shape.padded() - s : 0);
    }
  }

  /// New increments from all stage values, in code that exists once.
  void evaluate_all() { evaluate_at(table().c); }

  /// The same, with the stage values taken to be at other fractions of the step.
  CANONICA_RARE void evaluate_at(const stage_row<R, shape>& nodes) {
    repeat<shape.blocks(), false>([&](std::size_t block) {
      unroll<form::call_count>([&](auto call) CANONICA_INLINE {
        evaluate_block<decltype(call)::value, evaluation::plain>(*this, block, nodes, true);
      });
    });
    work.evaluations += s;
  }

  /// For a splitting: one call, from the first stage values into the slope, which must be blank.
  template <std::size_t Call>
  CANONICA_INLINE void find_slope(const R& fraction) {
    CANONICA_KEEP_ORDER
    constexpr call_pattern call = form::calls[Call];
    auto& written = part<(contains(call.writes, q_index) ? q_index : p_index)>();
    form::template evaluate<Call>(callables_of(system), N(t + (t_carry + h * fraction)),
                                  input_of<call.reads, q_index>(*this, {}),
                                  input_of<call.reads, p_index>(*this, {}), written.slope,
                                  written.slope);
    if (dimensions_of(written.slope) != dimensions_of(written.value)) [[unlikely]] {
      written.output_was_resized = true;
      resize_like(written.value, written.slope);
    }
    if constexpr (Call == 0 && Members == 1) ++work.evaluations;
  }

  /// body(variable, offset, index) for each variable that has stage values. offset(i, k) is
  /// Y_ik - y_k by the stage equations, and the sum of the magnitudes of its terms, which bounds
  /// its rounding.
  void each_unknown(const auto& body) {
    each_variable([&]<class Part, std::size_t V>(Part& target, index_constant<V> index) {
      const auto offset = [&](std::size_t i, std::size_t k) {
        const auto& source = part<form::source(V)>();
        R sum = target.carry[k];
        if constexpr (!Part::has_increments)
          sum = method().second_order.row_sum[i] * source.components()[k];
        R size = magnitude(sum);
        for (std::size_t j = 0; j < s; ++j) {
          const R term = stage_matrix_of<form>(method(), V)[i][j] * source.increment(j, k);
          sum += term;
          size += magnitude(term);
        }
        if constexpr (Part::has_increments) return std::pair<R, R>(sum, size);
        return std::pair<R, R>(times_h_(sum, target.carry[k]), magnitude(h) * size);
      };
      if constexpr (Part::has_stages) body(target, offset, index);
    });
  }

  /// Y_ik - y_k by the stage equations, for the stages of one block.
  template <std::size_t V>
  CANONICA_INLINE auto block_offset(std::size_t block, std::size_t k) {
    using B = lanes_of<R, shape.lanes>;
    const auto& source = part<form::source(V)>();
    const auto& matrix = table().stages[V].iterate;
    B sum = 0;
    if constexpr (!form::has_increments(V))
      sum = table().row_sum.block(block) * source.components()[k];
    if constexpr (shape.shuffled) {
      unroll<shape.padded()>([&]<std::size_t J>(index_constant<J>) CANONICA_INLINE {
        sum += matrix.column[J].block(block) *
               exchange_lanes<J % shape.lanes>(source.increments[J / shape.lanes][k]);
      });
    } else {
      repeat<s, simd_real<R>>([&](std::size_t j) CANONICA_INLINE {
        sum += matrix.column[j].block(block) * source.increment(j, k);
      });
    }
    const B carry = part<V>().carry[k];
    return form::has_increments(V) ? B(sum + carry) : times_h_(sum, carry);
  }

  /// Renews the scales of the members `where` from the present increments. A single run does that
  /// in commit(); an ensemble does it here, so that a member need not store its scale.
  CANONICA_INLINE void rescale(const auto& where) {
    each_variable([&]<std::size_t V>(auto& part, index_constant<V>) CANONICA_INLINE {
      // An ensemble watches only what the first call reads, but Gauss-Seidel sweeps watch all.
      if constexpr (Members == 1 ? form::has_stages(V) : contains(form::calls[0].reads, V))
        part.rescale(step_change<V>(), where);
    });
  }

  /// Notes the change of each variable over the step, and returns the members that it leaves
  /// finite.
  CANONICA_INLINE mask_of<N> propose() {
    N zero_if_finite = (t + h) * 0;
    each_variable([&]<std::size_t V>(auto& part, index_constant<V>) CANONICA_INLINE {
      if constexpr (form::has_increments(V)) {
        zero_if_finite += part.propose(step_change<V>());
      } else {
        zero_if_finite += part.propose(times_h_, mean_velocity<V>());
      }
    });
    return zero_if_finite == N(0);
  }

  /// Adds the noted change to the state of the members `where`. The others keep their state.
  CANONICA_INLINE void commit(const auto& where) {
    each_variable([&](auto& part, std::size_t /*v*/) CANONICA_INLINE {
      part.template commit<!pattern.is_explicit && Members == 1>(where);
    });
    advance_time();
  }

  CANONICA_INLINE void advance_time() {
    t_carry = add_with_carry<N>(t, h + t_carry);
    if constexpr (Members == 1) ++work.steps;
  }

 private:
  static constexpr column_set<s> all = column_set<s>::full();

  CANONICA_INLINE static const auto& table() { return stored<R, make_tables<M, R, form, shape>>(); }

  template <std::size_t V>
  CANONICA_INLINE N update_variable(std::size_t first, const column_set<s>& used,
                                    bool extrapolate) {
    const auto& matrix = extrapolate ? table().stages[V].guess : table().stages[V].iterate;
    auto& source = part<form::source(V)>();
    if constexpr (shape.one_register) {
      return update_register(part<V>(), matrix, source, velocity_of<V>());
    } else {
      return update_stages(part<V>(), first, used, matrix, source, velocity_of<V>());
    }
  }

  template <std::size_t V>
  CANONICA_INLINE auto velocity_of() const {
    if constexpr (form::has_increments(V)) {
      return absent{};
    } else {
      return velocity_term<R, shape>{times_h_, table().row_sum};
    }
  }

  /// The change of a variable over the step, as a function of a chunk of components.
  template <std::size_t V>
  CANONICA_INLINE auto step_change() {
    return [this]<lanes C>(std::size_t k, chunk_of<C> chunk) CANONICA_INLINE {
      if constexpr (form::has_increments(V)) {
        return this->template part<V>().template total<C, !pattern.has_zero_weight>(
            k, table().step_weight[V]);
      } else {
        return C(C(h) * this->template mean_velocity<V>()(k, chunk));
      }
    };
  }

  /// The same for the change of q over h, in the second-order form.
  template <std::size_t V>
  CANONICA_INLINE auto mean_velocity() {
    return [this]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      const C rest =
          p.template total<C, false>(k, table().step_weight[V]) + load<C>(p.carry.data() + k);
      return C(C(method().second_order.total) * load<C>(p.components() + k) + rest);
    };
  }

  step_product<R, N> times_h_{N(0)};
  stage_row<N, shape> hb_[2];  ///< h b_j, for q and for p
};

/// body(variable) for y, or for q and then p.
template <class E>
  requires equations<std::remove_const_t<E>>
void each_variable(E& equations, const auto& body) {
  body(equations.q);
  if constexpr (E::form::has_p) body(equations.p);
}

}  // namespace canonica::detail
