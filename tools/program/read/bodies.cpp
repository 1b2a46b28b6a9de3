// Reads the rows of a table of bodies.
#include "read/bodies.hpp"

#include <algorithm>
#include <cmath>

#include "read/body_columns.hpp"
#include "read/horizons.hpp"

namespace program {
namespace {

using namespace quantity;
using std::to_string;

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
    table_.units = columns.units;
    table_.has_units = !std::ranges::all_of(columns.units, &text::empty);
    table_.mass_is_gm = columns.mass_is_gm;
  }

  void add(const row& line) {
    const std::string where = "line " + to_string(line.start().line);
    if (line.is_comment) {
      // This may be meant as a body whose name starts with a comment marker.
      if (line.count_numbers() >= in_plane) {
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

/// Whether the last column of a table with no header makes better masses than the first: a mass is
/// positive, and the total momentum is often zero.
bool mass_seems_last(const column_layout& columns, std::span<const row> rows) {
  std::vector<std::vector<double>> bodies;
  for (const row& line : rows) {
    const std::span<const cell> cells =
        std::span(line.cells).subspan(std::min(columns.column[mass], line.cells.size()));
    if (line.is_comment || line.cells.size() != columns.width ||
        bodies.size() > limits::bodies.most)
      continue;
    try {
      std::vector<double> numbers;
      for (const cell& entry : cells) numbers.push_back(approximate(parse_expression(entry)));
      bodies.push_back(std::move(numbers));
    } catch (const failure&) {
      return false;  // the row is refused with its own cause
    }
  }
  if (bodies.empty()) return false;
  const std::size_t last = bodies[0].size() - 1, axes = last / 2;
  const auto count = [&](auto test) { return std::ranges::count_if(bodies, test); };
  if (count([&](const auto& body) { return body[last] < 0; }) > 0 || bodies[0][last] == 0)
    return false;
  const auto is_at_rest = [&](std::size_t weight, std::size_t first_velocity) {
    double total = 0, size = 0;
    for (std::size_t k = first_velocity; k < first_velocity + axes; ++k) {
      double sum = 0;
      for (const std::vector<double>& body : bodies) {
        sum += body[weight] * body[k];
        size += std::abs(body[weight] * body[k]);
      }
      total += std::abs(sum);
    }
    return size > 0 && total <= 1e-3 * size;
  };
  const auto massless_first = count([](const auto& body) { return body[0] <= 0; });
  const auto massless_last = count([&](const auto& body) { return body[last] == 0; });
  return bodies[0][0] <= 0 || massless_first > massless_last ||
         (massless_last == 0 && is_at_rest(last, axes) && !is_at_rest(0, axes + 1));
}

/// What was assumed for a table with no header.
std::string assumed_order(const column_layout& columns, std::span<const row> rows) {
  const std::string names = columns.column[name] != absent ? "name " : "";
  const std::string motion = columns.column[z] != absent ? "x y z vx vy vz" : "x y vx vy";
  std::string assumed =
      "there is no header, so the columns are taken as " + names + "mass " + motion;
  if (!mass_seems_last(columns, rows)) return assumed;
  return "warning: " + assumed +
         ", but the mass looks to be last; if so, name the columns in a first line '# " + names +
         motion + " mass'";
}

}  // namespace

body_table read_bodies(std::string_view bytes) {
  const std::vector<text> lines = decode_lines(bytes);
  if (is_from_horizons(lines)) return read_horizons(lines);
  const char32_t delimiter = likely_delimiters(lines, bars::literal).back();
  const std::vector<row> rows = split_rows(lines, delimiter, bars::literal);
  const auto first_data = std::find_if(rows.begin(), rows.end(), is_data);
  if (first_data == rows.end()) {
    reject({}, "no bodies found; expected rows of mass, x, y, z, vx, vy, vz");
  }
  column_layout columns = find_columns(lines, {rows.begin(), first_data}, *first_data);
  auto next =
      columns.header != nullptr ? rows.begin() + (columns.header - rows.data()) + 1 : first_data;
  if (next != first_data && next->count_numbers() == 0 && take_units(columns, lines, *next)) ++next;

  const std::string assumed =
      columns.header == nullptr ? assumed_order(columns, {first_data, rows.end()}) : "";
  try {
    table_builder builder(columns);
    for (; next != rows.end(); ++next) builder.add(*next);
    body_table table = std::move(builder).finish();
    if (!assumed.empty()) table.notes.insert(table.notes.begin(), assumed);
    return table;
  } catch (const failure& cause) {
    if (assumed.empty()) throw;
    throw failure(cause.code, cause.what() + (" (" + assumed + ')'), cause.at);
  }
}

}  // namespace program
