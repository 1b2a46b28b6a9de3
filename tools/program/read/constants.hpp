// Named constants beside a table, on lines of their own such as "where g = 1 - sqrt(2)/2".
#pragma once

#include <vector>

#include "read/expression.hpp"

namespace program {

/// Reads the definitions, and empties their lines. A definition may use those above it.
named_constants take_constants(std::vector<text>& lines);

}  // namespace program
