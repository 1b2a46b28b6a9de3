// What an integrator counts.
#pragma once

#include <cstdint>

#include <canonica/base/target.hpp>

namespace canonica {

/// The work done since an integrator was made or reset.
struct counters {
  std::uint64_t steps = 0;           ///< completed steps
  std::uint64_t iterations = 0;      ///< sweeps over the stages; none for an explicit method
  std::uint64_t evaluations = 0;     ///< of the right-hand side, counted per stage
  std::uint64_t factorisations = 0;  ///< of a matrix, by Newton's method

  friend bool operator==(const counters&, const counters&) = default;
};

}  // namespace canonica
