// Splits lines of text into rows of cells, minding delimiters, quotes, bars, horizontal rules and
// comments.
#pragma once

#include <vector>

#include "read/expression.hpp"

namespace program {

struct row {
  std::vector<cell> cells;    // at least one, and the last is empty only before a bar
  bool has_bar = false;       // after the first cell
  bool is_delimited = false;  // so that an empty cell keeps its place
  bool is_comment = false;    // the cells are those after the marker
  bool after_rule = false;    // a horizontal one

  place start() const { return cells.front().at; }
  std::size_t count_numbers() const;
  std::size_t count_filled() const;
};

/// Whether "c | a ..." is expected. Markdown's tables are read either way.
enum class bars { literal, significant };

/// The delimiters that fit the text best, likeliest first. A space stands for any run of blanks.
text likely_delimiters(const std::vector<text>& lines, bars style,
                       const named_constants* constants = nullptr);

/// Blank lines and horizontal rules give no row.
std::vector<row> split_rows(const std::vector<text>& lines, char32_t delimiter, bars style,
                            const named_constants* constants = nullptr);

}  // namespace program
