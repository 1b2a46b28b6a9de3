// Four published problems with close encounters, which no fixed step integrates well.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

#include "problems/kepler.hpp"
#include "problems/n_bodies.hpp"

namespace problems {

/// Eccentricity 0.99, from the far end of the orbit. The period is 2 pi, and the energy -1/2.
struct eccentric_kepler : kepler {
  static constexpr const char* name = "eccentric_kepler";
  static constexpr double span = 2000 * std::numbers::pi;

  static state position() { return {1.99, 0}; }
  static state velocity() { return {0, std::sqrt(0.01 / 1.99)}; }
};

/// Bodies in a plane, with G = 1. A state holds x and y of the first, then of the second, and so
/// on.
template <int... Mass>
struct planar_bodies {
  using state = std::array<double, 2 * sizeof...(Mass)>;
  static constexpr n_bodies<std::array<double, sizeof...(Mass)>, 2> bodies{{Mass...}};

  void operator()(const auto& /*t*/, const indexable auto& q, indexable auto& acceleration) const {
    for (auto& component : acceleration) component = 0;
    bodies.add_accelerations(q, acceleration);
  }

  static long double energy(const indexable auto& q, const indexable auto& v) {
    return bodies.energy(q, v);
  }
};

/// Seven stars, from Hairer, Norsett and Wanner's "Solving Ordinary Differential Equations I".
struct pleiades : planar_bodies<1, 2, 3, 4, 5, 6, 7> {
  static constexpr const char* name = "pleiades";
  static constexpr double span = 3;
  static constexpr double final_x = 0.3706139143970502;  ///< of the first star

  static state position() { return {3, 3, 3, -3, -1, 2, -3, 0, 2, 0, -2, -4, 2, 4}; }
  static state velocity() { return {0, 0, 0, 0, 0, 0, 0, -1.25, 0, 1, 1.75, 0, -1.5, 0}; }
};

/// Burrau's three bodies (1913), which start at rest. The lightest escapes after t = 60 (Szebehely
/// and Peters 1967).
struct burrau : planar_bodies<3, 4, 5> {
  static constexpr const char* name = "burrau";
  static constexpr double span = 70;
  static constexpr std::array first_at_20{3.0042926367, 0.5119252350};
  static constexpr std::array first_at_70{6.933, 20.262};

  static state position() { return {1, 3, -2, -1, 1, -1}; }
  static state velocity() { return {}; }
};

/// Arenstorf's periodic orbit (1963) of a light body between Earth and Moon, in their rotating
/// frame. The state is x, y, vx and vy, since the force depends on the velocity.
struct arenstorf {
  using state = std::array<double, 4>;
  static constexpr const char* name = "arenstorf";
  static constexpr double span = 17.0652165601579625588917206249;  ///< the period
  static constexpr double moon = 0.012277471;

  static state start() { return {0.994, 0, 0, -2.00158510637908252240537862224}; }

  void operator()(const auto& /*t*/, const auto& y, auto& dy) const {
    using std::sqrt;
    const auto from_earth = y[0] + moon;
    const auto from_moon = y[0] - (1 - moon);
    const auto earth_r2 = from_earth * from_earth + y[1] * y[1];
    const auto moon_r2 = from_moon * from_moon + y[1] * y[1];
    const auto by_earth = (1 - moon) / (earth_r2 * sqrt(earth_r2));
    const auto by_moon = moon / (moon_r2 * sqrt(moon_r2));
    dy[0] = y[2];
    dy[1] = y[3];
    dy[2] = y[0] + 2 * y[3] - by_earth * from_earth - by_moon * from_moon;
    dy[3] = y[1] - 2 * y[2] - (by_earth + by_moon) * y[1];
  }
};

}  // namespace problems
