// A number as it was written, such as 1/4 - sqrt(3)/6 or \frac{1}{2}: its syntax, without a value.
#pragma once

#include <concepts>
#include <cstdlib>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "failure.hpp"
#include "read/text.hpp"

namespace program {

struct named_constants;

struct cell {
  text content;  // trimmed
  place at;
  const named_constants* constants = nullptr;  // that the content may name
};

/// digits * 10^exponent, without leading zeros. Zero has no digits.
struct literal {
  std::string digits;
  int exponent = 0;
  bool is_decimal = false;  // written with a decimal mark or a negative exponent
};

struct operation {
  enum class kind { number, negate, add, subtract, multiply, divide, power, root, pi, sine };
  kind of = kind::number;
  int degree = 0;  // of a power or a root
  literal number;
};

struct expression {
  std::vector<operation> postfix;  // empty for an entry that was left out, and so is zero
  cell source;
  bool has_point = false;
  bool has_comma = false;
  bool comma_may_group = false;  // as in 1,234
};

/// The constants that are defined beside a table, as in "g = 1 - sqrt(2)/2".
struct named_constants {
  std::map<text, expression, std::less<>> by_name;
  mutable std::size_t copied = 0;  // into cells, against `limits::computed`
};

expression parse_expression(const cell& written);

/// The name that starts the text, such as g, a_1, \gamma or a Greek letter, or nothing.
text_view leading_name(text_view characters);

/// Whether the cell is meant as a number, even if it is past a limit.
bool is_number(const cell& written);

/// Refuses a mixture of decimal marks, and commas that may as well separate thousands.
void check_decimal_marks(const std::vector<const expression*>& numbers);

/// What `evaluate` needs besides + - * /. Each intermediate result goes through `checked`, which
/// may refuse one that has grown too large.
template <class A>
concept arithmetic = requires(A& a, const typename A::value& x) {
  { a.number(literal()) } -> std::same_as<typename A::value>;
  { a.root(x, 2) } -> std::same_as<typename A::value>;
  { a.pi() } -> std::same_as<typename A::value>;
  { a.sine(x) } -> std::same_as<typename A::value>;
  { a.checked(x) } -> std::same_as<typename A::value>;
  { a.sign(x) } -> std::same_as<int>;
};

template <arithmetic A>
typename A::value evaluate(const expression& written, A& rules) {
  using value = typename A::value;
  using enum operation::kind;
  const cell& source = written.source;
  const auto quotient = [&](const value& x, const value& y) {
    if (rules.sign(y) == 0) reject(source.at, cited(source.content) + " divides by zero");
    return x / y;
  };
  std::vector<value> stack(1, value(0));
  for (const operation& step : written.postfix) {
    if (step.of == number || step.of == pi) {
      stack.push_back(step.of == pi ? rules.pi() : rules.checked(rules.number(step.number)));
      continue;
    }
    const value y = std::move(stack.back());
    if (step.of >= add && step.of <= divide) stack.pop_back();
    value& x = stack.back();
    if (step.of == negate) x = value(0) - y;
    if (step.of == add) x = x + y;
    if (step.of == subtract) x = x - y;
    if (step.of == multiply) x = x * y;
    if (step.of == divide) x = quotient(x, y);
    if (step.of == sine) x = rules.sine(y);
    if (step.of == power) {
      x = value(1);
      for (int k = 0; k < std::abs(step.degree); ++k) x = rules.checked(x * y);
      if (step.degree < 0) x = quotient(value(1), x);
    }
    if (step.of == root) {
      if (rules.sign(y) < 0) {
        reject(source.at, cited(source.content) + " takes the root of a negative number");
      }
      x = rules.root(y, step.degree);
    }
    x = rules.checked(x);
  }
  return stack.back();
}

/// In double; a plain number is rounded correctly. The result may be infinite.
double approximate(const expression& written);

}  // namespace program
