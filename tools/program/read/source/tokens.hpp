// Splits source code into statements, and those into names, numbers, strings and symbols. Comments
// and the marks that continue a line are dropped.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "failure.hpp"
#include "read/source/language.hpp"

namespace program::source {

struct token {
  enum class kind { name, number, string, symbol };
  kind of = kind::symbol;
  std::string word;  // UTF-8; in lower case for Fortran, and without the quotes of a string
  place at;
  bool after_blank = false;
  bool starts_line = false;  // and the line before has no mark of continuation

  bool is_name() const { return of == kind::name; }
  /// Whether it is one of these names or symbols, which are separated by blanks.
  bool is(std::string_view words) const { return of != kind::string && is_among(word, words); }
  int depth_change() const {
    const auto c = static_cast<char32_t>(of == kind::symbol ? word[0] : ' ');
    return is_one_of(c, U"([{") ? 1 : is_one_of(c, U")]}") ? -1 : 0;
  }
};

using tokens = std::span<const token>;

struct statement_list {
  std::vector<std::vector<token>> statements;  // none is empty
  std::optional<place> unclosed;               // a bracket that is still open at the end
};

statement_list split_statements(const std::vector<text>& lines, language of);

/// The position of the first of `words` outside all brackets, or the size.
std::size_t find_outside_brackets(tokens in, std::string_view words, std::size_t from = 0);

/// The parts between such words. An empty last part is left out.
std::vector<tokens> split_outside_brackets(tokens in, std::string_view words);

/// The position of the bracket that closes the one at `open`.
std::size_t closing_bracket(tokens in, std::size_t open);

/// The tokens as text, for a message.
text spelling(tokens in);

}  // namespace program::source
