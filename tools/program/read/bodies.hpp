// Reads a file of bodies: a table of masses, positions and velocities, or the vector tables of JPL
// Horizons.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "read/text.hpp"

namespace program {

struct body_table {
  std::vector<std::string> names;  // UTF-8; empty where the table has none
  std::vector<double> mass;
  std::vector<double> position;  // x, y and z of each body
  std::vector<double> velocity;
  std::array<text, 7> units;       // as written for mass, x, y, z, vx, vy and vz; empty if not
  bool has_units = false;          // or a row of the header that may name some
  bool mass_is_gm = false;         // G times the mass
  std::vector<std::string> notes;  // on what was assumed or passed over
};

body_table read_bodies(std::string_view bytes);

struct gravity_choice {
  double gravity = 1;
  std::string advice;  // if G = 1 seems to be a mistake
};

/// Converts the table to the unit of its masses, the unit of x, and the unit of time in vx. G is
/// `given`, or else follows from those, or else is 1. Adds to the notes.
gravity_choice reconcile_units(body_table& table, std::optional<double> given);

}  // namespace program
