// When the iteration of a step in place ends: only when no stage value moves any more.
//
// A tolerance would leave an error of one sign in every step. But rounding can keep the last bits
// cycling for ever. So once the changes stop shrinking, a value stays where it is unless it would
// move by more than a few units of its own rounding. Those that are done then stand still, and one
// that is driven by nothing but their noise comes to rest too. No component is accepted because it
// is small beside another.
#pragma once

#include <cstddef>

#include <canonica/in_place/rows.hpp>
#include <canonica/step/rounding_level.hpp>

namespace canonica::detail {

template <operand N>
class settling {
  using R = real_in_lane<N>;

 public:
  /// Moves component k of the stage values to `next`; y is that of the state.
  template <bool Unrolled, number_row Row, std::size_t S>
  CANONICA_INLINE constexpr void move(Row (&stage)[S], std::size_t k, const N& y, N (&next)[S]) {
    if (band_ != 0) [[unlikely]] {
      N size = lane_magnitudes(y);
      repeat<S, Unrolled>([&](std::size_t i)
                              CANONICA_INLINE { size = size + lane_magnitudes(next[i]); });
      size_ += lane_total(size);
      repeat<S, Unrolled>([&](std::size_t i)
                              CANONICA_INLINE { hold(next[i], stage[i].get(k), size); });
    }
    N moved = -N{};
    repeat<S, Unrolled>([&](std::size_t i) CANONICA_INLINE {
      moved = moved + lane_magnitudes(N(next[i] - stage[i].get(k)));
      stage[i].set(k, next[i]);
    });
    change_ = change_ + moved;
  }

  /// Whether any value has moved in this sweep.
  [[nodiscard]] CANONICA_INLINE constexpr bool has_moved() const { return lane_total(change_) > 0; }

  /// To be called after each sweep.
  CANONICA_INLINE constexpr bool goes_on() {
    const R change = lane_total(change_);
    const R size = size_;
    change_ = -N{};
    size_ = 0;
    if (change == 0) return false;
    if (!lanes_are_finite(change))
      return fail(last_ > 2 * best_ ? status::no_convergence : status::not_finite);
    if (++sweeps_ <= early_sweeps) early_ = larger(early_, change);
    if (sweeps_ == most_sweeps || change * epsilon<R>() > early_)
      return fail(status::no_convergence);
    last_ = change;

    if (sweeps_ == 1 || change < best_) {
      best_ = change;
      stalls_ = 0;
      // Progress far above rounding level shows that the stall was a transient.
      if (band_ != 0 && change > most_rounding * epsilon<R>() * size) band_ = 0;
    } else if (++stalls_ % stalls_per_widening == 0 && band_ < most_rounding) {
      band_ = band_ == 0 ? widening : widening * band_;
    }
    return true;
  }

  [[nodiscard]] constexpr status verdict() const { return verdict_; }

 private:
  /// The error may pass from q to p and back, and shrink only in every second sweep.
  static constexpr int stalls_per_widening = 3;
  static constexpr int widening = 4;
  /// By then a change has reached q and p, whatever their units. To outgrow the largest so far by
  /// all the digits of the type is divergence.
  static constexpr int early_sweeps = 4;
  /// Enough for a contraction of 0.97.
  static constexpr int most_sweeps = 80 * (decimal_digits<R>() + 1);

  /// Keeps the old value in each lane where the new one is within the band.
  CANONICA_INLINE constexpr void hold(N& next, const N& old, const N& size) const {
    each_lane_of<N>([&](std::size_t n) CANONICA_INLINE {
      const R band = R(band_) * epsilon<R>() * (get_lane(size, n) + tiny<R>());
      if (magnitude<R>(get_lane(next, n) - get_lane(old, n)) < band)
        set_lane(next, n, get_lane(old, n));
    });
  }

  constexpr bool fail(status why) {
    verdict_ = why;
    return false;
  }

  N change_ = -N{};  ///< the sum of the magnitudes of the moves in this sweep
  R size_ = 0;       ///< that of the values, if there is a band
  R early_ = 0;
  R last_ = 0;
  R best_ = 0;
  int sweeps_ = 0;
  int stalls_ = 0;
  int band_ = 0;  ///< in units of rounding
  status verdict_ = status::success;
};

}  // namespace canonica::detail
