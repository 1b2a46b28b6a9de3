// When an iteration on the stages ends: at a fixed point, or when it stalls at rounding level.
//
// A tolerance would leave an error of one sign in every step, and the energy would drift (Hairer,
// McLachlan and Razakarivony 2008). The rule works on masks, so each member of an ensemble is
// judged as a single run is.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>

#include <canonica/simd/bounded.hpp>
#include <canonica/step/rounding_level.hpp>

namespace canonica::detail {

/// Among many entries, about one in this many flips its last bit to and fro for ever.
inline constexpr std::size_t entries_per_flip = 16;

/// So many sweeps in a row without a new smallest change are no stall by chance any more.
inline constexpr int most_stalls = 3;

/// Enough to reach rounding level in double at a contraction of 0.83. Anything slower is left to
/// the careful iteration, which can tell it from divergence.
inline constexpr int most_quick_sweeps = 200;

/// Heads or tails: whether x is rounded up when it loses its last 12 bits. If x is the change of a
/// sweep, that is as good as random, and yet the same whenever the step is repeated.
template <real R, lanes N>
CANONICA_INLINE inline mask_of<N> coin(const N& x) {
  CANONICA_KEEP_ORDER
  const N larger_number = x * N(R(0x1p12));
  return N(N(x + larger_number) - larger_number) > x;
}

template <real R, std::size_t Members = 1>
class stopping_rule {
  using N = lanes_of<R, Members>;
  using mask = mask_of<N>;

 public:
  mask open = !mask{};  ///< the members that need another sweep
  mask given_up{};      ///< those that ended without a solution

  /// `patience` sweeps without progress make a stall. `entries` is the number of stage values.
  ///
  /// A stall is a cycle of last bits, in step with the error that came before it, which changes its
  /// sign every `patience` sweeps. So the place in the cycle where the iteration ends has a bias.
  /// With `random_phase`, half of the iterations go on for half a cycle more.
  CANONICA_INLINE explicit stopping_rule(int patience = 1, std::size_t entries = 0,
                                         bool random_phase = false)
      : patience_(patience), random_phase_(random_phase) {
    constexpr std::size_t most = std::size_t{most_rounding} * most_rounding;
    const std::size_t flips = entries / entries_per_flip < most ? entries / entries_per_flip : most;
    rounding_level_ = R(usual_rounding * usual_rounding + flips) * epsilon<R>() * epsilon<R>();
  }

  /// Takes the squared relative change of sweep 1, 2, ..., and says whether any member needs more.
  CANONICA_INLINE bool goes_on(int sweep, const N& change) {
    open = open && change != N(0);
    if constexpr (Members == 1) {
      if (!open) return false;
    }
    if (sweep == 1) {
      best_ = change;
      return any_lane(open);
    }
    const mask improved = change < best_;
    if constexpr (Members > 1) {
      // Most lanes improve until they rest, and the masks below cost as much as a small update.
      if (!any_lane(open && !improved) && sweep != most_quick_sweeps) [[likely]] {
        best_ = change;
        stalls_ = N(0);
        return any_lane(open);
      }
    }
    assign_where(improved, best_, change);
    stalls_ += N(1);
    assign_where(improved, stalls_, N(0));
    mask stalled = stalls_ >= N(R(patience_)) && change <= N(rounding_level_);
    if (random_phase_ && (Members > 1 || any_lane(stalled)))
      stalled = stalled && (stalls_ >= N(R(2 * patience_)) || !coin<R>(best_));
    open = open && !stalled;
    const mask hopeless = sweep == most_quick_sweeps ? open : open && stalls_ > N(most_stalls);
    given_up = given_up || hopeless;
    open = open && !hopeless;
    return any_lane(open);
  }

  [[nodiscard]] int patience() const { return patience_; }
  void set_patience(int patience) { patience_ = patience; }
  [[nodiscard]] const R& rounding_level() const { return rounding_level_; }

 private:
  N best_ = 0;
  N stalls_ = 0;
  R rounding_level_;
  int patience_;
  bool random_phase_;
};

/// An error of one sign below this many units of rounding, in the root of the sum of squares, would
/// overtake the random walk of the energy only after 5e8 steps. That was measured with far larger
/// values on a nearly linear chain, where the errors of all stages and steps add up.
inline constexpr double negligible_bias = 0x1p-12;

/// Among many stage values some always flip their last bit, and each flip causes others. They have
/// no sign, but hide whether the iteration still improves. So the error that does have a sign is
/// followed below them, at the rate at which it fell while it could be seen.
template <real R>
class error_forecast {
 public:
  /// `entries` is the number of stage values. `ahead` says that the increments are one iteration
  /// further than the stage values.
  CANONICA_INLINE error_forecast(std::size_t entries, bool ahead)
      : visible_(R(visible_rounding * visible_rounding * (entries + usual_rounding)) *
                 epsilon<R>() * epsilon<R>()),
        ahead_(ahead) {}

  /// For an iteration that may have no change above the flips from which to measure its squared
  /// rate, and so is told a `least` one. To be called before the first change.
  CANONICA_INLINE void expect(const R& least) { least_rate_ = least; }

  /// Takes the squared relative change of each sweep.
  CANONICA_INLINE void follow(const R& change) {
    // A change that is partly flips still bounds the rate.
    if (last_ > 0 && (change > visible_ || rate_ == 0)) {
      const R ratio = bounded_ratio(change, last_);
      rate_ = larger(ratio, ratio_);
      ratio_ = ratio;
    }
    last_ = change > visible_ ? change : R(0);
    error_ = change > visible_ || error_ == 0 ? change : next_error();
  }

  /// Says that the next change does not follow from the last, since the equations have changed.
  CANONICA_INLINE void interrupt() { last_ = error_ = 0; }

  /// The squared contraction, or 0 if none is known.
  [[nodiscard]] CANONICA_INLINE R rate() const { return larger(rate_, least_rate_); }

  /// Whether the squared error of the increments is known to be at most `level`.
  [[nodiscard]] CANONICA_INLINE bool is_below(const R& level) const {
    return rate() > 0 && (ahead_ ? next_error() : error_) <= level;
  }

  /// The same after one more sweep.
  [[nodiscard]] CANONICA_INLINE bool will_be_below(const R& level) const {
    return rate() > 0 && is_below(bounded_ratio(level, rate()));
  }

  [[nodiscard]] CANONICA_INLINE bool is_negligible() const {
    return is_below(R(negligible_bias * negligible_bias) * epsilon<R>() * epsilon<R>());
  }

  CANONICA_INLINE bool is_negligible(const R& change) {
    follow(change);
    return is_negligible();
  }

 private:
  [[nodiscard]] CANONICA_INLINE R next_error() const { return bounded_product(error_, rate()); }

  /// A stage value that changes by less than a unit of rounding flips or not, and the root mean
  /// square of that is more than the change. This many units are beyond that.
  static constexpr std::size_t visible_rounding = 8;

  R visible_;
  R least_rate_ = 0;
  R last_ = 0;
  R error_ = 0;
  R ratio_ = 0;
  R rate_ = 0;  ///< the larger of the last two ratios, or 0 if none is known
  bool ahead_;
};

enum class quick_result : std::uint8_t {
  converged,
  near_solution,  ///< stalled with a quarter of the digits or more, so worth going on from
  diverged,
};

/// For a rule that has ended an iteration at this change.
template <real R>
CANONICA_INLINE inline quick_result result_of(const stopping_rule<R>& rule, const R& change) {
  if (!rule.given_up) return quick_result::converged;
  return is_below_root(change, epsilon<R>()) ? quick_result::near_solution : quick_result::diverged;
}

/// Calls sweep(first), which returns the squared relative change of the stages, until the rule ends
/// it. The first sweep only places the stages, so its change means nothing; with `placed` it
/// has been made already.
template <real R, std::invocable<bool> Sweep>
CANONICA_INLINE inline quick_result iterate_quickly(stopping_rule<R> rule, Sweep&& sweep,
                                                    bool placed = false) {
  for (int count = placed ? 1 : 0;; ++count) {
    const R change = sweep(count == 0);
    if (count == 0 || rule.goes_on(count, change)) continue;
    return result_of(rule, change);
  }
}

}  // namespace canonica::detail
