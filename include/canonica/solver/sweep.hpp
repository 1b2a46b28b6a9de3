// One sweep of fixed-point iteration: new stage values and new increments, for each group in turn.
#pragma once

#include <cstddef>

#include <canonica/solver/acceleration.hpp>
#include <canonica/solver/stopping_rule.hpp>

namespace canonica::detail {

/// Where one call feeds itself, the error passes from q to p and back, and may shrink only in every
/// second sweep.
template <equations E>
CANONICA_INLINE inline auto stopping_rule_for(const E& equations) {
  return stopping_rule<typename E::R, E::shape.members>(E::form::self_coupled ? 2 : 1,
                                                        E::s * equations.q.size(), true);
}

/// With all stages in one group, a sweep is this and then update<0>(). What the later calls read
/// follows from the first call, so only what that reads has to be watched. renew(call, group) makes
/// new increments.
template <equations E>
CANONICA_INLINE inline void evaluate_in_turn(E& equations, const auto& renew) {
  unroll<E::form::call_count>([&]<std::size_t Call>(index_constant<Call> call) CANONICA_INLINE {
    if constexpr (Call > 0) equations.template update<Call>(0, false);
    renew(call, std::size_t{0});
  });
}

/// The sweeps of one iteration of a single run.
template <equations E>
class sweeps {
  using R = typename E::R;
  static constexpr std::size_t groups = E::shape.groups();

 public:
  /// Whether a sweep ends with increments, which are then one iteration ahead of the stage values.
  /// Otherwise the stages are placed before the first sweep.
  static constexpr bool ahead = groups > 1 || !E::shape.unrolled;

  /// With `extrapolate`, the increments are those of the step before.
  CANONICA_INLINE sweeps(E& equations, bool extrapolate)
      : equations_(equations), extrapolate_(extrapolate) {
    if constexpr (E::shape.defers)
      each_variable(equations, [](auto& part) CANONICA_INLINE { part.is_deferred = false; });
    if constexpr (!ahead) equations.template update<0>(0, extrapolate);
    if constexpr (E::shape.right_looking) {
      repeat<groups - 1, false>([&](std::size_t from) CANONICA_INLINE {
        equations.template update_after<false>(
            from, passes_++, [&](std::size_t /*block*/) CANONICA_INLINE { return extrapolate; });
      });
    }
  }

  /// Returns the squared relative change of the stages, which means nothing if they are placed in
  /// the `first` sweep. With `always`, a group is evaluated even if it has not moved.
  CANONICA_INLINE R next(bool first, bool always, const auto& renew) {
    no_acceleration none;
    return next(first, always, renew, none);
  }

  /// The same, with the stages moved by `other` while that is active.
  CANONICA_INLINE R next(bool first, bool always, const auto& renew, acceleration auto& other) {
    ++equations_.work.iterations;
    if constexpr (!ahead) {
      evaluate_in_turn(equations_, renew);
      return equations_.template update<0>(0, false);
    } else {
      R change = -R(0);
      const bool guessing = first && extrapolate_;
      if (always) unmoved_ = 0;
      unroll<E::form::call_count>([&]<std::size_t Call>(index_constant<Call> call) CANONICA_INLINE {
        repeat<groups, false>([&](std::size_t group) CANONICA_INLINE {
          if (unmoved_ == E::form::call_count * groups) return;
          const R moved =
              other.is_active() ? R(other.update(group)) : update<Call>(group, guessing);
          change += moved;
          // The same stage values would give the same increments.
          unmoved_ = !first && !always && moved == 0 ? unmoved_ + 1 : 0;
          if (unmoved_ == 0) renew(call, group);
        });
      });
      return change;
    }
  }

  /// To be called after the last sweep.
  CANONICA_INLINE void end() {
    each_variable(equations_, [](auto& part) CANONICA_INLINE { part.take_all_deferred(); });
  }

 private:
  template <std::size_t Call>
  CANONICA_INLINE R update(std::size_t group, bool guessing) {
    if constexpr (E::shape.right_looking) {
      // The rows of this group and of the later ones are still those of the first sweep.
      return equations_.template update_after<true>(
          (group == 0 ? groups : group) - 1, passes_++,
          [&](std::size_t block) CANONICA_INLINE { return guessing && block >= group; });
    } else {
      return equations_.template update<Call>(group, Call == 0 && guessing);
    }
  }

  E& equations_;
  bool extrapolate_;
  std::size_t unmoved_ = 0;  ///< how many groups in a row have kept their stage values
  std::size_t passes_ = 0;
};

}  // namespace canonica::detail
