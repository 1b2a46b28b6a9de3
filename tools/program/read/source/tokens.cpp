// Scans source code line by line, with the comments, continuations and blocks of each language.
#include "read/source/tokens.hpp"

#include <algorithm>
#include <utility>

namespace program::source {
namespace {

using enum language;
using kind = token::kind;

bool is_subscript(char32_t x) { return x >= U'₀' && x <= U'₉'; }

/// With accents, as in Julia's â and b̂.
bool starts_name(char32_t x) {
  return is_letter(x) || x == '_' || is_greek(x) ||
         (x >= U'À' && x < U'Α' && program::plain(x) == x);
}

class scanner {
 public:
  explicit scanner(language of) : language_(of) {}

  void scan(const text& written, std::size_t number) {
    line_ = written;
    std::transform(line_.begin(), line_.end(), line_.begin(), program::plain);
    while (!line_.empty() && is_blank(line_.back())) line_.pop_back();
    if (language_ == plain) std::ranges::replace(line_, U'$', U' ');  // around LaTeX
    number_ = number;
    at_ = 0;
    if (block_end_.empty() && !start_line()) return;
    for (after_blank_ = true; at_ < line_.size();) {
      if (!block_end_.empty()) {
        const std::size_t end = line_.find(block_end_, at_);
        at_ = end == not_found ? line_.size() : end + std::exchange(block_end_, {}).size();
      } else if (is_blank(line_[at_])) {
        ++at_;
        after_blank_ = true;
      } else if (!skip_comment()) {
        next_token();
      }
    }
    if (is_directive_ && !continues_) end_statement();
  }

  statement_list finish() && {
    if (!open_.empty()) result_.unclosed = current_[open_.back()].at;
    end_statement();
    return std::move(result_);
  }

 private:
  char32_t peek(std::size_t ahead = 0) const {
    return at_ + ahead < line_.size() ? line_[at_ + ahead] : U'\0';
  }
  text_view rest() const { return text_view(line_).substr(at_); }
  bool is_in(std::initializer_list<language> these) const {
    return std::find(these.begin(), these.end(), language_) != these.end();
  }
  bool follows(std::string_view words) const {
    return !current_.empty() && current_.back().is(words);
  }
  bool follows_operand() const {
    return !current_.empty() && (current_.back().of != kind::symbol || follows(") ] } '"));
  }

  /// In fixed form, C or * in the first column starts a comment. "c2 = 1" is meant as code.
  bool is_fixed_form_comment() const {
    if (language_ != fortran || continues_ || !is_one_of(peek(), U"cC*")) return false;
    std::size_t k = 1;
    while (is_letter(peek(k)) || is_digit(peek(k)) || peek(k) == '_') ++k;
    while (is_blank(peek(k))) ++k;
    return peek() == '*' || !is_one_of(peek(k), U"=(%") || peek(k + 1) == '=';
  }

  /// Decides whether the line goes on with the last statement. False if it holds no code.
  bool start_line() {
    const text_view code = trimmed(line_);
    const auto starts = [&](text_view with) { return code.starts_with(with); };
    if (code == U"%{" || starts(U"#=")) {
      // "#=====" is only a rule, unless this is Julia.
      if (code == U"%{" || (language_ == julia)) block_end_ = code == U"%{" ? U"%}" : U"=#";
      at_ = line_.find(code[0]) + 2;
      return !block_end_.empty();
    }
    const bool is_directive =
        language_ == c && (starts(U"#define") || starts(U"#if") || starts(U"#el"));
    if (code.find_first_not_of(U"-=*_+ ") == not_found && code.size() != 1) return false;
    if ((is_one_of(code[0], U"#%!") && !is_directive) || starts(U"//") || is_fixed_form_comment()) {
      return false;
    }
    if (language_ == fortran) {
      constexpr std::size_t mark_column = 5;  // of a continuation in fixed form
      at_ = line_.find(code[0]);
      const bool is_mark = at_ == mark_column && !continues_ && !is_letter(peek()) && peek() != '0';
      if (is_mark || peek() == '&') {
        continues_ = true;
        ++at_;
      }
    }
    starts_line_ = !std::exchange(continues_, false);
    // A line of digits alone may be the rest of a long number, which must not be cut short.
    const bool formula_goes_on =
        follows("+ - * / ^ ** // =") ||
        (is_in({plain, c}) && is_one_of(code[0], U"+-*/") && !starts(U"/*")) ||
        (language_ == plain && code.find_first_not_of(U"0123456789/,; ") == not_found);
    const bool goes_on = (assigns_ && formula_goes_on) ||
                         (language_ == c && (follows(",") || starts(U"{") || starts(U"=")));
    if (is_directive || (starts_line_ && open_.empty() && !goes_on)) end_statement();
    if (is_directive) {
      is_directive_ = true;
      at_ = line_.find('#') + 1;
    }
    return true;
  }

  bool skip_comment() {
    for (const auto& [start, end] : {std::pair<text_view, text_view>{U"/*", U"*/"},
                                     {U"\"\"\"", U"\"\"\""},
                                     {U"'''", U"'''"},
                                     {U"#=", U"=#"}}) {
      if (!rest().starts_with(start) || (start[0] == '#' && language_ != julia)) continue;
      block_end_ = end;
      at_ += start.size();
      return after_blank_ = true;
    }
    const auto ends_line = [&] {
      const text_view after = trimmed(rest().substr(1));
      return after.empty() || after[0] == '!';
    };
    continues_ = (rest().starts_with(U"...") && is_in({plain, matlab})) ||
                 (is_one_of(peek(), U"&\\") && ends_line());
    bool is_comment = peek() == '#' || (peek() == '%' && is_in({plain, matlab})) ||
                      (peek() == '!' && is_in({plain, fortran}));
    if (rest().starts_with(U"//") && !is_in({python, julia})) {
      const text_view after = trimmed(rest().substr(2));
      const bool is_fraction =
          follows_operand() && !after.empty() && (!after_blank_ || is_digit(after[0]));
      is_comment = language_ == c || !is_fraction;
    }
    if (continues_ || is_comment) at_ = line_.size();
    return continues_ || is_comment;
  }

  void next_token() {
    start_ = at_;
    if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1)))) return number();
    if (starts_name(peek()) || (language_ == plain && peek() == '\\' && is_letter(peek(1))))
      return name();
    const bool transposes =
        peek() == '\'' && !after_blank_ && follows_operand() && !is_in({python, fortran, c});
    if (const std::size_t end = line_.find(peek(), at_ + 1);
        is_one_of(peek(), U"\"'") && !transposes && end != not_found) {
      at_ = end + 1;
      return add(kind::string, text_view(line_).substr(start_ + 1, end - start_ - 1));
    }
    symbol();
  }

  void number() {
    const auto digits = [&] {
      while (is_digit(peek()) || (peek() == '_' && is_digit(peek(1)))) ++at_;
    };
    digits();
    if (peek() == '.' && !rest().starts_with(U"...")) ++at_;
    digits();
    const text_view exponents = language_ == julia ? U"eEf" : U"eEdDqQ";
    if (is_one_of(peek(), exponents) && is_digit(peek(is_one_of(peek(1), U"+-") ? 2 : 1))) {
      at_ += 2;
      digits();
    }
    text written = line_.substr(start_, at_ - start_);
    std::replace(written.begin(), written.end(), U'f', U'e');
    // An underscore starts a kind in Fortran, and elsewhere groups digits.
    if (language_ == fortran || written.ends_with(U"_8"))
      written.erase(std::min(written.find('_'), written.size()));
    std::erase(written, U'_');
    if (peek() == '_') {
      while (starts_name(peek()) || is_digit(peek())) ++at_;
    } else if (is_in({plain, c}) && is_one_of(peek(), U"fFlLqQ") && !starts_name(peek(1)) &&
               (language_ == c || written.find('.') != not_found)) {
      ++at_;
    }
    add(kind::number, written);
  }

  void name() {
    text word(1, language_ == fortran ? lower_case(peek()) : peek());
    for (++at_; starts_name(peek()) || is_digit(peek()) || is_subscript(peek()); ++at_) {
      const char32_t next = is_subscript(peek()) ? peek() - U'₀' + U'0' : peek();
      word.push_back(language_ == fortran ? lower_case(next) : next);
    }
    // a_{2,1} is a_2_1, and b*[1] at the start of an assignment is bstar[1].
    if (word.ends_with('_') && peek() == '{') {
      for (++at_; is_digit(peek()) || is_one_of(peek(), U", "); ++at_) {
        if (peek() != ' ') word.push_back(peek() == ',' ? U'_' : peek());
      }
      if (peek() == '}') ++at_;
    } else if (rest().starts_with(U"*[") && open_.empty() && (current_.empty() || follows(","))) {
      word += U"star";
      ++at_;
    }
    add(kind::name, word);
  }

  void symbol() {
    text_view found = rest().substr(0, 1);
    for (const text_view pair :
         {U"**", U"//", U"::", U"->", U"==", U"!=", U"~=", U"<=", U">=", U"=>", U":=", U"+=",
          U"-=", U"*=", U"/=", U".*", U"./", U".^", U".+", U".-", U".=", U".'", U"(/", U"/)"}) {
      if (rest().starts_with(pair)) found = pair;
    }
    at_ += found.size();
    for (const auto& [written, meant] : {std::pair<text_view, text_view>{U"(/", U"["},
                                         {U"/)", U"]"},
                                         {U":=", U"="},
                                         {U".'", U"'"},
                                         {U"->", U"."},
                                         {U"%", language_ == fortran ? U"." : U"%"}}) {
      if (found == written) found = meant;
    }
    if (found == U";" && open_.empty()) return end_statement();
    if (language_ == c && found == U"{" && !opens_initializer()) return end_statement();
    if (is_one_of(found[0], U")]}") && open_.empty()) {
      if (language_ == c) return end_statement();
      return add(kind::name, found);  // so that it closes nothing, and no expression has it
    }
    add(kind::symbol, found);
    if (current_.back().depth_change() > 0) open_.push_back(current_.size() - 1);
    if (current_.back().depth_change() < 0) open_.pop_back();
  }

  /// Otherwise the brace opens a block. `b{1, 2}` is given the "=" that it leaves out.
  bool opens_initializer() {
    if (follows("=") || (!open_.empty() && current_[open_.back()].is("{"))) return true;
    const text_view next = trimmed(rest());
    const bool holds_numbers =
        next.empty() ? follows("]") || (current_.size() > 1 && current_.end()[-2].is(">"))
                     : is_digit(next[0]) || is_one_of(next[0], U"{-.");
    if (!holds_numbers || !follows_operand() || follows(")")) return false;
    if (open_.empty()) add(kind::symbol, U"=");
    return true;
  }

  void add(kind of, text_view word) {
    const place at{number_, start_ + 1};
    limits::symbols.enforce(++count_, at);
    assigns_ = assigns_ || (of == kind::symbol && word.ends_with('='));
    current_.push_back({of, to_utf8(word), at, std::exchange(after_blank_, false),
                        std::exchange(starts_line_, false)});
  }

  void end_statement() {
    if (!current_.empty()) result_.statements.push_back(std::exchange(current_, {}));
    open_.clear();
    is_directive_ = assigns_ = false;
  }

  language language_;
  statement_list result_;
  std::vector<token> current_;
  std::vector<std::size_t> open_;  // the positions of the open brackets in `current_`
  text line_;
  text_view block_end_;  // what ends the comment that the scanner is in
  std::size_t number_ = 0, at_ = 0, start_ = 0, count_ = 0;
  bool after_blank_ = false, starts_line_ = false, continues_ = false, is_directive_ = false;
  bool assigns_ = false;  // the present statement
};

}  // namespace

statement_list split_statements(const std::vector<text>& lines, language of) {
  scanner scan(of);
  for (std::size_t i = 0; i < lines.size(); ++i) scan.scan(lines[i], i + 1);
  return std::move(scan).finish();
}

std::size_t find_outside_brackets(tokens in, std::string_view words, std::size_t from) {
  for (int depth = 0; from < in.size(); depth += in[from++].depth_change()) {
    if (depth == 0 && in[from].is(words)) break;
  }
  return from;
}

std::vector<tokens> split_outside_brackets(tokens in, std::string_view words) {
  std::vector<tokens> parts;
  for (std::size_t start = 0; start < in.size();) {
    const std::size_t end = find_outside_brackets(in, words, start);
    parts.push_back(in.subspan(start, end - start));
    start = end + 1;
  }
  return parts;
}

std::size_t closing_bracket(tokens in, std::size_t open) {
  int depth = 0;
  for (std::size_t k = open; k < in.size(); ++k) {
    depth += in[k].depth_change();
    if (depth == 0) return k;
  }
  reject(in[open].at, "this bracket is not closed");
}

text spelling(tokens in) {
  constexpr std::size_t longest = 60;  // more than a message cites
  std::string out;
  for (const token& one : in) {
    if (out.size() > longest) break;
    out.append(one.after_blank && !out.empty() ? " " : "").append(one.word, 0, longest);
  }
  return decode_utf8(out);
}

}  // namespace program::source
