// Reads a file of bodies: a table of masses, positions and velocities.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace program {

struct body_table {
  std::vector<std::string> names;  // UTF-8; empty where the table has none
  std::vector<double> mass;
  std::vector<double> position;  // x, y and z of each body
  std::vector<double> velocity;
  bool has_units = false;
  std::vector<std::string> notes;  // on rows that were passed over
};

body_table read_bodies(std::string_view bytes);

}  // namespace program
