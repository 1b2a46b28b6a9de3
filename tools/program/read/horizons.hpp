// Reads the vector tables of JPL Horizons, plain or CSV, one for each body.
#pragma once

#include <vector>

#include "read/bodies.hpp"

namespace program {

bool is_from_horizons(const std::vector<text>& lines);

/// The masses are in kg, and the rest is in the units of the first table.
body_table read_horizons(const std::vector<text>& lines);

}  // namespace program
