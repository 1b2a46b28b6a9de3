// Builds formulas and arrays within the limits, and writes formulas out as postfix operations.
#include "read/source/values.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace program::source {
namespace {

using kind = operation::kind;

double estimate_after(const operation& step, double x, double y) {
  switch (step.of) {
    case kind::number:
      return approximate({{step}, {}});
    case kind::negate:
      return -x;
    case kind::add:
      return x + y;
    case kind::subtract:
      return x - y;
    case kind::multiply:
      return x * y;
    case kind::divide:
      return x / y;
    case kind::power:
      return std::pow(x, step.degree);
    case kind::root:
      return std::pow(x, 1.0 / step.degree);
    case kind::sine:
      return std::sin(x);
    case kind::pi:
      break;
  }
  return std::numbers::pi;
}

bool is_binary(kind of) { return of >= kind::add && of <= kind::divide; }

/// A plain number as it may have been written, and nothing for any other formula.
std::string digits_of(entry x) {
  if (x == nullptr) return "0";
  if (x->step.of == kind::negate && x->left->step.of == kind::number)
    return '-' + digits_of(x->left);
  const literal& number = x->step.number;
  if (x->step.of != kind::number || number.exponent > 0) return "";
  const auto places = static_cast<std::size_t>(-number.exponent);
  std::string out =
      std::string(places + 1 - std::min(places + 1, number.digits.size()), '0') + number.digits;
  return places > 0 ? out.insert(out.size() - places, ".") : out;
}

void append_postfix(entry x, std::vector<operation>& postfix) {
  if (x == nullptr) return;
  append_postfix(x->left, postfix);
  append_postfix(x->right, postfix);
  postfix.push_back(x->step);
}

}  // namespace

bool are_same(entry x, entry y) {
  if (x == y || x == nullptr || y == nullptr) return x == y;
  const operation &p = x->step, &q = y->step;
  return p.of == q.of && p.degree == q.degree && p.number.digits == q.number.digits &&
         p.number.exponent == q.number.exponent && are_same(x->left, y->left) &&
         are_same(x->right, y->right);
}

bool are_same(const value& x, const value& y) {
  return std::ranges::equal(x.rows, y.rows, [](const entries& u, const entries& v) {
    return std::ranges::equal(u, v, [](entry p, entry q) { return are_same(p, q); });
  });
}

std::size_t value::width() const {
  std::size_t most = 0;
  for (const entries& row : rows) most = std::max(most, row.size());
  return most;
}

std::size_t value::count() const {
  std::size_t sum = 0;
  for (const entries& row : rows) sum += row.size();
  return sum;
}

entries value::flat() const {
  entries all;
  for (const entries& row : rows) all.insert(all.end(), row.begin(), row.end());
  return all;
}

entry formula_store::add(formula made) {
  charge(1, made.at);
  made.size = 1;
  for (const entry operand : {made.left, made.right})
    made.size += operand != nullptr ? operand->size : 0;
  limits::operations.enforce(made.size, made.at);
  made.estimate = estimate_after(made.step, estimate_of(made.left), estimate_of(made.right));
  return &all_.emplace_back(std::move(made));
}

entry formula_store::whole(std::size_t n, place at) {
  return add(
      {.step = {kind::number, 0, {n == 0 ? "" : std::to_string(n)}}, .is_integer = true, .at = at});
}

entry formula_store::parsed(const expression& written) {
  const text& spelled = written.source.content;
  entries stack;
  for (operation step : written.postfix) {
    // Code writes 2.0 for an exact 2, where a table would mean two digits.
    literal& x = step.number;
    if (x.exponent == -1 && (x.digits.empty() || x.digits.back() == '0')) {
      x = {x.digits.substr(0, std::max<std::size_t>(x.digits.size(), 1) - 1)};
    }
    x.is_decimal = x.is_decimal && x.exponent < 0;
    formula made{.step = step,
                 .is_integer = std::ranges::all_of(spelled, is_digit),
                 .at = written.source.at};
    const auto pop = [&] {
      const entry top = stack.back();
      stack.pop_back();
      return top;
    };
    if (is_binary(step.of)) made.right = pop();
    if (step.of != kind::number && step.of != kind::pi) made.left = pop();
    stack.push_back(add(std::move(made)));
  }
  return stack.back();
}

entry formula_store::apply(kind of, entry x, entry y, place at, int degree) {
  if (x == nullptr && of != kind::pi) x = as_real(whole(0, at));
  if (y == nullptr && is_binary(of)) y = as_real(whole(0, at));
  const bool is_integer = of <= kind::power && x->is_integer && (y == nullptr || y->is_integer);
  return add({.step = {of, degree, {}}, .left = x, .right = y, .is_integer = is_integer, .at = at});
}

entry formula_store::as_real(entry x) {
  if (x == nullptr || !x->is_integer) return x;
  charge(1 + x->step.number.digits.size() / sizeof(formula), x->at);
  formula& copy = all_.emplace_back(*x);
  copy.is_integer = false;
  return &copy;
}

value formula_store::zeros(std::size_t rows, std::size_t columns, place at) {
  limits::cells.enforce(rows * std::max<std::size_t>(columns, 1), at);
  charge(rows * (columns + 1), at);
  return {2, std::vector(rows, entries(columns))};
}

value formula_store::transposed(const value& x, place at) {
  value result = zeros(x.width(), x.rows.size(), at);
  for (std::size_t i = 0; i < x.rows.size(); ++i) {
    if (x.rows[i].size() != result.rows.size())
      reject(at, "the rows of this array differ in length");
    for (std::size_t j = 0; j < result.rows.size(); ++j) result.rows[j][i] = x.rows[i][j];
  }
  if (result.rows.empty()) reject(at, "this array is empty");
  result.view_of = x.view_of;
  return result;
}

value formula_store::reshaped(const value& x, std::size_t rows, std::size_t columns,
                              bool by_columns, place at) {
  const entries all = by_columns ? transposed(x, at).flat() : x.flat();
  if (all.size() != rows * columns || all.empty()) {
    reject(at, std::to_string(all.size()) + " entries do not fill " + std::to_string(rows) +
                   " by " + std::to_string(columns));
  }
  value result = zeros(rows, columns, at);
  for (std::size_t k = 0; k < all.size(); ++k) {
    (by_columns ? result.rows[k % rows][k / rows] : result.rows[k / columns][k % columns]) = all[k];
  }
  result.by_columns = by_columns;
  result.view_of = x.view_of;
  return result;
}

expression formula_store::written_out(entry x, const std::string& name, place otherwise) {
  const std::string digits = digits_of(x);
  expression out{{},
                 {decode_utf8(digits.empty() ? name : digits), x != nullptr ? x->at : otherwise}};
  append_postfix(x, out.postfix);
  if (x == nullptr) out.postfix.emplace_back();
  limits::all_operations.enforce(operations_ += out.postfix.size(), out.source.at);
  for (const operation& step : out.postfix) digits_ += step.number.digits.size();
  limits::all_digits.enforce(digits_, out.source.at);
  return out;
}

}  // namespace program::source
