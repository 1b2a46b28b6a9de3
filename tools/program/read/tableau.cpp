// Decides which rows are stages and which are weights. A wrong guess would give a verdict on a
// tableau that nobody wrote, so whatever has two readings is refused.
#include "read/tableau.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include "read/headings.hpp"

namespace program {
namespace {

using std::to_string;

bool is_weights_label(const cell& first) {
  const std::string word = keyword(first.content);
  for (const char* label : {"b", "bi", "bj", "bt", "btop", "bhat", "hatb", "widehatb", "tildeb",
                            "bstar", "weights", "weight"}) {
    if (word == label) return true;
  }
  return false;
}

/// Whether the first cell says that the row holds weights.
bool is_marked_as_weights(const row& line) {
  return line.cells[0].content.empty() || is_weights_label(line.cells[0]);
}

/// Whether the row is a title, headings or a remark. A broken row of the tableau must not count as
/// one, or it would be passed over without a message.
bool is_prose(const row& line) {
  const std::size_t numbers = line.count_numbers(), words = line.count_filled() - numbers;
  const cell& first = line.cells[0];
  if (numbers == 0) return !(line.has_bar && first.content.empty() && line.after_rule);
  if (line.has_bar && (is_number(first) || is_marked_as_weights(line))) return false;
  if (is_number(first) || is_marked_as_weights(line)) return words > numbers;
  const auto is_caption = [](const cell& entry) {
    return entry.content.ends_with(':') && keyword(entry.content).size() > 1;
  };
  return std::any_of(line.cells.begin(), line.cells.end(), is_caption) || numbers < 2 ||
         numbers <= words;
}

std::vector<expression> parse_cells(std::span<const cell> cells, bool may_be_empty) {
  std::vector<expression> entries;
  for (const cell& entry : cells) {
    const bool left_out = may_be_empty && entry.content.empty();
    entries.push_back(left_out ? expression{{}, {{}, entry.at}} : parse_expression(entry));
  }
  return entries;
}

bool sums_to(const std::vector<expression>& entries, const expression& node) {
  // This only decides how a row is laid out. A tighter tolerance would refuse tableaux printed to
  // four digits, and a looser one would take a missing entry for a zero.
  constexpr double relative_tolerance = 1e-3;
  double difference = -approximate(node), size = std::abs(difference);
  for (const expression& entry : entries) {
    difference += approximate(entry);
    size += std::abs(approximate(entry));
  }
  return std::abs(difference) <= relative_tolerance * size;
}

/// The weights in a row, if it can be the last of a tableau of so many stages. The corner may hold
/// a label, a zero as in [c A; 0 b], or below a rule anything.
std::optional<std::span<const cell>> weights_in(const row& line, std::size_t stages,
                                                bool is_below_rule) {
  const std::span<const cell> cells = line.cells;
  if (!line.has_bar && !is_marked_as_weights(line) && cells.size() == stages) return cells;
  if (cells.size() != stages + 1) return std::nullopt;
  if (is_marked_as_weights(line) || is_below_rule || approximate(parse_expression(cells[0])) == 0) {
    return cells.subspan(1);
  }
  return std::nullopt;
}

/// Whether the rows can be `stages` stages and then weights.
bool has_tableau_shape(std::span<const row> rows, std::size_t stages) {
  if (stages == 0 || stages >= rows.size()) return false;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i < stages ? is_marked_as_weights(rows[i])
                   : !weights_in(rows[i], stages, rows[stages].after_rule)) {
      return false;
    }
  }
  return true;
}

written_part arrange_part(std::span<const row> rows, std::size_t stages) {
  limits::stages.enforce(stages, rows[0].start());
  const row& last = rows[stages];
  written_part part;
  part.b = parse_cells(*weights_in(last, stages, last.after_rule), false);
  if (rows.size() > stages + 1) {
    part.embedded = parse_cells(*weights_in(rows.back(), stages, last.after_rule), false);
  }
  rows = rows.first(stages);
  const bool has_corner = last.cells.size() > stages && !is_weights_label(last.cells[0]);
  bool c_is_evident = has_corner, is_square = true, is_full = true, is_delimited = true;
  for (const row& line : rows) {
    c_is_evident = c_is_evident || line.has_bar;
    is_square = is_square && line.cells.size() == stages;
    is_full = is_full && line.cells.size() > stages;
    is_delimited = is_delimited && line.is_delimited;
  }
  std::vector<place> starts;
  bool first_is_sum = true;
  for (const row& line : rows) {
    starts.push_back(line.start());
    part.c.push_back(parse_expression(line.cells[0]));
    part.a.push_back(parse_cells(std::span(line.cells).subspan(1), true));
    first_is_sum = first_is_sum && sums_to(part.a.back(), part.c.back());
  }
  // Short rows with no bar are either a square A without c, or c and a triangle. Whether the first
  // column is the sum of the others must agree with the shape.
  if (!c_is_evident && !is_full) {
    if (is_square ? first_is_sum && stages > 1 : !first_is_sum) {
      reject(starts[0],
             "the rows are short, and it is unclear whether the first column is c; write each "
             "row as 'c | a ...'");
    }
    for (std::size_t i = 0; is_square && i < stages; ++i) {
      part.a[i].insert(part.a[i].begin(), part.c[i]);
    }
    if (is_square) part.c.clear();
  }
  fill_missing_zeros(part, starts, is_delimited);
  return part;
}

/// Says why the rows are no tableau.
[[noreturn]] void reject_shape(std::span<const row> rows) {
  for (const row& line : rows) {
    parse_cells(std::span(line.cells).subspan(is_marked_as_weights(line) ? 1 : 0), true);
  }
  const auto starts_weights = [&](const row& line) {
    return is_marked_as_weights(line) || (line.after_rule && &line != rows.data());
  };
  const auto found = std::find_if(rows.begin(), rows.end(), starts_weights);
  const row& last = found != rows.end() ? *found : rows.back();
  const auto stages = static_cast<std::size_t>(&last - rows.data());
  if (stages == 0 && is_marked_as_weights(last)) {
    reject(last.start(), "this row has no c, and no stages come before it to make it the weights");
  }
  if (found == rows.end() && (last.has_bar || stages == 0)) {
    reject(last.start(), "the weights are missing; add a row '| b ...' after this one");
  }
  if (!weights_in(last, stages, last.after_rule)) {
    const std::size_t weights =
        last.cells.size() - (last.has_bar || is_marked_as_weights(last) ? 1 : 0);
    reject(last.start(), "this row of weights has " + entries_in_words(weights) +
                             ", but the rows before it call for " + to_string(stages));
  }
  const std::span<const row> rest = rows.subspan(std::min(stages + 1, rows.size() - 1));
  reject(rest[0].start(), "the tableau has ended, and what starts here is no second tableau with " +
                              to_string(stages) + " stages and a row of weights");
}

/// Drops the empty columns on the left, as when a table starts in the second column of a
/// spreadsheet.
void drop_empty_columns(std::vector<row>& rows) {
  std::size_t empty = limits::cells.most;
  for (const row& line : rows) {
    std::size_t leading = 0;
    while (line.cells[leading].content.empty()) ++leading;
    empty = std::min(empty, leading);
  }
  for (row& line : rows) {
    line.cells.erase(line.cells.begin(), line.cells.begin() + static_cast<std::ptrdiff_t>(empty));
    line.has_bar = line.has_bar && empty == 0;
  }
}

}  // namespace

std::string entries_in_words(std::size_t count) {
  return to_string(count) + (count == 1 ? " entry" : " entries");
}

void fill_missing_zeros(written_part& part, const std::vector<place>& starts,
                        bool cells_keep_their_place) {
  const std::size_t stages = part.b.size();
  bool is_triangular = true;
  for (std::size_t i = 0; i < stages; ++i) {
    const std::vector<expression>& entries = part.a[i];
    if (entries.size() > stages) {
      reject(entries[stages].source.at, "this row of a has " + entries_in_words(entries.size()) +
                                            ", but b has " + to_string(stages));
    }
    for (std::size_t j = i + 1; j < entries.size(); ++j) {
      is_triangular = is_triangular && approximate(entries[j]) == 0;
    }
  }
  for (std::size_t i = 0; i < stages; ++i) {
    std::vector<expression>& entries = part.a[i];
    const bool adds_up = cells_keep_their_place && !part.c.empty() && sums_to(entries, part.c[i]);
    entries.resize(stages, expression{{}, {{}, starts[i]}});
    for (std::size_t j = 0; j < stages; ++j) {
      if (!entries[j].postfix.empty() || adds_up || (is_triangular && j >= i)) continue;
      reject(entries[j].source.at, "entry " + to_string(j + 1) +
                                       " of this row of a is missing; write zeros as 0, " +
                                       "except above the diagonal of a triangular tableau");
    }
  }
}

written_tableau arrange_rows(std::vector<row> all) {
  std::vector<row> rows;
  std::vector<std::optional<row>> prose_before(1);
  std::optional<column_order> columns;
  written_tableau tableau;
  for (row& line : all) {
    if (line.is_comment) continue;
    if (is_prose(line)) {
      // A title may well mention a1, but it does not set it apart with delimiters.
      const std::optional<column_order> headed = column_order::of(line);
      if (headed && (line.is_delimited || headed->ignored().empty())) {
        columns = headed;
        for (const cell& heading : columns->ignored()) {
          tableau.notes.push_back("the column " + cited(heading.content) + " is ignored");
        }
      }
      if (!prose_before.back()) prose_before.back() = std::move(line);
      continue;
    }
    if (columns) columns->apply(line);
    rows.push_back(std::move(line));
    prose_before.emplace_back();
  }
  if (rows.empty())
    reject(
        {},
        "no tableau found; expected rows 'c | a ...' and then '| b ...', or arrays named a and b");
  drop_empty_columns(rows);

  const std::span<const row> whole = rows;
  const std::size_t count = rows.size(), half = count / 2;
  const bool is_single = has_tableau_shape(whole, count - 1);
  const bool is_pair = !is_single && count % 2 == 0 &&
                       has_tableau_shape(whole.first(half), half - 1) &&
                       has_tableau_shape(whole.last(half), half - 1);
  const bool is_embedded = !is_single && !is_pair && count > 2 &&
                           (is_marked_as_weights(rows[count - 2]) || rows[count - 2].after_rule) &&
                           has_tableau_shape(whole, count - 2);
  const bool is_known = is_single || is_pair || is_embedded;
  // Prose in the middle of a tableau is a broken row, and parsing it reports the cause.
  for (std::size_t i = 1; i < count; ++i) {
    const bool between_tableaux =
        is_pair ? i == half : !is_known && is_marked_as_weights(rows[i - 1]);
    if (!prose_before[i] || between_tableaux) continue;
    parse_cells(prose_before[i]->cells, true);
  }
  if (!is_known) {
    // A broken first or last row passes for prose; its own error is the more useful.
    for (const auto& edge : {prose_before.front(), prose_before.back()}) {
      if (edge && edge->has_bar && edge->count_numbers() > 0) parse_cells(edge->cells, true);
    }
    reject_shape(whole);
  }
  if (is_pair) {
    tableau.parts.push_back(arrange_part(whole.first(half), half - 1));
    tableau.parts.push_back(arrange_part(whole.last(half), half - 1));
  } else {
    tableau.parts.push_back(arrange_part(whole, count - (is_single ? 1 : 2)));
  }
  return tableau;
}

std::vector<const expression*> written_tableau::entries() const {
  std::vector<const expression*> all;
  const auto add = [&](const std::vector<expression>& line) {
    for (const expression& entry : line) all.push_back(&entry);
  };
  for (const written_part& part : parts) {
    add(part.c);
    std::for_each(part.a.begin(), part.a.end(), add);
    add(part.b);
    add(part.embedded);
  }
  return all;
}

written_tableau read_table(const std::vector<text>& lines, const named_constants* constants) {
  if (looks_like_latex(lines)) {
    std::vector<row> rows = latex_rows(lines);
    for (row& line : rows) {
      for (cell& entry : line.cells) entry.constants = constants;
    }
    return arrange_rows(std::move(rows));
  }
  const text delimiters = likely_delimiters(lines, bars::significant, constants);
  try {
    return arrange_rows(split_rows(lines, delimiters[0], bars::significant, constants));
  } catch (const failure& first) {
    if (delimiters.size() == 1) throw;
    try {
      return arrange_rows(split_rows(lines, delimiters[1], bars::significant, constants));
    } catch (const failure&) {
      throw first;
    }
  }
}

}  // namespace program
