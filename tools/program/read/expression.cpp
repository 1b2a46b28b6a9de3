// Parses a number as it was written into postfix operations, and evaluates those in double.
#include "read/expression.hpp"

#include <cmath>
#include <numbers>

namespace program {
namespace {

using kind = operation::kind;

/// Recursive descent:
///   sum = product {(+|-) product}        product = factor {[*|/] factor}
///   factor = (+|-) factor | primary [(^|**) exponent]
class parser {
 public:
  explicit parser(const cell& written) : in_(written.content), constants_(written.constants) {
    result_.source = {written.content, written.at};
  }

  expression parse() && {
    if (in_.empty()) reject(result_.source.at, "a number is missing here");
    sum();
    if (next() != end) fail_on_character();
    refuse_spreadsheet_notation();
    return std::move(result_);
  }

 private:
  static constexpr char32_t end = 0x110000;  // of the cell; no code point is this large

  char32_t peek(std::size_t ahead = 0) const {
    return at_ + ahead < in_.size() ? plain(in_[at_ + ahead]) : end;
  }
  char32_t next() {
    while (is_blank(peek())) ++at_;
    return peek();
  }
  bool sees(std::string_view word) {
    next();
    for (std::size_t k = 0; k < word.size(); ++k) {
      if (lower_case(peek(k)) != static_cast<char32_t>(word[k])) return false;
    }
    return true;
  }
  bool take(std::string_view word) {
    const bool found = sees(word);
    if (found) at_ += word.size();
    return found;
  }
  place here() const { return {result_.source.at.line, result_.source.at.column + at_}; }

  [[noreturn]] void fail(const std::string& cause) const {
    reject(here(), cited(in_) + " is not a number: " + cause);
  }
  [[noreturn]] void fail_on_character() {
    const char32_t c = next();
    if (c == undecodable) fail("it has a byte of a legacy code page; save the file as UTF-8");
    if (c == end && is_one_of(plain(in_.back()), U"+-")) fail("write the sign before the number");
    fail(c == end ? "it ends too early" : "unexpected " + cited(in_.substr(at_, 1)));
  }

  void emit(kind of, int degree = 0, literal number = {}) {
    result_.postfix.push_back({of, degree, std::move(number)});
    limits::operations.enforce(result_.postfix.size(), here());
  }
  void emit_digit(char32_t digit) {
    emit(kind::number, 0, {digit == '0' ? "" : std::string(1, static_cast<char>(digit))});
  }

  void sum() {
    product();
    while (is_one_of(next(), U"+-")) {
      const kind of = peek() == '+' ? kind::add : kind::subtract;
      ++at_;
      product();
      emit(of);
    }
  }

  void product() {
    factor();
    for (bool divided = false;;) {
      const bool is_rational = take("//");  // as in Julia, where 1/2//3 is 1/(2//3)
      if (is_rational && divided) fail("it is ambiguous; write brackets");
      const bool divides = is_rational || take("/");
      if (!divides && !take("*") && !take("\\cdot") && !take("\\times")) {
        if (!sees("sqrt") && !sees("\\sqrt") && !is_one_of(next(), U"(√") && !sees_name()) return;
        // 1/2sqrt(3) has two readings, and 0.16(6) is a period or an uncertainty.
        if (divided || (peek() == '(' && result_.postfix.back().number.is_decimal)) {
          fail("it is ambiguous; write * and brackets");
        }
      }
      factor();
      emit(divides ? kind::divide : kind::multiply);
      divided = divides;
    }
  }

  void factor() {
    limits::nesting.enforce(depth_++, here());
    if (take("-")) {
      factor();
      emit(kind::negate);
    } else if (take("+")) {
      factor();
    } else {
      primary();
      if (take("^") || take("**")) exponent();
    }
    --depth_;
  }

  int whole_number(const limit& bound) {
    const bool negative = peek() == '-';
    if (negative || peek() == '+') ++at_;
    if (!is_digit(peek())) fail("an exponent must be a whole number, or a fraction in brackets");
    std::size_t value = 0;
    for (; is_digit(peek()); ++at_) bound.enforce(value = 10 * value + (peek() - '0'), here());
    return static_cast<int>(value) * (negative ? -1 : 1);
  }

  void exponent() {
    const char* const close = take("(") ? ")" : take("{") ? "}" : "";
    next();
    const int numerator = whole_number(limits::power);
    const int denominator = *close != 0 && take("/") ? whole_number(limits::power) : 1;
    if (denominator < 1 || !take(close)) fail("an exponent must be a whole number or a fraction");
    if (denominator > 1) emit(kind::root, denominator);
    emit(kind::power, numerator);
  }

  /// The argument of a root or of \frac. Unbracketed, LaTeX takes one digit.
  void argument(bool of_latex) {
    limits::nesting.enforce(depth_++, here());
    if (of_latex && is_digit(next())) {
      emit_digit(peek());
      ++at_;
    } else {
      primary();
    }
    --depth_;
  }

  text_view name_ahead() {
    next();
    return leading_name(in_.substr(at_));
  }
  const expression* constant_ahead() {
    if (constants_ == nullptr) return nullptr;
    const auto found = constants_->by_name.find(name_ahead());
    return found != constants_->by_name.end() ? &found->second : nullptr;
  }
  bool sees_name(std::string_view word) {
    const text_view name = name_ahead();
    return name.size() == word.size() + (name.starts_with('\\') ? 1 : 0) && keyword(name) == word;
  }
  bool sees_pi() { return sees_name("pi") || name_ahead() == U"π"; }
  bool sees_name() {
    return constant_ahead() != nullptr || sees_pi() || sees_name("sin") || sees_name("cos");
  }

  void name() {
    const expression* const constant = constant_ahead();
    const bool is_pi = sees_pi(), is_cosine = sees_name("cos");
    at_ += name_ahead().size();
    if (constant != nullptr) {
      for (const operation& step : constant->postfix) {
        constants_->copied += 1 + step.number.digits.size() / sizeof(operation);
        limits::computed.enforce(constants_->copied, here());
        emit(step.of, step.degree, step.number);
      }
      result_.has_point = result_.has_point || constant->has_point;
      result_.has_comma = result_.has_comma || constant->has_comma;
      result_.comma_may_group = result_.comma_may_group || constant->comma_may_group;
    } else if (is_pi) {
      emit(kind::pi);
    } else {
      if (!is_one_of(next(), U"({[") && !sees("\\frac")) fail("write the angle in brackets");
      argument(false);
      if (is_cosine) {  // cos x = sin(x + pi/2)
        emit(kind::pi);
        emit_digit('2');
        emit(kind::divide);
        emit(kind::add);
      }
      emit(kind::sine);
    }
  }

  void primary() {
    constexpr text_view fractions = U"½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞";
    constexpr text_view numerators = U"112131234151357", denominators = U"233445555668888";
    if (const std::size_t k = fractions.find(next()); k != not_found) {
      ++at_;
      emit_digit(numerators[k]);
      emit_digit(denominators[k]);
      emit(kind::divide);
    } else if (const std::size_t pair = text_view(U"({[").find(peek()); pair != not_found) {
      ++at_;
      sum();
      if (next() == end) fail("a bracket is not closed");
      if (!take(std::string_view(")}]").substr(pair, 1))) fail_on_character();
    } else if (take("\\frac") || take("\\tfrac") || take("\\dfrac") || take("\\nicefrac")) {
      argument(true);
      argument(true);
      emit(kind::divide);
    } else if (take("\\sqrt")) {
      const int degree = take("[3]") ? 3 : 2;
      if (next() == '[') fail("write this root as a power, such as 2^{1/5}");
      argument(true);
      emit(kind::root, degree);
    } else if (peek() == U'√' || sees("sqrt") || sees("cbrt")) {
      const int degree = sees("cbrt") ? 3 : 2;
      at_ += peek() == U'√' ? 1U : 4U;
      argument(false);
      emit(kind::root, degree);
    } else if (sees_name()) {
      name();
    } else {
      number();
    }
  }

  /// How many groups like ",234" follow.
  std::size_t groups_ahead(char32_t separator) const {
    std::size_t k = 0;
    while (peek(k) == separator && is_digit(peek(k + 1)) && is_digit(peek(k + 2)) &&
           is_digit(peek(k + 3)) && !is_digit(peek(k + 4))) {
      k += 4;
    }
    return k / 4;
  }

  /// Appends a run of digits to x, and returns its length.
  int digits_into(literal& x) {
    int count = 0;
    for (; is_digit(peek()); ++at_, ++count) {
      if (peek() != '0' || !x.digits.empty()) x.digits.push_back(static_cast<char>(peek()));
      limits::digits.enforce(x.digits.size(), result_.source.at);
      limits::exponent.enforce(x.digits.empty() ? static_cast<std::size_t>(count) : 0, here());
    }
    return count;
  }

  void number() {
    const auto is_mark = [](char32_t c) { return c == '.' || c == ','; };
    if (!is_digit(peek()) && !(peek() == '.' && is_digit(peek(1)))) fail_on_character();
    literal x;
    const bool may_lead_groups = peek() != '0';
    const int leading = digits_into(x);
    // Thousands are taken as such only where they cannot be decimals.
    const char32_t separator = peek();
    const bool may_group =
        may_lead_groups && leading >= 1 && leading <= 3 && is_one_of(separator, U",. '");
    const std::size_t groups = may_group ? groups_ahead(separator) : 0;
    const bool grouped =
        groups > 1 ||
        (groups == 1 && (!is_mark(separator) || (is_mark(peek(4)) && peek(4) != separator)));
    for (std::size_t k = 0; grouped && k < groups; ++k) {
      ++at_;
      digits_into(x);
    }
    if (!(grouped && peek() == separator) &&
        (peek() == '.' || (peek() == ',' && is_digit(peek(1))))) {
      (peek() == '.' ? result_.has_point : result_.has_comma) = true;
      result_.comma_may_group = result_.comma_may_group || (separator == ',' && !grouped && groups);
      ++at_;
      x.exponent = -digits_into(x);
      x.is_decimal = true;
    }
    if (is_one_of(peek(), U"eEdDqQ") && is_digit(peek(is_one_of(peek(1), U"+-") ? 2 : 1))) {
      ++at_;
      x.exponent += whole_number(limits::exponent);
      x.is_decimal = x.is_decimal || x.exponent < 0;
    }
    // A Fortran kind, as in 0.5_dp or 0.5_8.
    if (peek() == '_' && (is_letter(peek(1)) || (peek(1) == '8' && !is_digit(peek(2))))) {
      for (++at_; is_letter(peek()) || is_digit(peek());) ++at_;
    }
    emit(kind::number, 0, std::move(x));
  }

  /// Spreadsheets write (5) for -5, and turn 1/2 into a date. As arithmetic, both would be misread.
  void refuse_spreadsheet_notation() {
    at_ = 0;
    if (peek() == '(' && result_.postfix.size() == 1 && result_.postfix[0].of == kind::number) {
      fail("brackets may mean a negative number; write a minus sign, or no brackets");
    }
    text shape;  // the cell, with a 0 for each run of digits
    for (const char32_t c : in_) {
      if (!is_digit(c) || !shape.ends_with('0')) shape.push_back(is_digit(c) ? U'0' : c);
    }
    if (shape == U"0/0/0" || shape == U"0-0-0") {
      fail("it looks like a date; format the cells of the spreadsheet as text");
    }
  }

  text_view in_;
  const named_constants* constants_;
  std::size_t at_ = 0;
  std::size_t depth_ = 0;
  expression result_;
};

struct in_double {
  using value = double;
  static double number(const literal& x) {
    return std::strtod(('0' + x.digits + 'e' + std::to_string(x.exponent)).c_str(), nullptr);
  }
  static double root(double x, int n) { return n == 2 ? std::sqrt(x) : std::pow(x, 1.0 / n); }
  static double pi() { return std::numbers::pi; }
  static double sine(double x) { return std::sin(x); }
  static double checked(double x) { return x; }
  /// Always positive, so that `evaluate` refuses nothing because of rounding. A true division by
  /// zero, or root of a negative number, still shows as infinity or NaN.
  static int sign(double) { return 1; }
};

}  // namespace

expression parse_expression(const cell& written) { return parser(written).parse(); }

text_view leading_name(text_view characters) {
  if (!characters.empty() && is_greek(characters[0])) return characters.substr(0, 1);
  std::size_t end = characters.starts_with('\\') ? 1 : 0;
  if (end == characters.size() || !is_letter(characters[end])) return {};
  const auto continues = [](char32_t c) { return is_letter(c) || is_digit(c) || c == '_'; };
  while (end < characters.size() && continues(characters[end])) ++end;
  return characters.substr(0, end);
}

bool is_number(const cell& written) {
  // Alone, "Pi" is more likely a word of a title or the name of a body.
  const bool is_word = written.content.size() == 2 && keyword(written.content) == "pi";
  if (written.content.empty() || is_word) return false;
  try {
    parse_expression(written);
    return true;
  } catch (const failure& error) {
    return error.code == exit_code::past_limit;
  }
}

void check_decimal_marks(const std::vector<const expression*>& numbers) {
  const cell *point = nullptr, *comma = nullptr;
  bool comma_is_certain = false;
  for (const expression* number : numbers) {
    if (number->has_point && point == nullptr) point = &number->source;
    if (number->has_comma && comma == nullptr) comma = &number->source;
    comma_is_certain = comma_is_certain || (number->has_comma && !number->comma_may_group);
  }
  if (comma != nullptr && point != nullptr) {
    reject(comma->at, cited(comma->content) + " has a comma, but " + cited(point->content) +
                          " on line " + std::to_string(point->at.line) +
                          " has a point; use one decimal mark, and no thousands separators");
  }
  if (comma != nullptr && !comma_is_certain) {
    reject(comma->at, "the comma in " + cited(comma->content) +
                          " may mark decimals or thousands; write a decimal point, or no comma");
  }
}

double approximate(const expression& written) {
  in_double rules;
  return evaluate(written, rules);
}

}  // namespace program
