// The states that satisfy the constraints, phi(q) = 0 and G(q) f(t, q, p) = 0: whether a state is
// one of them, and how to get there. Both projections are orthogonal in the metric of the masses.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include <canonica/solver/constrained/residual_probe.hpp>
#include <canonica/solver/constrained/schur_complement.hpp>

namespace canonica::detail {

/// Each function takes the constrained system. Its result depends on its arguments, and on the last
/// calls of measure_masses() and factor().
template <system System, state Q, state P>
class manifold {
  using Form = form_of<System, Q, P>;
  using R = real_of<Q>;

 public:
  lineariser<Q, has_given_jacobian<System>> linearise;
  inverse_mass<R> w;
  scratch_space<schur_complement<R>> schur;
  bool output_was_resized = false;

  /// The numbers of f(t, q, p), which last until the next call.
  const R* velocity([[maybe_unused]] System& system, [[maybe_unused]] const R& t,
                    [[maybe_unused]] const Q& q, const P& p) {
    if constexpr (Form::second_order) {
      return flat<R>(p);
    } else {
      call<Form::source_call(q_index)>(system, t, q, p, dq_, dp_);
      return flat<R>(dq_);
    }
  }

  /// One call of the form, into outputs that have the right length before and after.
  template <std::size_t Call>
  CANONICA_RARE void call(System& system, const R& t, const Q& q, const P& p, Q& dq, P& dp) {
    constexpr variable_set writes = Form::calls[Call].writes;
    const auto blank = [&] {
      if constexpr (contains(writes, q_index)) zero_like(q, dq);
      if constexpr (contains(writes, p_index)) zero_like(p, dp);
    };
    blank();
    Form::template evaluate<Call>(system, t, q, p, dq, dp);
    if ((contains(writes, q_index) && dimensions_of(dq) != dimensions_of(q)) ||
        (contains(writes, p_index) && dimensions_of(dp) != dimensions_of(p))) {
      output_was_resized = true;
      blank();
    }
  }

  /// `impulse` is the size of the changes that p is about to have.
  void measure_masses([[maybe_unused]] System& system, [[maybe_unused]] const R& t, const Q& q,
                      [[maybe_unused]] const P& p, [[maybe_unused]] const R& impulse) {
    const std::size_t n = length(q);
    if constexpr (Form::second_order) {
      w.set_identity(n);
    } else {
      moved_ = p;
      w.measure(n, larger(impulse, largest_magnitude<R>(n, elements(flat<R>(p)))),
                [&](const auto& shift) {
                  for (std::size_t k = 0; k < n; ++k) flat<R>(moved_)[k] = flat<R>(p)[k] + shift(k);
                  return velocity(system, t, q, moved_);
                });
    }
  }

  error_code factor(const linearised<R>& here) { return schur.factor(here.jacobian, w); }

  /// size(k) bounds position k and the terms that it was summed from.
  error_code check_positions(System& system, const Q& q, const linearised<R>& here,
                             const auto& size) {
    // Far more than a step leaves, and enough for positions that were typed in with 13 digits.
    const R units = smaller<R>(4096, root_of_epsilon<R, 2>() / epsilon<R>() / 8);
    std::vector<probed_row<R>> probed;
    for (std::size_t i = 0; i < here.residual.size(); ++i) {
      const R residual = magnitude(here.residual[i]);
      if (residual <= units * epsilon<R>() * here.jacobian.bound(i, size)) continue;
      // The constants within phi may be far larger than q, as for a circle through the origin.
      if (probed.empty()) probed = probe_residuals(system, linearise, q, here);
      if (residual > units * probed[i].noise || probed[i].has_wrong_gradient())
        return naming(positions_off, i, static_cast<long double>(here.residual[i]));
    }
    return nullptr;
  }

  /// speed(k) bounds velocity k. A normal velocity with half of the digits of zero has a negligible
  /// energy, and the first multiplier of a step takes it up with no other effect.
  static error_code check_velocities(const linearised<R>& here, const R* v, const auto& speed) {
    for (std::size_t i = 0; i < here.residual.size(); ++i) {
      const R residual = here.jacobian.dot(i, elements(v));
      if (magnitude(residual) > root_of_epsilon<R, 2>() * here.jacobian.bound(i, speed))
        return naming(velocities_off, i, static_cast<long double>(residual));
    }
    return nullptr;
  }

  error_code check_jacobian(System& system, const Q& q, const linearised<R>& here) {
    if constexpr (has_given_jacobian<System>) {
      const auto probed = probe_residuals(system, linearise, q, here);
      for (std::size_t i = 0; i < probed.size(); ++i) {
        if (probed[i].has_wrong_gradient()) return naming(wrong_jacobian, i);
      }
    }
    return nullptr;
  }

  /// Finds the impulse -G^T mu that makes p + impulse tangent. `here` is the linearisation at q.
  error_code find_impulse(System& system, const R& t, const Q& q, const P& p,
                          const linearised<R>& here, std::vector<R>& impulse) {
    if (const error_code failure = factor(here)) return failure;
    const sparse_rows<R>& g = here.jacobian;
    impulse.assign(length(p), R(0));
    multipliers_.assign(g.size(), R(0));
    defect_.resize(g.size());
    moved_ = p;
    R size = 0;
    R before = 0;
    for (int count = 0; count < most_corrections; ++count) {
      const R* const v = velocity(system, t, q, moved_);
      for (std::size_t i = 0; i < g.size(); ++i) defect_[i] = g.dot(i, elements(v));
      if (!all_finite(defect_)) return &bad_slope;
      const R now = schur.norm(elements(defect_.data()));
      if (count == 0) {
        const auto speed = [&](std::size_t k) {
          return R(magnitude(v[k]) + magnitude(w.times(k, elements(flat<R>(p)))));
        };
        size = schur.norm([&](std::size_t i) { return g.bound(i, speed); });
      } else if (now <= epsilon<R>() * size || (now >= before && count > 2)) {
        return now <= root_of_epsilon<R, 2>() * size ? nullptr : &constraints_unsolved;
      }
      before = now;
      schur.solve(defect_.data());
      for (std::size_t i = 0; i < g.size(); ++i) multipliers_[i] += defect_[i];
      g.reaction(multipliers_.data(), impulse);
      for (std::size_t k = 0; k < impulse.size(); ++k)
        flat<R>(moved_)[k] = flat<R>(p)[k] + impulse[k];
    }
    return &constraints_unsolved;
  }

  /// Moves a state onto the manifold. After a failure it is somewhere on the way.
  error_code project(System& system, const R& t, Q& q, P& p) {
    linearised<R> here;
    if (const error_code failure = linearise(system, q, here)) return failure;
    if (const error_code failure = check_jacobian(system, q, here)) return failure;
    measure_masses(system, t, q, p, R(0));
    if (const error_code failure = project_positions(system, q, here)) return failure;
    measure_masses(system, t, q, p, R(0));
    std::vector<R> impulse;
    const error_code failure = find_impulse(system, t, q, p, here, impulse);
    if (output_was_resized) return &resized_output;
    if (failure != nullptr) return failure == &constraints_unsolved ? &no_projection : failure;
    for (std::size_t k = 0; k < impulse.size(); ++k) flat<R>(p)[k] += impulse[k];
    return nullptr;
  }

 private:
  /// Enough for a contraction of 0.83 in double, as for the stages.
  static constexpr int most_corrections = 200;
  /// A correction that must be cut by more than this power of two leads nowhere.
  static constexpr int most_halvings = 30;

  /// Newton's method, with each correction halved until it lowers the residuals.
  error_code project_positions(System& system, Q& q, linearised<R>& here) {
    const std::size_t n = length(q);
    std::vector<R> push(n);
    Q trial = q;
    linearised<R> there;
    bool improved = true;
    for (int count = 0; improved && count < most_corrections; ++count) {
      if (const error_code failure = factor(here)) return count == 0 ? failure : &no_projection;
      const R before = schur.norm(elements(here.residual.data()));
      defect_ = here.residual;
      schur.solve(defect_.data());
      here.jacobian.reaction(defect_.data(), push);
      improved = false;
      R share = 1;
      for (int cut = 0; before > 0 && !improved && cut < most_halvings; ++cut, share /= 2) {
        for (std::size_t k = 0; k < n; ++k)
          flat<R>(trial)[k] = flat<R>(q)[k] + share * w.times(k, elements(push.data()));
        improved = linearise(system, trial, there) == nullptr &&
                   schur.norm(elements(there.residual.data())) < before;
      }
      if (improved) {
        q = trial;
        here = there;
      }
    }
    return check_positions(system, q, here, elements(flat<R>(q))) == nullptr ? nullptr
                                                                             : &no_projection;
  }

  Q dq_{};
  P dp_{};
  P moved_{};
  std::vector<R> multipliers_;
  std::vector<R> defect_;
};

/// Leaves a state alone that cannot be moved onto the constraints.
template <system System, state Q, state P>
error_code project_state(System& system, const real_of<Q>& t, Q& q, P& p) {
  struct work {
    manifold<System, Q, P> surface;
    Q q;
    P p;
  };
  const auto moved = std::make_unique<work>();  // a state may be too large for the stack
  moved->q = q;
  moved->p = p;
  if (const error_code failure = moved->surface.project(system, t, moved->q, moved->p))
    return failure;
  q = moved->q;
  p = moved->p;
  return nullptr;
}

}  // namespace canonica::detail
