// The values of source code: formulas, and vectors and matrices of them. Nothing is rounded; an
// operation only records itself, so that `check` can evaluate the entries exactly.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "read/expression.hpp"

namespace program::source {

/// Formulas share their operands, so a named constant costs nothing until it is written out.
struct formula {
  operation step;
  const formula *left = nullptr, *right = nullptr;
  std::size_t size = 1;     // the operations, when written out
  double estimate = 0;      // for indices, exponents and the layout of the tableau
  bool is_integer = false;  // by its type, in a language that divides integers as such
  place at;
};

/// Null for an entry that was never set, and so is zero.
using entry = const formula*;
using entries = std::vector<entry>;

inline double estimate_of(entry x) { return x != nullptr ? x->estimate : 0; }

/// Whether the two are written alike.
bool are_same(entry x, entry y);

/// A number is one row of one entry, and a vector is one row. Rows may differ in length.
struct value {
  int rank = 0;
  std::vector<entries> rows{{nullptr}};
  bool is_list = false;     // written with commas alone, so that Python would join it, not add it
  bool by_columns = false;  // filled column by column, and not transposed since
  std::string view_of{};    // the variable whose storage it may share

  static value number(entry x) { return {0, {{x}}}; }
  static value vector(entries all) { return {1, {std::move(all)}}; }

  std::size_t width() const;
  std::size_t count() const;
  bool is_matrix() const { return rows.size() > 1 && width() > 1; }
  entries flat() const;  // row by row
};

bool are_same(const value& x, const value& y);

/// Makes and owns formulas, and counts all work against `limits::computed`.
class formula_store {
 public:
  void charge(std::size_t count, place at) { limits::computed.enforce(work_ += count, at); }
  bool is_exhausted() const { return work_ > limits::computed.most; }

  entry whole(std::size_t n, place at);
  entry parsed(const expression& written);
  entry apply(operation::kind of, entry x, entry y, place at, int degree = 0);
  entry as_real(entry x);

  value zeros(std::size_t rows, std::size_t columns, place at);
  value transposed(const value& x, place at);
  value reshaped(const value& x, std::size_t rows, std::size_t columns, bool by_columns, place at);

  /// The formula as `check` takes it. Counts against the limits of a tableau.
  expression written_out(entry x, const std::string& name, place otherwise);

 private:
  entry add(formula made);

  std::deque<formula> all_;
  std::size_t work_ = 0, operations_ = 0, digits_ = 0;
};

}  // namespace program::source
