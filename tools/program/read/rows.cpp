// Splits lines into cells, and finds the delimiter by trying each on the whole text.
#include "read/rows.hpp"

#include <algorithm>

namespace program {
namespace {

/// The delimiter in a first line "sep=;", as Excel reads it, or 0.
char32_t declared_delimiter(const std::vector<text>& lines) {
  text_view first = lines.front();
  if (first.starts_with('"')) first.remove_prefix(1);
  return first.size() > 4 && first[3] == '=' && keyword(first) == "sep" ? first[4] : 0;
}

/// The length of the comment marker that starts the text, or 0. "#N/A" and "#REF!" are cells.
std::size_t comment_marker(text_view rest) {
  if (rest.starts_with(U"//")) return 2;
  if (rest.empty() || !is_one_of(rest[0], U"#%!")) return 0;
  // A spreadsheet's error has a few capitals, as in "#NUM!", "#NAME?" and "#DIV/0!". Fewer or more
  // are taken for the start of a comment.
  constexpr std::size_t shortest_error = 5, longest_error = 12;
  const std::size_t stop =
      rest.substr(0, longest_error).find_first_not_of(U"ABCDEFGHIJKLMNOPQRSTUVWXYZ/0", 1);
  const bool is_error =
      rest.starts_with(U"#N/A") || (rest[0] == '#' && stop != not_found &&
                                    stop + 1 >= shortest_error && is_one_of(rest[stop], U"!?"));
  return is_error ? 0 : 1;
}

/// Whether the line is a horizontal rule, such as "----+------" or Markdown's "|:--|--:|".
bool is_rule(text_view line) {
  std::size_t strokes = 0;
  for (const char32_t c : line) {
    if (is_one_of(plain(c), U"-=_")) {
      ++strokes;
    } else if (!is_one_of(plain(c), U"+|: \t,;\"")) {
      return false;
    }
  }
  return strokes >= 2;
}

class splitter {
 public:
  splitter(const std::vector<text>& lines, char32_t delimiter, bars style,
           const named_constants* constants)
      : lines_(lines), delimiter_(delimiter), style_(style), constants_(constants) {}

  std::vector<row> split() {
    std::vector<row> rows;
    bool after_rule = false;
    for (line_ = declared_delimiter(lines_) != 0 ? 1 : 0; line_ < lines_.size(); ++line_) {
      if (is_rule(lines_[line_])) {
        after_rule = true;
        continue;
      }
      row_ = {};
      split_line(lines_[line_]);
      std::vector<cell>& cells = row_.cells;
      while (!cells.empty() && cells.back().content.empty()) cells.pop_back();
      if (cells.empty()) continue;
      if (!row_.is_comment) row_.after_rule = std::exchange(after_rule, false);
      rows.push_back(std::move(row_));
    }
    return rows;
  }

 private:
  /// Every view is one of the present line, so its address gives its column.
  place place_of(text_view part) const {
    return {line_ + 1, static_cast<std::size_t>(part.data() - lines_[line_].data()) + 1};
  }
  void add(cell made) {
    limits::cells.enforce(++count_, made.at);
    made.constants = constants_;
    row_.cells.push_back(std::move(made));
  }
  void add(text_view part) { add(cell{text(trimmed(part)), place_of(trimmed(part))}); }

  text_view without_comment(text_view line) {
    const text_view content = trimmed(line);
    if (const std::size_t marker = comment_marker(content)) {
      row_.is_comment = true;
      return content.substr(marker);
    }
    // "Body #2" and "50 %" are not comments.
    bool in_quotes = false;
    for (std::size_t i = 1; i + 2 < line.size(); ++i) {
      if (line[i - 1] == '"') in_quotes = !in_quotes;
      if (in_quotes || !is_blank(line[i - 1])) continue;
      const std::size_t marker = comment_marker(line.substr(i));
      if (marker > 0 && (line[i + marker] == ' ' || is_letter(line[i + marker]))) {
        return line.substr(0, i);
      }
    }
    return line;
  }

  void split_line(text_view line) {
    line = without_comment(line);
    const text_view inner = trimmed(line);
    const auto is_bar = [](char32_t c) { return plain(c) == '|'; };
    const bool boxed = inner.size() > 1 && is_bar(inner.front()) && is_bar(inner.back());
    if (boxed) line = inner.substr(1, inner.size() - 2);
    const auto bar_count = std::count_if(line.begin(), line.end(), is_bar);
    if (bar_count == 0 || (style_ == bars::literal && !boxed)) {
      split_cells(line, delimiter_);
    } else if (bar_count > 1 || style_ == bars::literal) {
      split_cells(line, '|');
    } else {
      const auto bar = std::find_if(line.begin(), line.end(), is_bar);
      split_at_bar(text_view(line.begin(), bar), text_view(bar + 1, line.end()));
    }
  }

  void split_at_bar(text_view left, text_view right) {
    left = trimmed(left);
    if (left.ends_with(delimiter_)) left.remove_suffix(1);
    add(left);
    right = trimmed(right);
    if (right.starts_with(delimiter_)) right.remove_prefix(1);
    split_cells(right, delimiter_);
    row_.has_bar = true;
  }

  void split_cells(text_view rest, char32_t delimiter) {
    row_.is_delimited = delimiter != ' ';
    if (delimiter != ';' && trimmed(rest).ends_with(';')) rest = rest.substr(0, rest.rfind(';'));
    for (;;) {
      while (!rest.empty() && is_blank(rest[0]) && !(delimiter == '\t' && rest[0] == '\t')) {
        rest.remove_prefix(1);
      }
      if (rest.empty()) return;
      if (!take_quoted(rest, delimiter)) {
        const std::size_t length = delimiter == ' ' ? word_length(rest) : find(rest, delimiter);
        add(rest.substr(0, length));
        rest.remove_prefix(length);
      }
      if (!rest.empty() && delimiter != ' ') rest.remove_prefix(1);
    }
  }

  static std::size_t find(text_view rest, char32_t delimiter) {
    std::size_t i = 0;
    while (i < rest.size() && plain(rest[i]) != delimiter) ++i;
    return i;
  }

  /// Blanks end a cell, except in brackets and around an operator: "1/4 - x" is one cell, and
  /// "1/4 -x" is two.
  static std::size_t word_length(text_view rest) {
    int depth = 0;
    for (std::size_t i = 0; i < rest.size(); ++i) {
      const char32_t c = plain(rest[i]);
      depth += is_one_of(c, U"({[") ? 1 : is_one_of(c, U")}]") ? -1 : 0;
      if (!is_blank(c) || depth > 0) continue;
      std::size_t next = i;
      while (next < rest.size() && is_blank(rest[next])) ++next;
      if (next == rest.size()) return i;
      const char32_t before = plain(rest[i - 1]), after = plain(rest[next]);
      const bool lone_sign =
          is_one_of(after, U"+-") && next + 1 < rest.size() && is_blank(rest[next + 1]);
      // "3.5- 2" is a trailing minus, and "b* 1/2" a label.
      const bool awaits_operand = is_one_of(before, U"+-")
                                      ? i == 1 || is_blank(rest[i - 2])
                                      : is_one_of(before, U"*/^") && rest[0] != 'b';
      if (!lone_sign && !awaits_operand && !is_one_of(after, U"*/^=")) return i;
      i = next - 1;
    }
    return rest.size();
  }

  /// A quoted cell, which may go on over a few lines. Leaves `rest` at the delimiter after it.
  bool take_quoted(text_view& rest, char32_t delimiter) {
    if (plain(rest[0]) != '"') return false;
    // Enough for a heading or a name that wraps. With many more, a stray quote would swallow rows.
    constexpr std::size_t most_line_breaks = 8;
    const std::size_t last_line =
        std::min(line_ + (row_.is_comment ? 0 : most_line_breaks), lines_.size() - 1);
    text content;
    text_view ahead = rest.substr(1);
    for (std::size_t line = line_;;) {
      const std::size_t quote = find(ahead, '"');
      content += ahead.substr(0, quote);
      if (quote == ahead.size()) {
        if (line == last_line) return false;
        content += '\n';
        ahead = lines_[++line];
        continue;
      }
      ahead.remove_prefix(quote + 1);
      if (ahead.starts_with('"')) {
        content += '"';
        ahead.remove_prefix(1);
        continue;
      }
      const std::size_t gap =
          delimiter == ' ' ? std::min<std::size_t>(1, ahead.size()) : find(ahead, delimiter);
      if (!trimmed(ahead.substr(0, gap)).empty()) return false;
      add(cell{text(trimmed(content)), place_of(rest.substr(1))});
      if (row_.cells.size() == 1 && comment_marker(content) > 0) row_.is_comment = true;
      line_ = line;
      rest = ahead.substr(gap);
      return true;
    }
  }

  const std::vector<text>& lines_;
  char32_t delimiter_;
  bars style_;
  const named_constants* constants_;
  std::size_t line_ = 0;
  std::size_t count_ = 0;
  row row_;
};

/// How many digits lie in cells that are numbers, if the lines are split at this delimiter. It is 0
/// for a delimiter other than blanks that never separates two numbers.
std::size_t delimiter_score(const std::vector<text>& lines, char32_t delimiter, bars style,
                            const named_constants* constants) {
  std::size_t digits = 0;
  bool occurs = delimiter == ' ';
  for (const row& candidate : split_rows(lines, delimiter, style, constants)) {
    if (candidate.is_comment) continue;
    std::size_t numbers = 0;
    for (const cell& entry : candidate.cells) {
      if (!is_number(entry)) continue;
      if (!candidate.has_bar || &entry != candidate.cells.data()) ++numbers;
      for (const char32_t c : entry.content) digits += is_digit(plain(c)) ? 1U : 0U;
      if (constants != nullptr) ++digits;  // a name counts too
    }
    occurs = occurs || numbers > 1;
  }
  return occurs ? digits : 0;
}

}  // namespace

std::size_t row::count_numbers() const {
  return static_cast<std::size_t>(std::count_if(cells.begin(), cells.end(), is_number));
}

std::size_t row::count_filled() const {
  const auto is_filled = [](const cell& entry) { return !entry.content.empty(); };
  return static_cast<std::size_t>(std::count_if(cells.begin(), cells.end(), is_filled));
}

text likely_delimiters(const std::vector<text>& lines, bars style,
                       const named_constants* constants) {
  if (const char32_t declared = declared_delimiter(lines)) return {declared};
  const auto score = [&](char32_t c) { return delimiter_score(lines, c, style, constants); };
  const std::size_t semicolons = score(';'), tabs = score('\t'), commas = score(','),
                    blanks = score(' ');
  // Commas and blanks also occur within cells, so they need twice the score of the other two.
  const std::size_t best = std::max({semicolons, tabs, commas, blanks});
  if (2 * semicolons > best && semicolons >= tabs) return U";";
  if (2 * tabs > best && tabs > commas) {
    const auto has_bar = [](const text& line) { return line.find('|') != not_found; };
    return std::any_of(lines.begin(), lines.end(), has_bar) ? U"\t " : U"\t";
  }
  return commas == blanks ? U" ," : commas > blanks ? U"," : U" ";
}

std::vector<row> split_rows(const std::vector<text>& lines, char32_t delimiter, bars style,
                            const named_constants* constants) {
  return splitter(lines, delimiter, style, constants).split();
}

}  // namespace program
