// Says which column of a table of bodies holds which quantity, by its headings or by position.
#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "read/rows.hpp"

namespace program {

inline constexpr std::array column_names{"mass", "x", "y", "z", "vx", "vy", "vz", "name"};

/// Indices in `column_names`. The columns before `name` hold numbers.
namespace quantity {
inline constexpr std::size_t mass = 0, x = 1, z = 3, vx = 4, vz = 6, name = 7;
inline constexpr std::size_t in_space = 7, in_plane = 5;
inline constexpr std::size_t absent = not_found;
}  // namespace quantity

/// A row is the first body if it has this many numbers, and may be the header if it names this many
/// quantities. With fewer, a title would pass for either. With all five, a broken row would be
/// passed over rather than reported.
inline constexpr std::size_t least_recognised_cells = 3;

struct column_layout {
  column_layout() { column.fill(quantity::absent); }

  std::array<std::size_t, column_names.size()> column{};  // the position of each in a row
  std::array<text, quantity::in_space> units;
  std::size_t width = 0;
  bool mass_is_gm = false;
  const row* header = nullptr;
};

/// `above` has the rows before the first body.
column_layout find_columns(const std::vector<text>& lines, std::span<const row> above,
                           const row& first);

/// Takes the units from a row below the header, if that is what it holds.
bool take_units(column_layout& columns, const std::vector<text>& lines, const row& line);

}  // namespace program
