// Finds the header of a table of bodies, and matches its headings with the quantities.
#include "read/body_columns.hpp"

#include <algorithm>
#include <optional>

#include "read/units.hpp"

namespace program {
namespace {

using namespace quantity;
using std::to_string;

/// A heading is cut at each blank in turn, so a longer one would cost time and name nothing.
constexpr std::size_t longest_heading = 60;

/// Which of `column_names` a heading means. "px" may be a position or a momentum, so it is neither.
std::size_t meaning_of(const std::string& word) {
  if (word == "m" || word == "mass" || word == "masses") return mass;
  for (const char* label : {"name", "body", "object", "planet", "label"}) {
    if (word == label) return name;
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto matches = [&](const std::string& stem) {
      const char letter = "xyz"[axis];
      return word == stem + letter || word == letter + stem || word == stem + letter + '0';
    };
    for (const char* stem : {"", "r", "q", "pos", "position"}) {
      if (matches(stem)) return x + axis;
    }
    for (const char* stem : {"v", "vel", "velocity", "dot"}) {
      if (matches(stem)) return vx + axis;
    }
  }
  return absent;
}

struct heading {
  std::size_t meaning = absent;
  text unit{};
  place at{};
  bool is_gm = false;
};

text bare_unit(text_view written) {
  while (!written.empty() && is_one_of(written.front(), U" _([/,")) written.remove_prefix(1);
  while (!written.empty() && is_one_of(written.back(), U" )]")) written.remove_suffix(1);
  return text(written);
}

/// A heading may end in a unit, as in "vx (km/s)" or "mass_kg".
heading heading_in(const cell& written) {
  const text_view whole = text_view(written.content).substr(0, longest_heading);
  for (std::size_t cut = whole.size(); cut != not_found;
       cut = whole.substr(0, cut).find_last_of(U" _([/")) {
    const std::string word = keyword(whole.substr(0, cut));
    if (word == "gm" || meaning_of(word) != absent) {
      return {meaning_of(word), bare_unit(whole.substr(cut)), written.at, word == "gm"};
    }
  }
  return {.at = written.at};
}

/// Where blanks separate the cells, a unit in brackets belongs to the heading before it.
std::vector<heading> headings_in(const row& line) {
  std::vector<heading> all;
  for (const cell& written : line.cells) {
    if (!line.is_delimited && !all.empty() && !written.content.empty() &&
        is_one_of(written.content[0], U"([")) {
      all.back().unit = bare_unit(written.content);
    } else {
      all.push_back(heading_in(written));
    }
  }
  return all;
}

/// Of two headings for one quantity, that without a unit is taken. `twice` gets one that ties.
column_layout layout_of(const std::vector<heading>& headings, const heading*& twice) {
  column_layout found;
  found.width = headings.size();
  twice = nullptr;
  for (std::size_t k = 0; k < headings.size(); ++k) {
    const heading& one = headings[k];
    if (one.meaning == absent) continue;
    std::size_t& column = found.column[one.meaning];
    const bool taken = column != absent, had_unit = taken && !headings[column].unit.empty();
    if (taken && one.unit.empty() != had_unit && one.meaning != name && twice == nullptr)
      twice = &one;
    if (!taken || (had_unit && one.unit.empty())) column = k;
  }
  const auto gm = std::ranges::find_if(headings, &heading::is_gm);
  found.mass_is_gm = found.column[mass] == absent && gm != headings.end();
  if (found.mass_is_gm) found.column[mass] = static_cast<std::size_t>(gm - headings.begin());
  for (std::size_t k = 0; k < in_space; ++k) {
    if (found.column[k] != absent) found.units[k] = headings[found.column[k]].unit;
  }
  return found;
}

/// The first quantity that is needed and has no column, or `absent`.
std::size_t first_missing(const column_layout& found) {
  const bool is_planar = found.column[z] == absent && found.column[vz] == absent;
  for (std::size_t k = 0; k < in_space; ++k) {
    if (found.column[k] == absent && !(is_planar && (k == z || k == vz))) return k;
  }
  return absent;
}

column_layout layout_by_header(const row& header) {
  const std::vector<heading> headings = headings_in(header);
  const heading* twice = nullptr;
  column_layout found = layout_of(headings, twice);
  if (twice != nullptr)
    reject(twice->at, std::string("this is a second column for ") + column_names[twice->meaning]);
  if (const std::size_t k = first_missing(found); k != absent) {
    reject(header.start(), std::string("the header has no column ") + column_names[k] +
                               "; it needs mass, x, y, vx and vy, and in space z and vz");
  }
  found.header = &header;
  return found;
}

/// The cells of a line that does not use the delimiter of the table, from its last label on.
row split_again(const text& written, char32_t delimiter) {
  text line = written;
  std::size_t start = line.find_first_not_of(U"#%!/ \t\"");
  if (const std::size_t colon = line.rfind(':'); colon != not_found) start = colon + 1;
  std::fill_n(line.begin(), std::min(start, line.size()), U' ');
  const auto separates = [](char32_t c) { return is_one_of(c, U",;\t|\""); };
  std::replace_if(line.begin(), line.end(), separates, delimiter);
  std::vector<row> rows = split_rows({line}, delimiter, bars::literal);
  return rows.empty() ? row() : std::move(rows[0]);
}

/// A header that names every quantity, and has a heading for each cell of the first body.
std::optional<column_layout> fitting_layout(std::vector<heading> headings, const row& first) {
  const auto fitted = [&]() -> std::optional<column_layout> {
    const heading* twice = nullptr;
    const column_layout found = layout_of(headings, twice);
    const bool fits =
        twice == nullptr && first_missing(found) == absent && found.width == first.cells.size();
    return fits ? std::optional(found) : std::nullopt;
  };
  if (auto found = fitted()) return found;
  // The other words may be those of a sentence, and the names may have no heading.
  std::erase_if(headings, [](const heading& one) { return one.meaning == absent && !one.is_gm; });
  if (auto found = fitted()) return found;
  if (is_number(first.cells[0])) return std::nullopt;
  headings.insert(headings.begin(), {.meaning = name});
  return fitted();
}

/// Whether the layout could be that of the row.
bool can_hold(const column_layout& found, const row& first) {
  const auto is_there = [&](std::size_t k) { return k == absent || k < first.cells.size(); };
  return first_missing(found) == absent &&
         std::all_of(&found.column[0], &found.column[name], is_there) &&
         (first.is_delimited ? found.width >= first.cells.size()
                             : found.width == first.cells.size());
}

column_layout layout_by_position(const row& first) {
  column_layout found;
  found.width = first.cells.size();
  std::size_t next = 0;
  if (found.width % 2 == 0 && !is_number(first.cells[0])) found.column[name] = next++;
  const std::size_t numbers = found.width - next;
  if (numbers != in_plane && numbers != in_space) {
    reject(first.start(),
           "without a header a row is [name,] mass, x, y, [z,] vx, vy [, vz], but this one has " +
               to_string(found.width) + " cells; add a header that names the columns");
  }
  for (std::size_t k = 0; k < in_space; ++k) {
    if (numbers == in_space || (k != z && k != vz)) found.column[k] = next++;
  }
  return found;
}

}  // namespace

column_layout find_columns(const std::vector<text>& lines, std::span<const row> above,
                           const row& first) {
  // The header is the row that names most columns. It may be a comment, as NumPy writes it, but
  // a comment loses a tie.
  const row *header = nullptr, *unknown_header = nullptr;
  std::size_t best = 0;
  bool header_fits = false;
  for (const row& line : above) {
    const heading* twice = nullptr;
    const column_layout found = layout_of(headings_in(line), twice);
    const auto known = in_space - static_cast<std::size_t>(
                                      std::count(&found.column[0], &found.column[name], absent));
    const std::size_t score = 2 * known + (line.is_comment ? 0 : 1);
    if (known >= least_recognised_cells && score >= best) {
      header = &line;
      best = score;
      header_fits = can_hold(found, first) || (!line.is_comment && first_missing(found) == absent);
    }
    if (!line.is_comment && line.cells.size() == first.cells.size()) unknown_header = &line;
  }
  if (header_fits) return layout_by_header(*header);
  // A header may also have a delimiter of its own, or words before it.
  for (auto line = above.rbegin(); line != above.rend(); ++line) {
    for (const char32_t delimiter : {U',', U' '}) {
      const row cells = split_again(lines[line->start().line - 1], delimiter);
      std::optional<column_layout> found = fitting_layout(headings_in(cells), first);
      if (!found || (header != nullptr && !header->is_comment && header != &*line)) continue;
      found->header = &*line;
      return *found;
    }
  }
  // Headings that name nothing are refused, since the columns may be in any order.
  if (header == nullptr) header = unknown_header;
  return header != nullptr ? layout_by_header(*header) : layout_by_position(first);
}

bool take_units(column_layout& columns, const std::vector<text>& lines, const row& line) {
  const auto take = [&](const std::vector<cell>& cells, bool is_delimited) {
    const auto is_unit = [](const cell& one) { return parse_unit(one.content).has_value(); };
    // Blanks leave no empty cell below the heading of the names.
    const std::size_t skipped =
        !is_delimited && cells.size() + 1 == columns.width ? columns.column[name] : absent;
    const bool fits = is_delimited || skipped != absent || cells.size() == columns.width;
    if (!fits ||
        static_cast<std::size_t>(std::ranges::count_if(cells, is_unit)) < least_recognised_cells)
      return false;
    for (std::size_t k = 0; k < in_space; ++k) {
      const std::size_t column = columns.column[k] - (columns.column[k] > skipped ? 1 : 0);
      if (column < cells.size() && columns.units[k].empty())
        columns.units[k] = bare_unit(cells[column].content);
    }
    return true;
  };
  const bool has_label = line.is_comment && line.cells[0].content.find(':') != not_found;
  return (!has_label && take(line.cells, line.is_delimited)) ||
         take(split_again(lines[line.start().line - 1], U' ').cells, false);
}

}  // namespace program
