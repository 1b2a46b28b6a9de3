// Finds the header of a table of bodies, matches its headings with the quantities, and reads the
// rows.
#include "read/bodies.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "read/rows.hpp"

namespace program {
namespace {

using std::to_string;

constexpr std::size_t absent = not_found;
constexpr std::array column_names{"mass", "x", "y", "z", "vx", "vy", "vz", "name"};
// Indices in column_names. The columns before `name` hold numbers.
constexpr std::size_t mass = 0, x = 1, z = 3, vx = 4, vz = 6, name = 7;
constexpr std::size_t quantities_in_space = 7, quantities_in_plane = 5;

/// A row is the first body if it has this many numbers, and may be the header if it names this many
/// quantities. With fewer, a title would pass for either. With all five, a broken row would be
/// passed over rather than reported.
constexpr std::size_t least_recognised_cells = 3;

/// A heading is cut at each blank in turn, so a longer one would cost time and name nothing.
constexpr std::size_t longest_heading = 60;

/// For each of `column_names`, its position in a row.
struct column_layout {
  std::array<std::size_t, column_names.size()> column{absent, absent, absent, absent,
                                                      absent, absent, absent, absent};
  std::size_t width = 0;
  bool has_units = false;

  std::size_t count_known() const {
    return quantities_in_space -
           static_cast<std::size_t>(std::count(&column[0], &column[name], absent));
  }
};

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

/// A heading may end in a unit, as in "vx (km/s)" or "mass_kg". Of two headings for one quantity,
/// that without a unit is taken.
column_layout read_headings(const row& line, bool must_be_valid) {
  std::vector<cell> headings;
  for (const cell& heading : line.cells) {
    const bool is_unit = !line.is_delimited && !headings.empty() && !heading.content.empty() &&
                         is_one_of(heading.content[0], U"([");
    if (!is_unit) headings.push_back(heading);
  }
  column_layout found;
  found.width = headings.size();
  found.has_units = headings.size() < line.cells.size();
  std::array<bool, column_names.size()> had_unit{};
  for (std::size_t k = 0; k < headings.size(); ++k) {
    text_view stem = text_view(headings[k].content).substr(0, longest_heading);
    bool has_unit = false;
    std::size_t meaning = absent;
    while ((meaning = meaning_of(keyword(stem))) == absent) {
      const std::size_t cut = stem.find_last_of(U" _([/");
      if (cut == not_found) break;
      stem = stem.substr(0, cut);
      has_unit = true;
    }
    if (meaning == absent) continue;
    const bool taken = found.column[meaning] != absent;
    if (taken && has_unit == had_unit[meaning] && meaning != name && must_be_valid) {
      reject(headings[k].at, std::string("this is a second column for ") + column_names[meaning]);
    }
    if (taken && (has_unit || !had_unit[meaning])) continue;
    found.column[meaning] = k;
    had_unit[meaning] = has_unit;
  }
  found.has_units = found.has_units || std::count(&had_unit[0], &had_unit[name], true) > 0;
  return found;
}

column_layout layout_by_header(const row& header) {
  column_layout found = read_headings(header, true);
  const bool is_planar = found.column[z] == absent && found.column[vz] == absent;
  for (std::size_t k = 0; k < quantities_in_space; ++k) {
    if (found.column[k] != absent || (is_planar && (k == z || k == vz))) continue;
    reject(header.start(), std::string("the header has no column ") + column_names[k] +
                               "; it needs mass, x, y, vx and vy, and in space z and vz");
  }
  return found;
}

column_layout layout_by_position(const row& first) {
  column_layout found;
  found.width = first.cells.size();
  std::size_t next = 0;
  if (found.width % 2 == 0 && !is_number(first.cells[0])) found.column[name] = next++;
  const std::size_t numbers = found.width - next;
  if (numbers != quantities_in_plane && numbers != quantities_in_space) {
    reject(first.start(),
           "without a header a row is [name,] mass, x, y, [z,] vx, vy [, vz], but this one has " +
               to_string(found.width) + " cells; add a header that names the columns");
  }
  for (std::size_t k = 0; k < quantities_in_space; ++k) {
    if (numbers == quantities_in_space || (k != z && k != vz)) found.column[k] = next++;
  }
  return found;
}

bool is_data(const row& line) {
  return !line.is_comment && line.count_numbers() >= least_recognised_cells;
}

bool is_total(const row& line) {
  return std::any_of(line.cells.begin(), line.cells.end(), [](const cell& entry) {
    const std::string word = keyword(entry.content);
    return word == "total" || word == "totals" || word == "sum" || word == "grandtotal";
  });
}

class table_builder {
 public:
  explicit table_builder(const column_layout& columns) : columns_(columns) {
    table_.has_units = columns.has_units;
  }

  void add(const row& line) {
    const std::string where = "line " + to_string(line.start().line);
    if (line.is_comment) {
      // This may be meant as a body whose name starts with a comment marker.
      if (line.count_numbers() >= quantities_in_plane) {
        table_.notes.push_back(where + " is a comment, not a body");
      }
    } else if (is_total(line)) {
      table_.notes.push_back(where + " is taken as a row of totals, not as a body");
    } else if (line.count_numbers() == 0 && table_.mass.empty()) {
      table_.has_units = true;
      table_.notes.push_back(where + " has no numbers, and is taken as part of the header");
    } else if (line.count_numbers() == 0 && (line.cells.size() == 1 || !line.is_delimited)) {
      table_.notes.push_back(where + " has no numbers, and is taken as a remark");
    } else {
      add_body(line);
    }
  }

  body_table finish() && {
    std::vector<const expression*> all;
    all.reserve(numbers_.size());
    for (const expression& number : numbers_) all.push_back(&number);
    check_decimal_marks(all);
    if (table_.mass.size() < 2) {
      reject({}, "at least two bodies are needed, but the table has " + to_string(lines_.size()));
    }
    return std::move(table_);
  }

 private:
  double value_in(const row& line, std::size_t quantity) {
    const std::size_t k = columns_.column[quantity];
    if (k == absent) return 0;
    if (k >= line.cells.size() || line.cells[k].content.empty()) {
      reject(line.cells[std::min(k, line.cells.size() - 1)].at,
             std::string("this row has no value for ") + column_names[quantity]);
    }
    const cell& entry = line.cells[k];
    const double value = approximate(numbers_.emplace_back(parse_expression(entry)));
    if (!std::isfinite(value)) reject(entry.at, cited(entry.content) + " is not a finite number");
    if (quantity == mass && value < 0) reject(entry.at, "a mass cannot be negative");
    return value;
  }

  void add_body(const row& line) {
    limits::bodies.enforce(table_.mass.size() + 1, line.start());
    const std::size_t width = line.cells.size();
    if (width > columns_.width || (width < columns_.width && !line.is_delimited)) {
      reject(line.cells[std::min(columns_.width, width - 1)].at,
             "this row has " + to_string(width) + " cells, but the table has " +
                 to_string(columns_.width) + " columns; quote a cell that holds the delimiter");
    }
    table_.mass.push_back(value_in(line, mass));
    for (std::size_t k = x; k <= z; ++k) table_.position.push_back(value_in(line, k));
    for (std::size_t k = vx; k <= vz; ++k) table_.velocity.push_back(value_in(line, k));
    const std::size_t label = columns_.column[name];
    table_.names.push_back(label < width ? to_utf8(line.cells[label].content) : "");
    const double* const own = &table_.position[3 * lines_.size()];
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      if (!std::equal(own, own + 3, &table_.position[3 * i])) continue;
      reject(line.start(),
             "this body is in the same place as that on line " + to_string(lines_[i]));
    }
    lines_.push_back(line.start().line);
  }

  column_layout columns_;
  body_table table_;
  std::vector<expression> numbers_;
  std::vector<std::size_t> lines_;
};

}  // namespace

body_table read_bodies(std::string_view bytes) {
  const std::vector<text> lines = decode_lines(bytes);
  const char32_t delimiter = likely_delimiters(lines, bars::literal).back();
  const std::vector<row> rows = split_rows(lines, delimiter, bars::literal);
  const auto first_data = std::find_if(rows.begin(), rows.end(), is_data);
  if (first_data == rows.end()) {
    reject({}, "no bodies found; expected rows of mass, x, y, z, vx, vy, vz");
  }
  // The header is the row that names most columns. It may be a comment, as NumPy writes it, but
  // a comment loses a tie.
  const row *header = nullptr, *unknown_header = nullptr;
  std::size_t best = 0;
  for (auto line = rows.begin(); line != first_data; ++line) {
    const std::size_t known = read_headings(*line, false).count_known();
    const std::size_t score = 2 * known + (line->is_comment ? 0 : 1);
    if (known >= least_recognised_cells && score >= best) {
      header = &*line;
      best = score;
    }
    if (!line->is_comment && line->cells.size() == first_data->cells.size()) {
      unknown_header = &*line;
    }
  }
  // Headings that name nothing are refused below, since the columns may be in any order.
  if (header == nullptr) header = unknown_header;

  table_builder builder(header != nullptr ? layout_by_header(*header)
                                          : layout_by_position(*first_data));
  for (const row* line = header != nullptr ? header + 1 : &*first_data;
       line != rows.data() + rows.size(); ++line) {
    builder.add(*line);
  }
  return std::move(builder).finish();
}

}  // namespace program
