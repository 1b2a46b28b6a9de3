// Kepler orbits of period 2 pi, with eccentricities from 0.5 to 0.6 and at every phase. Neighbours
// are unrelated, so the lanes of a register do not converge in step.
#pragma once

#include <canonica/canonica.hpp>
#include <canonica/ensemble.hpp>

#include <cmath>
#include <cstddef>
#include <numbers>
#include <ranges>

#include "problems/kepler.hpp"

namespace orbits {

using state = problems::kepler::state;
inline constexpr double period = 2 * std::numbers::pi;
inline constexpr auto system = canonica::second_order(canonica::vectorized(problems::kepler{}));

inline double fraction(double x) { return x - std::floor(x); }

struct start {
  state q;
  state v;

  explicit start(std::size_t i) {
    const auto n = static_cast<double>(i);
    const double e = 0.6 - 0.1 * fraction(n * std::numbers::sqrt2);
    const double anomaly = period * fraction(n * std::numbers::phi);
    const double minor = std::sqrt(1 - e * e);
    const double r = 1 - e * std::cos(anomaly);
    q = {std::cos(anomaly) - e, minor * std::sin(anomaly)};
    v = {-std::sin(anomaly) / r, minor * std::cos(anomaly) / r};
  }
};

inline auto positions(std::size_t count) {
  return std::views::iota(std::size_t{0}, count) |
         std::views::transform([](std::size_t i) { return start(i).q; });
}

inline auto velocities(std::size_t count) {
  return std::views::iota(std::size_t{0}, count) |
         std::views::transform([](std::size_t i) { return start(i).v; });
}

}  // namespace orbits
