// How an iteration on many unknowns ends: mostly early, and yet without bias.
//
// The last sweeps remove an error that is far below rounding, and matters only because it has the
// same sign in every step. So they are made in one step of K, chosen at random, and what they
// change is then counted K times. The mean of the increments is that of the whole iteration. This
// is the Russian roulette of Monte Carlo methods.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include <canonica/solver/sweep.hpp>

namespace canonica::detail {

/// K. A larger one saves little more, and adds noise.
inline constexpr std::uint64_t roulette_odds = 8;

/// The error at which the lot is drawn, in units of rounding. In the root of the sum of squares it
/// may be the first, since the errors of all stage values can add up in the energy. In the root
/// mean square it may be the second, since that is the share of the last bits that still flip.
inline constexpr double early_error = 0.5;
inline constexpr double early_error_each = 0x1p-7;

template <equations E>
class random_ending {
  using R = typename E::R;
  using V = lanes_of<R, E::shape.lanes>;

 public:
  /// Without `may_end_early`, only the place in a cycle of last bits is random; see stopping_rule.
  CANONICA_INLINE random_ending(E& equations, bool may_end_early)
      : equations_(equations),
        early_(smaller(R(early_error * early_error),
                       R(early_error_each * early_error_each) * R(E::s * equations.q.size())) *
               epsilon<R>() * epsilon<R>()),
        may_draw_(may_end_early) {}

  /// Takes the squared relative change of a sweep, and the forecast after it.
  CANONICA_INLINE bool is_reached(const R& change, const error_forecast<R>& forecast,
                                  const stopping_rule<R>& rule, sweeps<E>& sweep) {
    if (change == 0) return true;
    if (!(change <= early_change * rule.rounding_level())) {
      magnifies_ = false;
      return false;
    }
    if constexpr (E::shape.ends_early) {
      if (may_draw_ && forecast.is_below(early_)) {
        may_draw_ = false;
        if (!wins(change)) return true;
        sweep.end();
        each_increment([](const V& increment, V& early) CANONICA_INLINE { early = increment; });
        magnifies_ = true;
      }
    }
    if (!forecast.is_negligible() || change > rule.rounding_level()) return false;
    if (extra_sweeps_ < 0) extra_sweeps_ = coin<R>(change) ? rule.patience() : 0;
    return extra_sweeps_-- == 0;
  }

  /// To be called if the iteration has converged, after sweeps::end().
  CANONICA_INLINE void finish() {
    if constexpr (E::shape.ends_early) {
      if (!magnifies_) return;
      each_increment([](V& increment, const V& early) CANONICA_INLINE {
        CANONICA_KEEP_ORDER
        increment = early + V(R(roulette_odds)) * (increment - early);
      });
    }
  }

 private:
  /// The last change before the lot may be this many times the squared rounding level. A component
  /// that converges more slowly than the forecast can hide no larger error.
  static constexpr int early_change = 4;

  /// True for one x in K, by Fibonacci hashing.
  static bool wins(const R& x) {
    const auto bits = std::bit_cast<std::uint64_t>(static_cast<double>(x));
    return (bits ^ bits >> 32U) * 0x9e3779b97f4a7c15U < UINT64_MAX / roulette_odds;
  }

  CANONICA_INLINE void each_increment(const auto& body) {
    each_variable(equations_, [&]<class Part>(Part& part) CANONICA_INLINE {
      if constexpr (Part::has_increments) {
        repeat<E::shape.blocks(), false>([&](std::size_t b) CANONICA_INLINE {
          for (std::size_t k = 0, size = part.size(); k < size; ++k)
            body(part.increments[b][k], part.early_increments[b][k]);
        });
      }
    });
  }

  E& equations_;
  R early_;
  int extra_sweeps_ = -1;
  bool may_draw_;
  bool magnifies_ = false;
};

}  // namespace canonica::detail
