// Reads a tableau or a pair from text, CSV, LaTeX, JSON or source code, and keeps its entries as
// they were written.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "read/rows.hpp"

namespace program {

struct written_part {
  std::vector<std::vector<expression>> a;  // square, after `fill_missing_zeros`
  std::vector<expression> b;
  std::vector<expression> c;         // empty if the row sums are meant
  std::vector<expression> embedded;  // a second row of weights, or empty
};

struct written_tableau {
  std::vector<written_part> parts;  // one, or two for a pair
  std::vector<std::string> notes;

  std::vector<const expression*> entries() const;
};

/// The extension of `file_name`, if it has one, tells the language of source code.
written_tableau read_tableau(std::string_view bytes, std::string_view file_name = {});

// The steps of read_tableau.

bool looks_like_latex(const std::vector<text>& lines);
std::vector<row> latex_rows(const std::vector<text>& lines);
written_tableau read_json_tableau(const std::vector<text>& lines);
written_tableau read_table(const std::vector<text>& lines, const named_constants* constants);
written_tableau arrange_rows(std::vector<row> rows);

/// Fills short rows with zeros where that has one meaning, and refuses them elsewhere. `starts` has
/// the place of each row.
void fill_missing_zeros(written_part& part, const std::vector<place>& starts,
                        bool cells_keep_their_place);

/// "1 entry", "3 entries".
std::string entries_in_words(std::size_t count);

}  // namespace program
