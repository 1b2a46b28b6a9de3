// The variables of source code, as far as its assignments can be followed without running it.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "read/source/tokens.hpp"
#include "read/source/values.hpp"

namespace program::source {

struct variable {
  value held;
  place at;  // of the first assignment
  /// Why the value is not known. That matters only if the tableau needs it.
  std::optional<failure> unknown{};
  bool is_set = false;
  bool is_array = false;             // even if unknown
  bool is_used = false;              // by another assignment
  bool is_row_sum = false;           // unknown, but made by a sum, as the nodes often are
  bool is_bare_macro = false;        // of C, with an operator and no brackets around it
  bool grows = false;                // assigned by index, with no size given
  std::optional<bool> is_integer{};  // by its declaration
  bool counts_from_zero = false;     // by its declaration in Fortran
  std::size_t branch = 0;            // how many conditions and loops came before it
};

struct scope {
  language of = language::plain;
  bool has_square_subscripts = false;
  std::size_t first_index = 1;  // between square brackets
  formula_store store;
  std::map<std::string, variable> variables;   // members go by their path, as in "table.a"
  std::map<std::string, std::string> aliases;  // of functions, as in "import Fraction as F"
  std::set<std::string> read;                  // the variables that the present statement has read

  bool divides_integers() const { return of == language::c || of == language::fortran; }
};

/// Follows the assignments. Any other statement is passed over, and makes unknown what it may
/// change.
void follow_assignments(const statement_list& code, scope& names);

/// The value of an expression, which must not be empty.
value evaluate(tokens in, scope& names, std::size_t depth = 0);

/// The same, for a size or an index.
long whole_number(const value& x, place at);

/// The positions, from 0, that the subscripts of a variable choose.
struct selection {
  std::vector<std::size_t> rows, columns;
  int rank = 0;
};

/// `subscripts` has their brackets. A variable may grow to hold the value that is `assigned`, which
/// is null if the variable is only read.
selection select(variable& from, tokens subscripts, const value* assigned, scope& names,
                 std::size_t depth);

struct arguments {
  std::vector<tokens> positional;
  std::map<std::string, tokens> named;
};

/// The value of a known function, such as sqrt, Fraction or reshape. `function` has no module.
value call(const std::string& function, const arguments& given, place at, scope& names,
           std::size_t depth);

/// x + y, x - y, x * y, x / y or x ^ y, entry by entry.
value combine(char symbol, const value& x, const value& y, place at, scope& names);

value negated(value x, place at, scope& names);
value as_real(value x, scope& names);

/// Whether the function only changes the type, as float, np.array and BigFloat do.
bool is_conversion(const std::string& function);

}  // namespace program::source
