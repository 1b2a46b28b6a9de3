// What the search for an event carries from step to step, and from one call of advance to the next.
// It is part of a checkpoint, so that no event is lost or repeated where a run is interrupted.
#pragma once

#include <cstdint>

#include <canonica/simd/real.hpp>

namespace canonica::detail {

/// Where an orbit is, relative to the surface g = 0.
template <real R>
struct surface_state {
  int side = 0;  ///< the sign of g; 0 on the surface, or if nothing is known
  R drift = 0;   ///< on the surface, what rounding may have added to g since the orbit came there
  R trend = 0;   ///< the mean of dg/dt in the step that led here, if the search needs it
};

template <real R>
struct event_progress {
  bool is_known = false;
  std::uint64_t steps = 0;    ///< the step counter; a step taken by other means voids all this
  bool interpolates = false;  ///< the last step is searched on its interpolation alone
  R from = 0;                 ///< all events up to this fraction of the last step are reported
  surface_state<R> start;     ///< at that fraction
  surface_state<R> end;       ///< at the end of the step, once no event is left in it
  R end_value = 0;            ///< g there, which shows whether g is still the same function

  [[nodiscard]] bool holds(std::uint64_t counter) const { return is_known && steps == counter; }

  [[nodiscard]] bool is_consistent() const {
    const auto good = [](const surface_state<R>& at) {
      return at.side >= -1 && at.side <= 1 && at.drift >= 0;
    };
    return from >= 0 && from <= 1 && good(start) && good(end);
  }

  /// field(x) for each but the counter, in the order of the checkpoint format.
  void each_field(const auto& field) {
    const auto all = [&](auto&... fields) { (field(fields), ...); };
    all(is_known, interpolates, from, start.side, start.drift, start.trend, end.side, end.drift,
        end.trend, end_value);
  }
};

}  // namespace canonica::detail
