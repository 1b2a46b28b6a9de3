// Units of mass, length and time as people write them: "km", "au/day", "km s^-1", "10^24 kg",
// "M_sun".
#pragma once

#include <array>
#include <optional>
#include <string>

#include "read/text.hpp"

namespace program {

/// In m^3 / (kg s^2), from CODATA 2018.
inline constexpr long double gravity_in_si = 6.67430e-11L;
/// G times the mass, in m^3 / s^2, as JPL Horizons gives it. These are known far better than G.
inline constexpr long double gm_of_sun = 1.3271244004193938e20L, gm_of_earth = 3.98600435436e14L;

/// The powers of mass, length and time.
using dimension = std::array<int, 3>;
inline constexpr dimension of_mass{1, 0, 0}, of_length{0, 1, 0}, of_speed{0, 1, -1},
    of_gm{0, 3, -2};

struct unit {
  long double size = 1;  // in SI
  dimension of{};
  long double seconds = 1;  // in its unit of time, if it has one
  std::string time_name{};
};

/// Nothing if any part of it is unknown.
std::optional<unit> parse_unit(text_view written);

/// The mass in kg of one such unit of mass, or of G times a mass.
inline long double kilograms_in(const unit& x) {
  return x.of == of_gm ? x.size / gravity_in_si : x.size;
}

}  // namespace program
