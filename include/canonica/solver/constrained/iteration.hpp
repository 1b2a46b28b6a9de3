// The stage equations of Lobatto IIIA-IIIB with constraints (Jay 1996), which for two stages are
// those of RATTLE (Andersen 1983). The increments of p include the constraint forces,
//
//   L_j = h b_j g(Q_j, P_j) - G(Q_j)^T mu_j,    phi(Q_i) = 0 for i = 2, ..., s.
//
// The first stage is the start of the step, and the last its end. No stage depends on L_s, so mu_s
// is found afterwards, such that the new velocity is tangent to the constraints.
//
// A sweep is one of fixed-point iteration for the forces, and one of simplified Newton for the
// multipliers. They move the stages by h eta W G^T, so their matrix is taken to be h eta (x) S with
// the S = G W G^T of the start: one sparse factorisation, and a small constant inverse.
#pragma once

#include <array>
#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

#include <canonica/solver/constrained/manifold.hpp>
#include <canonica/solver/solver.hpp>
#include <canonica/solver/stopping_rule.hpp>

namespace canonica::detail {

/// The inverse of eta without its first row and last column, which are zero. What is left is nearly
/// triangular, and needs no pivoting.
template <real R, std::size_t S>
std::array<std::array<R, S - 1>, S - 1> invert_inner(const R (&eta)[S][S]) {
  std::array<std::array<R, S - 1>, S - 1> a;
  for (std::size_t i = 0; i + 1 < S; ++i) {
    for (std::size_t j = 0; j + 1 < S; ++j) a[i][j] = eta[i + 1][j];
  }
  for (std::size_t n = 0; n + 1 < S; ++n) {
    const R pivot = std::exchange(a[n][n], R(1));
    for (R& x : a[n]) x /= pivot;
    for (std::size_t i = 0; i + 1 < S; ++i) {
      if (i == n) continue;
      const R factor = std::exchange(a[i][n], R(0));
      for (std::size_t j = 0; j + 1 < S; ++j) a[i][j] -= factor * a[n][j];
    }
  }
  return a;
}

template <equations E>
class constrained_iteration {
  using R = typename E::R;
  using Q = typename E::q_type;
  using P = typename E::p_type;
  using Form = typename E::form;
  using System = std::remove_reference_t<decltype(callables_of(std::declval<E&>().system))>;
  using row = std::vector<R>;
  static constexpr std::size_t s = E::s;

 public:
  explicit constrained_iteration(const E& /*equations*/) {}

  /// It takes no guess: the multipliers are no part of the state, and would have to be found anew.
  CANONICA_RARE error_code solve(E& equations, solve_request request) {
    surface_.output_was_resized = false;
    error_code failure = begin(equations, request);
    if (failure == nullptr) failure = iterate(equations);
    if (failure == nullptr) {
      round_anew(equations);
      failure = finish(equations);
    }
    return surface_.output_was_resized ? &resized_output : failure;
  }

  static bool was_stiff() { return false; }

 private:
  /// A constraint whose positions move by less than this many times its rounding is only kept as it
  /// is. To remove that rounding within the step would take a velocity like that of the motion.
  static constexpr int least_motion = 1024;
  /// The stopping rule starts anew this often while the iteration is near a solution.
  static constexpr int most_rounds = 3;
  /// In units of rounding: enough to change the last bits of an increment, and no more.
  static constexpr int dither = 4;

  struct stage {
    Q q{};
    P p{};
    Q dq{};  ///< f
    P dp{};  ///< g
    R t{};
    R hb{};
    row offset[2];  ///< Q_i - q and P_i - p, before they are rounded by adding them
    linearised<R> constraints;
    row residual;  ///< phi(q), as follow_residuals() has it
    row multipliers;
  };

  static System& system_of(E& equations) { return callables_of(equations.system); }

  error_code begin(E& equations, solve_request request) {
    const std::size_t n = equations.q.size();
    const auto& method = E::method();
    const R& h = equations.h;
    for (std::size_t i = 0; i < s; ++i) {
      stage& at = stages_[i];
      at.q = equations.q.value;
      at.p = equations.p.value;
      zero_like(at.p, at.dp);
      at.t = equations.t + (equations.t_carry + h * method.c[i]);
      at.hb =
          Form::second_order
              ? R(h * method.second_order.weight_high[i] + h * method.second_order.weight_low[i])
              : R(h * method.p.weight[i]);
      for (row& offset : at.offset) offset.assign(n, R(0));
      at.multipliers.assign(system_of(equations).constraint_count, R(0));
    }
    stage& start = stages_[0];
    if (const error_code failure =
            surface_.linearise(system_of(equations), start.q, start.constraints))
      return failure;
    evaluate(equations, 0, q_and_p);
    const R* const force = flat<R>(start.dp);
    const R* const v = Form::second_order ? flat<R>(start.p) : flat<R>(start.dq);
    surface_.measure_masses(system_of(equations), start.t, start.q, start.p,
                            magnitude(h) * largest_magnitude<R>(n, elements(force)));
    for (row& motion : motion_) motion.resize(n);
    for (std::size_t k = 0; k < n; ++k) {
      const R gained = magnitude<R>(h * surface_.w.times(k, elements(force)));
      motion_[q_index][k] = magnitude(h) * (magnitude(v[k]) + gained);
      motion_[p_index][k] = magnitude(equations.p.components()[k]) + magnitude<R>(h * force[k]);
    }
    if (!all_finite(motion_[q_index]) || !all_finite(motion_[p_index])) return &bad_slope;
    // A trial from within a run, as for output, starts from a state that has been checked.
    if (request.start == starting_guess::none || !request.may_shorten) {
      if (const error_code refusal = check(equations, request.start == starting_guess::none, v))
        return refusal;
    }
    for (std::size_t j = 0; j < s; ++j) {
      for (std::size_t k = 0; k < n; ++k) {
        equations.p.increment(j, k) = 0;
        if constexpr (!Form::second_order) equations.q.increment(j, k) = stages_[j].hb * v[k];
      }
    }
    set_scales(equations);
    return surface_.factor(start.constraints);
  }

  /// The positions are checked in every step, since a parameter of phi may have been changed.
  error_code check(E& equations, bool is_first, const R* v) {
    const stage& start = stages_[0];
    auto& system = system_of(equations);
    const row& motion = motion_[q_index];
    const auto size = [&](std::size_t k) {
      return R(motion[k] + (is_first ? magnitude(equations.q.components()[k])
                                     : R(1 / equations.q.inverse_scale[k])));
    };
    const auto speed = [&](std::size_t k) {
      return R(magnitude(v[k]) + motion[k] / magnitude(equations.h));
    };
    error_code refusal =
        is_first ? surface_.check_jacobian(system, start.q, start.constraints) : nullptr;
    if (refusal == nullptr)
      refusal = surface_.check_positions(system, start.q, start.constraints, size);
    if (refusal == nullptr && is_first)
      refusal = surface_.check_velocities(start.constraints, v, speed);
    return refusal;
  }

  /// A component at rest at zero still gets the rounding of those that a constraint ties it to.
  void set_scales(const E& equations) {
    const linearised<R>& start = stages_[0].constraints;
    const sparse_rows<R>& g = start.jacobian;
    const R* const q = equations.q.components();
    for (std::size_t v = 0; v < (Form::has_stages(p_index) ? 2 : 1); ++v) {
      row& scale = inverse_scale_[v];
      scale = motion_[v];
      g.raise_to_largest_in_rows(elements(motion_[v].data()), scale);
      if (v == q_index) {
        for (std::size_t k = 0; k < scale.size(); ++k) scale[k] += magnitude(q[k]);
      }
    }
    is_idle_.resize(g.size());
    for (std::size_t i = 0; i < g.size(); ++i) {
      const R rounding = magnitude(start.residual[i]) + epsilon<R>() * g.bound(i, elements(q));
      is_idle_[i] = g.bound(i, elements(motion_[q_index].data())) <= least_motion * rounding;
    }
  }

  /// Makes the calls that read a variable that has `moved`. The last force waits for the `end`.
  void evaluate(E& equations, std::size_t i, unsigned moved, bool end = false) {
    stage& at = stages_[i];
    unroll<Form::call_count>([&]<std::size_t Call>(index_constant<Call>) {
      constexpr call_pattern call = Form::calls[Call];
      if ((i + 1 == s && call.writes == p_only) != end || (call.reads & moved) == 0) return;
      surface_.template call<Call>(system_of(equations), at.t, at.q, at.p, at.dq, at.dp);
      if constexpr (Call == 0) ++equations.work.evaluations;
    });
  }

  error_code iterate(E& equations) {
    const std::size_t entries = s * equations.q.size() * (Form::has_stages(p_index) ? 2 : 1);
    find_offsets<q_index>(equations);
    error_code failure = nullptr;
    bool is_first = true;
    R change = 0;
    for (int round = 0; round < most_rounds; ++round) {
      // The error passes from the forces to the multipliers and back, so it may pause for a sweep.
      const stopping_rule<R> rule(2, entries);
      error_forecast<R> forecast(entries, false);
      const auto next = [&](bool /*first*/) -> R {
        failure = sweep(equations, std::exchange(is_first, false), change);
        if (failure != nullptr) return 0;
        return forecast.is_negligible(change) && change <= rule.rounding_level() ? R(0) : change;
      };
      const quick_result reached = iterate_quickly(rule, next, true);
      if (failure != nullptr || reached == quick_result::converged) return failure;
      if (reached == quick_result::diverged) break;
      // Constraints that are nearly dependent magnify rounding.
      const R level = most_rounding * epsilon<R>();
      if (change <= R(entries) * level * level) return nullptr;
    }
    return &constraints_unsolved;
  }

  /// Sets `change` to the sum of the squared relative changes of the stages.
  error_code sweep(E& equations, bool is_first, R& change) {
    ++equations.work.iterations;
    const std::size_t n = equations.q.size();
    reaction_.resize(n);
    for (std::size_t i = 0; i < s; ++i) {
      stage& at = stages_[i];
      unsigned moved = is_first && i > 0 ? q_and_p : 0;
      if (i > 0 && (place(equations.q, at.offset[q_index], at.q) || is_first)) {
        moved |= q_only;
        if (const error_code failure = follow_residuals(equations, at, is_first)) return failure;
      }
      if (Form::has_stages(p_index) && place(equations.p, at.offset[p_index], at.p))
        moved |= p_only;
      evaluate(equations, i, moved);
      for (std::size_t v = 0; v < 2; ++v) before_[i][v] = at.offset[v];
      set_increments(equations, i);
    }
    follow_increments(equations);
    correct_multipliers(equations);
    follow_increments(equations);
    change = relative_change(q_index, is_first);
    if constexpr (Form::has_stages(p_index)) change += relative_change(p_index, is_first);
    if (is_finite(change)) return nullptr;
    return is_first ? &bad_slope : &constraints_unsolved;
  }

  /// Rounds a stage value, notes its shift, and says whether there is any.
  bool place(const auto& part, const row& offset, auto& value) {
    bool moved = false;
    shift_.resize(offset.size());
    for (std::size_t k = 0; k < offset.size(); ++k) {
      const R next = part.components()[k] + (offset[k] + part.carry[k]);
      shift_[k] = next - std::exchange(flat<R>(value)[k], next);
      moved = moved || shift_[k] != 0;
    }
    return moved;
  }

  /// Linearises the constraints at a stage that has shifted. phi rounds differently at each point,
  /// and the multipliers would chase that for ever. So over a shift on which the trapezoidal rule
  /// for G is exact to rounding, the residual follows by that rule.
  error_code follow_residuals(E& equations, stage& at, bool is_first) {
    std::swap(at.constraints, former_);
    if (const error_code failure = surface_.linearise(system_of(equations), at.q, at.constraints))
      return is_first || failure != &bad_constraint ? failure : &constraints_unsolved;
    if (is_first) {
      at.residual = at.constraints.residual;
      return nullptr;
    }
    const sparse_rows<R>& g = at.constraints.jacobian;
    const auto shift = elements(shift_.data());
    const R linear = 8 * root_of_epsilon<R, 2>();
    for (std::size_t i = 0; i < g.size(); ++i) {
      const R before = former_.jacobian.dot(i, shift);
      const R after = g.dot(i, shift);
      const bool is_short = magnitude<R>(after - before) <= linear * g.bound(i, shift);
      at.residual[i] =
          is_short ? R(at.residual[i] + (before + after) / 2) : at.constraints.residual[i];
    }
    return nullptr;
  }

  void set_increments(E& equations, std::size_t j) {
    const stage& at = stages_[j];
    at.constraints.jacobian.reaction(at.multipliers.data(), reaction_);
    for (std::size_t k = 0; k < reaction_.size(); ++k)
      equations.p.increment(j, k) = at.hb * flat<R>(at.dp)[k] + reaction_[k];
  }

  /// The stage equations, without the carry.
  template <std::size_t V>
  void find_offsets(E& equations) {
    const auto& source = equations.template part<Form::source(V)>();
    const auto& matrix = stage_matrix_of<Form>(E::method(), V);
    for (std::size_t k = 0; k < source.size(); ++k) {
      for (std::size_t i = V == q_index ? 1 : 0; i < s; ++i) {
        R sum = 0;
        for (std::size_t j = 0; j < s; ++j) sum += matrix[i][j] * source.increment(j, k);
        if constexpr (!Form::has_increments(V)) {
          sum = equations.h * (E::method().second_order.row_sum[i] * source.components()[k] +
                               (sum + E::method().second_order.row_sum[i] * source.carry[k]));
        }
        stages_[i].offset[V][k] = sum;
      }
    }
  }

  /// New offsets from the increments of p. The velocities follow the momenta by W, with no call.
  void follow_increments(E& equations) {
    if constexpr (Form::has_stages(p_index)) find_offsets<p_index>(equations);
    if constexpr (!Form::second_order) {
      for (std::size_t j = 0; j < s; ++j) {
        const stage& at = stages_[j];
        const auto ahead = ahead_of(equations.p, at.offset[p_index], at.p);
        for (std::size_t k = 0; k < equations.q.size(); ++k)
          equations.q.increment(j, k) = at.hb * (flat<R>(at.dq)[k] + surface_.w.times(k, ahead));
      }
    }
    find_offsets<q_index>(equations);
  }

  /// How far a stage lies from the rounded value at which it was evaluated.
  static auto ahead_of(const auto& part, const row& offset, const auto& value) {
    return [&](std::size_t k) {
      return R(((part.components()[k] - flat<R>(value)[k]) + offset[k]) + part.carry[k]);
    };
  }

  void correct_multipliers(E& equations) {
    static const auto inverse = invert_inner(E::method().second_order.eta);
    const sparse_rows<R>& g_start = stages_[0].constraints.jacobian;
    for (std::size_t i = 1; i < s; ++i) {
      const stage& at = stages_[i];
      const sparse_rows<R>& g = at.constraints.jacobian;
      const auto ahead = ahead_of(equations.q, at.offset[q_index], at.q);
      const auto offset = elements(at.offset[q_index].data());
      row& defect = defects_[i - 1];
      defect.resize(g.size());
      for (std::size_t r = 0; r < g.size(); ++r) {
        defect[r] = (is_idle_[r] ? R((g_start.dot(r, offset) + g.dot(r, offset)) / 2)
                                 : R(at.residual[r] + g.dot(r, ahead))) /
                    equations.h;
      }
      surface_.schur.solve(defect.data());
    }
    for (std::size_t j = 0; j + 1 < s; ++j) {
      for (std::size_t r = 0; r < g_start.size(); ++r) {
        R sum = 0;
        for (std::size_t i = 0; i + 1 < s; ++i) sum += inverse[j][i] * defects_[i][r];
        stages_[j].multipliers[r] += sum;
      }
      set_increments(equations, j);
    }
  }

  /// The first sweep completes the scales: only then are the constraint forces known.
  R relative_change(std::size_t v, bool is_first) {
    row& scale = inverse_scale_[v];
    R sum = 0;
    if (is_first) {
      // Motion that has not reached a component yet arrives there in a later sweep.
      const R least =
          root_of_epsilon<R, 2>() * largest_magnitude<R>(scale.size(), elements(motion_[v].data()));
      for (std::size_t k = 0; k < scale.size(); ++k) {
        const auto offset = [&](std::size_t i) { return stages_[i].offset[v][k]; };
        scale[k] = 1 / (scale[k] + largest_magnitude<R>(s, offset) + least + tiny<R>());
      }
    }
    for (std::size_t i = 0; i < s; ++i) {
      for (std::size_t k = 0; k < scale.size(); ++k) {
        const R change = (stages_[i].offset[v][k] - before_[i][v][k]) * scale[k];
        sum += change * change;
      }
    }
    return sum;
  }

  /// The iteration comes from one side, and ends at the first increments whose rounding happens to
  /// meet the constraints. That rounding has a sign, and would make the energy drift. So the
  /// multipliers are moved by a few units of rounding, of either sign, and the increments remade.
  void round_anew(E& equations) {
    const R shift = dither * epsilon<R>() * scattered<R>(equations.work.steps);
    for (std::size_t j = 0; j + 1 < s; ++j) {
      for (R& multiplier : stages_[j].multipliers) multiplier += shift * multiplier;
      set_increments(equations, j);
    }
    if constexpr (!Form::second_order) follow_increments(equations);
  }

  /// Finds the last multipliers, at the very positions that the step will leave.
  error_code finish(E& equations) {
    stage& end = stages_[s - 1];
    if (!equations.propose()) return &bad_slope;
    const auto arrive = [](const auto& part, auto& value) {
      for (std::size_t k = 0; k < part.size(); ++k)
        flat<R>(value)[k] = part.components()[k] + part.change[k];
    };
    arrive(equations.q, end.q);
    if (const error_code failure = surface_.linearise(system_of(equations), end.q, end.constraints))
      return failure;
    evaluate(equations, s - 1, q_and_p, true);
    set_increments(equations, s - 1);
    if (!equations.propose()) return &bad_slope;
    arrive(equations.p, end.p);
    if (const error_code failure = surface_.find_impulse(system_of(equations), end.t, end.q, end.p,
                                                         end.constraints, reaction_))
      return failure;
    for (std::size_t k = 0; k < reaction_.size(); ++k)
      equations.p.increment(s - 1, k) += reaction_[k];
    return nullptr;
  }

  manifold<System, Q, P> surface_;
  std::array<stage, s> stages_;
  std::array<std::array<row, 2>, s> before_;  ///< the offsets that the sweep started from
  std::array<row, s - 1> defects_;
  std::array<row, 2> motion_;  ///< bounds the change of q in the step, and the size of p
  std::array<row, 2> inverse_scale_;
  std::vector<bool> is_idle_;
  linearised<R> former_;
  row shift_;
  row reaction_;
};

/// It stands in for fixed_point. Like Newton's method it has no use for a guess.
struct constraint_solver {
  static constexpr bool simultaneous = true;
  static constexpr bool for_stiff_problems = true;
  template <equations E>
  using iteration = constrained_iteration<E>;
};

}  // namespace canonica::detail
