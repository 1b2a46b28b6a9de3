// Sweeps for a partitioned system in which q' = w p, with a constant w for each component.
//
// One call gives both slopes, so a plain sweep passes the error from q to p or from p to q, and two
// do the work of one in the second-order form. But if w is known, the increments of q can follow
// the new stage values of p without a call. That changes nothing once p is at rest, so the solution
// is the same whatever w is. It is read from the slopes of the first sweep.
#pragma once

#include <cstddef>

#include <canonica/solver/solver.hpp>

namespace canonica::detail {

template <class E>
concept may_have_masses = equations<E> && E::shape.follows_momenta;

template <may_have_masses E>
class momentum_update {
  using R = typename E::R;
  using V = lanes_of<R, E::shape.lanes>;

 public:
  /// These sweeps count for the stopping rule.
  static constexpr bool measures = true;

  CANONICA_INLINE explicit momentum_update(E& equations) : equations_(equations) {}

  [[nodiscard]] bool is_active() const { return is_active_; }

  /// To be called after the first sweep. It leaves w in the pending change of q.
  CANONICA_INLINE void begin() {
    auto& q = equations_.q;
    auto& p = equations_.p;
    if (q.size() != p.size()) return;
    q.take_all_deferred();
    constexpr std::size_t last = E::s - 1;
    const auto& hb = equations_.step_weights(q_index);
    const R early = 1 / hb.at[0];
    const R late = 1 / hb.at[last];
    bool found = false;
    for (std::size_t k = 0, count = q.size(); k < count; ++k) {
      const R slope[2]{early * q.increment(0, k), late * q.increment(last, k)};
      const R momentum[2]{p.stage(0, k), p.stage(last, k)};
      // In large units a slope times a momentum would overflow. One factor keeps their ratio.
      const R size = magnitude(momentum[0]) + magnitude(momentum[1]);
      R unit = 1;
      if (size > 1 / least_ratio<R>()) [[unlikely]]
        unit = 1 / (size + 1);
      const R cross = slope[0] * (unit * momentum[1]);
      if (!(magnitude<R>(cross - slope[1] * (unit * momentum[0])) <=
            most_mismatch * epsilon<R>() * magnitude(cross) + tiny<R>())) {
        return;
      }
      const R difference = momentum[1] - momentum[0];
      const bool varies = magnitude(difference) >
                          least_variation * epsilon<R>() * magnitude(momentum[0]) + tiny<R>();
      q.change[k] = varies ? guarded_quotient<R>(slope[1] - slope[0], difference) : R(0);
      found = found || varies;
    }
    is_active_ = found;
  }

  /// New stage values in one group. Returns the sum of the squared relative changes.
  CANONICA_INLINE R update(std::size_t group) {
    auto& q = equations_.q;
    const std::size_t count = q.size();
    const V* const momenta = flat<V>(equations_.p.stages[group]);
    V* const before = equations_.p.stages_before.data();
    for (std::size_t k = 0; k < count; ++k) store(before + k, momenta[k]);
    const R moved = equations_.template update_variable<p_index>(group);
    const V hb = equations_.step_weights(q_index).block(group);
    const R* const w = q.change.data();
    V* const increments = q.increments[group].data();
    if constexpr (E::shape.groups() > 1) q.take_all_deferred();  // they are another group's
    q.read_increments(group, [&](const auto& increment_of) CANONICA_INLINE {
      for (std::size_t k = 0; k < count; ++k) {
        CANONICA_KEEP_ORDER
        store(increments + k, V(increment_of(k) + hb * V(w[k]) * (momenta[k] - before[k])));
      }
    });
    // In Hamilton's equations with q' = w p the force does not read p. The noise of the momenta
    // that happen to be near zero would only prolong the iteration.
    constexpr bool reads_p = !requires { requires E::system_type::is_canonical; };
    return (reads_p ? moved : R(0)) + equations_.template update_variable<q_index>(group);
  }

 private:
  /// In units of rounding. The slopes at the first and the last stage must be in the ratio of the
  /// momenta, up to the rounding of a short formula.
  static constexpr int most_mismatch = 16;
  /// Momenta that differ by less would pass that test with any slope, so their w is taken as zero.
  static constexpr int least_variation = 1024 * most_mismatch;

  E& equations_;
  bool is_active_ = false;
};

}  // namespace canonica::detail
