// Finds the lines that define constants, in plain text and in LaTeX.
#include "read/constants.hpp"

#include <algorithm>

namespace program {
namespace {

/// Ten of the longest numbers. Each definition on a line costs a search of the rest.
constexpr std::size_t longest_definition = 10 * limits::digits.most;

/// The line without its comment, and with blanks for the marks of LaTeX and of a sentence.
text without_markup(text line) {
  line.erase(std::min(line.find_first_of(U"#%!"), line.size()));
  for (const text_view mark : {U"$", U"\\[", U"\\]", U"\\(", U"\\)", U"\\left", U"\\right",
                               U"\\qquad", U"\\quad", U"\\,", U"where ", U"with ", U" and "}) {
    for (std::size_t k = 0; (k = line.find(mark, k)) != not_found;) {
      std::fill_n(&line[k], mark.size(), U' ');
      if (mark == U" and ") line[k] = ';';
    }
  }
  while (!line.empty() && (is_blank(line.back()) || is_one_of(line.back(), U".,;")))
    line.pop_back();
  return line;
}

}  // namespace

named_constants take_constants(std::vector<text>& lines) {
  named_constants constants;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (lines[i].size() > longest_definition || lines[i].find('=') == not_found) continue;
    const text line = without_markup(lines[i]);
    for (text_view rest = line; !rest.empty();) {
      const std::size_t end = std::min({rest.find(';'), rest.find(U", "), rest.size()});
      const text_view definition = trimmed(rest.substr(0, end)), name = leading_name(definition);
      rest.remove_prefix(std::min(end + 1, rest.size()));
      const text_view after = trimmed(definition.substr(name.size()));
      if (name.empty() || !after.starts_with('=')) break;
      const text_view formula = trimmed(after.substr(1));
      const cell written{text(formula),
                         {i + 1, static_cast<std::size_t>(formula.data() - line.data()) + 1},
                         &constants};
      if (!is_number(written)) break;
      limits::constants.enforce(constants.by_name.size() + 1, written.at);
      const auto [known, is_new] = constants.by_name.emplace(name, parse_expression(written));
      if (!is_new) {
        reject(written.at, cited(name) + " is defined on line " +
                               std::to_string(known->second.source.at.line) + " and again here");
      }
      lines[i].clear();
    }
  }
  return constants;
}

}  // namespace program
