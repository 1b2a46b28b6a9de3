// Splits LaTeX's arrays into rows of cells. Commands that only affect the looks are overwritten
// with blanks, so that every character keeps its line and column for messages.
#include <algorithm>

#include "read/tableau.hpp"

namespace program {
namespace {

text_view without_comment(text_view line) {
  for (std::size_t i = 0; i < line.size(); i += line[i] == '\\' ? 2U : 1U) {
    if (line[i] == '%') return line.substr(0, i);
  }
  return line;
}

bool is_listed(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

class scanner {
 public:
  explicit scanner(const std::vector<text>& lines) {
    for (const text& line : lines) {
      line_starts_.push_back(in_.size());
      in_.append(without_comment(line)).push_back(' ');
    }
    // Rows may also be pasted without their environment.
    in_array_ = in_.find(U"\\begin") == not_found && in_.find(U"\\ba{") == not_found;
  }

  std::vector<row> scan() && {
    while (at_ < in_.size()) {
      const std::size_t start = at_++;
      if (in_[start] == '\\') {
        command(start);
      } else if (in_[start] == '&' && in_array_) {
        end_cell(start);
      } else if (is_one_of(in_[start], U"$~")) {
        blank_from(start);
      }
    }
    if (array_start_.line != 0) reject(array_start_, "this array has no \\end");
    if (in_array_) end_row(at_);
    return std::move(rows_);
  }

 private:
  place place_of(std::size_t offset) const {
    const auto after = std::upper_bound(line_starts_.begin(), line_starts_.end(), offset);
    return {static_cast<std::size_t>(after - line_starts_.begin()), offset - *(after - 1) + 1};
  }
  void blank_from(std::size_t start) { std::fill(&in_[start], &in_[at_], U' '); }

  /// Steps over an argument, if one follows, and gives what is in it.
  text_view argument(char32_t open = '{', char32_t close = '}') {
    const std::size_t first = open == '[' ? at_ : in_.find_first_not_of(U" \t", at_);
    if (first == not_found || in_[first] != open) return {};
    int depth = 0;
    for (at_ = first; at_ < in_.size();) {
      const char32_t c = in_[at_++];
      depth += c == open ? 1 : c == close ? -1 : 0;
      if (depth == 0) return text_view(in_).substr(first + 1, at_ - first - 2);
    }
    reject(place_of(first), "this bracket is not closed");
  }

  void command(std::size_t start) {
    while (at_ < in_.size() && is_letter(in_[at_])) ++at_;
    if (at_ == start + 1) ++at_;  // the text ends in a blank, so there is a character
    const std::string name = to_utf8(text_view(in_).substr(start + 1, at_ - start - 1));
    if (is_listed(name, {"begin", "end", "ba", "ea"})) {
      environment(start, name);
    } else if (is_listed(name, {"\\", "cr", "tabularnewline"})) {
      argument('[', ']');
      if (in_array_) end_row(start);
    } else if (is_listed(name, {"hline", "midrule", "toprule", "bottomrule", "cline", "hhline"})) {
      if (name == "cline" || name == "hhline") argument();
      row_.after_rule = true;
      blank_from(start);
    } else if (is_listed(name, {"rule", "noalign", "vspace", "hspace", "phantom", "vphantom"})) {
      argument('[', ']');
      argument();
      if (name == "rule") argument();
      blank_from(start);
    } else if (is_listed(name,
                         {",",         ";",     ":",    "!",     " ",    "(",     ")",
                          "[",         "]",     "quad", "qquad", "left", "right", "displaystyle",
                          "textstyle", "strut", "big",  "bigl",  "bigr", "Big",   "Bigl",
                          "Bigr"})) {
      blank_from(start);
    }
  }

  /// \ba and \ea are common abbreviations of \begin{array} and \end{array}.
  void environment(std::size_t start, const std::string& name) {
    const std::string kind = name.size() == 2 ? "array" : keyword(argument());
    const bool has_columns = is_listed(kind, {"array", "tabular"});
    if (!has_columns && !kind.ends_with("matrix")) return;
    if (name[0] == 'e') {
      if (in_array_) end_row(start);
      in_array_ = false;
      array_start_ = {};
      return;
    }
    argument('[', ']');
    const text_view columns = has_columns ? argument() : text_view();
    has_bar_ = columns.size() > 1 && columns[1] == '|';
    in_array_ = true;
    array_start_ = place_of(start);
    row_ = {};
    cell_start_ = at_;
  }

  void end_cell(std::size_t stop) {
    const text_view content = trimmed(text_view(in_).substr(cell_start_, stop - cell_start_));
    cell made{{}, place_of(static_cast<std::size_t>(content.data() - in_.data()))};
    for (std::size_t i = 0; i < content.size(); ++i) {
      const bool is_comma = content.substr(i).starts_with(U"{,}");
      made.content.push_back(is_comma ? U',' : content[i]);
      if (is_comma) i += 2;
    }
    limits::cells.enforce(++cell_count_, made.at);
    row_.cells.push_back(std::move(made));
    cell_start_ = at_;
  }

  void end_row(std::size_t stop) {
    end_cell(stop);
    while (!row_.cells.empty() && row_.cells.back().content.empty()) row_.cells.pop_back();
    if (row_.cells.empty()) return;
    row_.has_bar = has_bar_;
    row_.is_delimited = true;
    rows_.push_back(std::exchange(row_, {}));
  }

  text in_;
  std::vector<std::size_t> line_starts_;
  std::size_t at_ = 0;
  std::size_t cell_start_ = 0;
  std::size_t cell_count_ = 0;
  bool in_array_ = false;
  bool has_bar_ = false;
  place array_start_;
  row row_;
  std::vector<row> rows_;
};

}  // namespace

bool looks_like_latex(const std::vector<text>& lines) {
  bool has_ampersand = false, has_row_end = false;
  for (const text& line : lines) {
    const text_view code = trimmed(without_comment(line));
    if (code.starts_with('#') || code.find('"') != not_found) continue;
    has_ampersand = has_ampersand || code.find('&') != not_found;
    has_row_end =
        has_row_end || code.find(U"\\\\") != not_found || code.find(U"\\begin") != not_found;
  }
  return has_ampersand && has_row_end;
}

std::vector<row> latex_rows(const std::vector<text>& lines) { return scanner(lines).scan(); }

}  // namespace program
