// The stage equations of step/stage_equations.hpp, with a member in each lane instead of a stage.
#pragma once

#include <cstddef>
#include <type_traits>

#include <canonica/ensemble/lane_variable.hpp>

namespace canonica::detail::ensembles {

/// What all members have in common during one step, ready in every lane.
template <model Model>
struct lane_frame {
  using R = typename Model::R;
  using V = pack<R, Model::lanes>;
  static constexpr const auto& method = coefficients_of<typename Model::method_type, R>();

  V h;
  V time[Model::s];
  V q_weight[Model::s];  ///< h b_j
  V p_weight[Model::s];

  CANONICA_INLINE explicit lane_frame(const ensemble_clock<R>& now) : h(now.h) {
    repeat<Model::s>([&](std::size_t j) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      time[j] = now.t + (now.carry + now.h * method.c[j]);
      q_weight[j] = now.h * method.q.weight[j];
      p_weight[j] = now.h * method.p.weight[j];
    });
  }
};

/// In a first-order system `q` is y. In a second-order system only q has stage values and only p
/// has increments.
template <model Model>
class lane_equations {
 public:
  using R = typename Model::R;
  using V = pack<R, Model::lanes>;
  using truth = typename V::mask_type;
  using frame = lane_frame<Model>;
  static constexpr form kind = Model::kind;
  static constexpr std::size_t s = Model::s;
  static constexpr bool nystrom = kind == form::nystrom;

  lane_variable<typename Model::q_type, V, s, true, !nystrom> q;
  lane_variable<typename Model::p_type, V, s, !nystrom, true> p;
  truth doubtful{};  ///< the lanes whose step has to be redone carefully

  /// The scale of a component is |value| + |last change|, as in the integrator. The change is
  /// worked out from the increments, so that a member need not store it.
  CANONICA_INLINE void rescale(const frame& now, truth where) {
    const auto set = [&](auto& part, const auto& change) CANONICA_INLINE {
      part.each([&](std::size_t k) CANONICA_INLINE {
        const V size = magnitude(part.component(k)) + magnitude(change(k)) + V(tiny<R>());
        part.inverse_scale[k] = V::blend(where, V(1) / size, part.inverse_scale[k]);
      });
    };
    if constexpr (nystrom) {
      const auto back = [](std::size_t j)
                            CANONICA_INLINE { return method.nystrom.share[j] - method.p.share[j]; };
      set(q, [&](std::size_t k)
                 CANONICA_INLINE { return now.h * p.combine(p.component(k), k, back, all); });
    } else {
      set(q, [&](std::size_t k) CANONICA_INLINE { return q.total(k, method.q.share); });
      if constexpr (kind == form::coupled) {
        set(p, [&](std::size_t k) CANONICA_INLINE { return p.total(k, method.p.share); });
      }
    }
  }

  /// New stage values from the increments of this step or, to `Guess`, from those of the last.
  /// Returns the sum of the squared relative changes. In the separable form p follows from q, so
  /// it is left to evaluate().
  template <bool Guess>
  CANONICA_INLINE V update(const frame& now) {
    V squares = update_variable<false, Guess>(now);
    if constexpr (kind == form::coupled) squares += update_variable<true, Guess>(now);
    return squares;
  }

  /// New increments in the lanes `where`. The others keep theirs, whatever the callable does.
  CANONICA_INLINE void evaluate(auto& system, const frame& now, truth where) {
    constexpr bool unrolled = s <= 4 && decltype(q)::extent <= 8;
    repeat<s, unrolled>([&](std::size_t i)
                            CANONICA_INLINE { call_at<false, true>(i, system, now, where); });
    if constexpr (kind == form::separable) {
      update_variable<true, false>(now);
      repeat<s, unrolled>([&](std::size_t i)
                              CANONICA_INLINE { call_at<true, true>(i, system, now, where); });
    }
  }

  /// How many calls a step of an explicit method takes.
  static constexpr std::size_t tasks = kind == form::separable ? 2 * s : s;

  template <std::size_t Position>
  CANONICA_INLINE void do_task(auto& system, const frame& now) {
    constexpr std::size_t task = pattern.order[Position];
    constexpr std::size_t i = task % s;
    if constexpr (task < s) {
      q.each([&](std::size_t k)
                 CANONICA_INLINE { q.stage(i, k) = stage_value<false, false>(i, k, now); });
    }
    if constexpr (task >= s || kind == form::coupled) {
      p.each([&](std::size_t k)
                 CANONICA_INLINE { p.stage(i, k) = stage_value<true, false>(i, k, now); });
    }
    call_at<(task >= s), false>(i, system, now, truth{});
  }

  /// Adds the step to the state in every lane that is not in doubt and stays finite.
  CANONICA_INLINE void finish(const frame& now) {
    V zero_if_finite = q.propose([&](std::size_t k) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      if constexpr (nystrom) {
        const V rest = p.total(k, method.nystrom.share) + p.carry[k];
        return now.h * (V(method.nystrom.total) * p.component(k) + rest);
      } else {
        return q.total(k, method.q.share);
      }
    });
    if constexpr (Model::has_p) {
      zero_if_finite +=
          p.propose([&](std::size_t k) CANONICA_INLINE { return p.total(k, method.p.share); });
    }
    const truth held = doubtful || zero_if_finite != V(0);
    doubtful = held;
    q.commit(held);
    if constexpr (Model::has_p) p.commit(held);
  }

 private:
  static constexpr const auto& method = frame::method;
  static constexpr const structure<s>& pattern = structure_of<typename Model::method_type, kind>;
  static constexpr layout one_lane{.stages = s};
  static constexpr column_set<s> all = column_set<s>::full();

  template <bool OfP>
  static constexpr stage_table<R, one_lane> make_table() {
    if constexpr (nystrom) return {method.nystrom.eta, method.c, method.p.weight, s};
    const auto& of = OfP ? method.p : method.q;
    return {of.mu, method.c, of.weight, s};
  }

  template <bool OfP>
  CANONICA_INLINE auto& part() {
    if constexpr (OfP) {
      return p;
    } else {
      return q;
    }
  }

  /// Y_i = y + (sum_j mu_ij L_j + carry), or Q_i = q + (h (r_i v + sum_j eta_ij L_j) + carry)
  template <bool OfP, bool Guess>
  CANONICA_INLINE V stage_value(std::size_t i, std::size_t k, const frame& now) {
    CANONICA_KEEP_ORDER
    const auto factor = [i](std::size_t j) CANONICA_INLINE {
      const auto& table = constant<make_table<OfP>>;
      return (Guess ? table.guess : table.iterate).column[j].at[i];
    };
    const column_set<s>& used = Guess || (s > 8 && !Model::is_explicit) ? all
                                : OfP                                   ? pattern.p_row[i]
                                                                        : pattern.q_row[i];
    auto& y = part<OfP>();
    if constexpr (nystrom) {
      const V offset = p.combine(V(method.nystrom.row_sum[i]) * p.component(k), k, factor, used);
      return y.component(k) + (now.h * offset + y.carry[k]);
    } else {
      return y.component(k) + (y.combine(-R(0), k, factor, used) + y.carry[k]);
    }
  }

  template <bool OfP, bool Guess>
  CANONICA_INLINE V update_variable(const frame& now) {
    auto& y = part<OfP>();
    V squares = -R(0);
    y.each([&](std::size_t k) CANONICA_INLINE {
      // All are computed before any is stored, so that the increments are loaded once.
      V next[s];
      repeat<s, s <= 8>([&](std::size_t i)
                            CANONICA_INLINE { next[i] = stage_value<OfP, Guess>(i, k, now); });
      V sum = -R(0);
      repeat<s, s <= 8>([&](std::size_t i) CANONICA_INLINE {
        const V relative = (next[i] - y.stage(i, k)) * y.inverse_scale[k];
        sum += relative * relative;
        y.stage(i, k) = next[i];
      });
      squares += sum;
    });
    return squares;
  }

  template <bool Velocities, bool Masked>
  CANONICA_INLINE void call_at(std::size_t i, auto& system, const frame& now, truth where) {
    const auto deposit = [&](auto& y, const auto& slope, V weight) CANONICA_INLINE {
      if (!y.template deposit<Masked>(i, slope, weight, where)) doubtful = !truth{};
    };
    if constexpr (kind == form::single) {
      auto&& dy = q.blank_output();
      system.slope(now.time[i], std::as_const(q.stages[i]), dy);
      deposit(q, dy, now.q_weight[i]);
    } else if constexpr (kind == form::coupled) {
      auto&& dq = q.blank_output();
      auto&& dp = p.blank_output();
      system.slopes(now.time[i], std::as_const(q.stages[i]), std::as_const(p.stages[i]), dq, dp);
      deposit(q, dq, now.q_weight[i]);
      deposit(p, dp, now.p_weight[i]);
    } else if constexpr (Velocities) {
      auto&& dq = q.blank_output();
      system.velocity(now.time[i], std::as_const(p.stages[i]), dq);
      deposit(q, dq, now.q_weight[i]);
    } else {
      auto&& dp = p.blank_output();
      system.force(now.time[i], std::as_const(q.stages[i]), dp);
      deposit(p, dp, now.p_weight[i]);
    }
  }
};

}  // namespace canonica::detail::ensembles
