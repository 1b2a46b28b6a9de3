// Decides whether a tableau is JSON, a table or source code, and holds it to the limits.
#include <algorithm>
#include <optional>

#include "read/constants.hpp"
#include "read/source/tableau.hpp"
#include "read/tableau.hpp"

namespace program {
namespace {

/// The first two characters, apart from blanks and comments, tell JSON. Python quotes with "'".
bool looks_like_json(const std::vector<text>& lines) {
  constexpr std::size_t columns_searched = 80;
  text start;
  for (std::size_t i = 0; i < lines.size() && start.size() < 2; ++i) {
    const text_view line = trimmed(lines[i]);
    if (line.starts_with(U"//")) continue;
    for (const char32_t c : line.substr(0, columns_searched)) start.append(is_blank(c) ? 0 : 1, c);
  }
  return (start.starts_with('{') && !start.starts_with(U"{'")) || start.starts_with(U"[{");
}

/// A line such as "s = 3" is a title, unless the table cannot be read without it.
written_tableau read_table_with_constants(const std::vector<text>& lines) {
  try {
    return read_table(lines, nullptr);
  } catch (const failure&) {
    std::vector<text> rest = lines;
    const named_constants constants = take_constants(rest);
    if (constants.by_name.empty()) throw;
    return read_table(rest, &constants);
  }
}

written_tableau read_any_format(const std::vector<text>& lines, std::string_view file_name) {
  if (looks_like_json(lines)) return read_json_tableau(lines);
  const auto assigns = [](const text& line) { return line.find('=') != not_found; };
  std::optional<written_tableau> table;
  std::optional<failure> refusal;
  try {
    table = read_table_with_constants(lines);
  } catch (const failure& cause) {
    refusal = cause;
  }
  try {
    if (!table || std::ranges::any_of(lines, assigns)) {
      source::reader code(lines, file_name);
      // The rows of a matrix in brackets may pass for a whole table, with the last as the weights.
      if (!table || code.is_within_array(table->parts[0].b[0].source.at.line)) {
        if (std::optional<written_tableau> found = code.tableau(!table)) return *std::move(found);
      }
    }
  } catch (const failure& cause) {
    // A long table may have more symbols than source code is allowed.
    if (!table || cause.code != exit_code::past_limit) throw;
  }
  if (!table) throw failure(*refusal);
  return *std::move(table);
}

}  // namespace

written_tableau read_tableau(std::string_view bytes, std::string_view file_name) {
  written_tableau tableau = read_any_format(decode_lines(bytes), file_name);
  const std::vector<const expression*> entries = tableau.entries();
  std::size_t operations = 0, sines = 0;
  for (const expression* entry : entries) {
    limits::all_operations.enforce(operations += entry->postfix.size(), entry->source.at);
    for (const operation& step : entry->postfix) sines += step.of == operation::kind::sine ? 1 : 0;
    limits::sines.enforce(sines, entry->source.at);
  }
  check_decimal_marks(entries);
  return tableau;
}

}  // namespace program
