// Follows the statements of source code in order, and tells their kinds apart.
#include "read/source/assignments.hpp"
#include "read/source/declarations.hpp"

namespace program::source {
namespace {

using enum language;

void branch(storage& into, tokens in) {
  ++into.branch;
  std::size_t start = 0;
  for (std::size_t k = 1; k < in.size(); ++k) {
    if (!in[k].is(assignment_symbols) && !(in[k].is("in ∈") && in[0].is("for"))) continue;
    if (const auto lost = target_ending(in.subspan(start, k - start))) {
      into.make_unknown(
          *lost,
          "is set by a loop or under a condition, and those are not run; write the entries out");
      into.names.variables[lost->name].is_set = true;
    }
    start = k;
  }
}

void note_aliases(storage& into, tokens in) {
  for (std::size_t k = 1; k + 1 < in.size(); ++k) {
    if (in[k].is("as")) into.names.aliases[in[k + 1].word] = in[k - 1].word;
  }
}

void follow(storage& into, tokens in) {
  if (into.names.of == fortran && in.size() > 1 && in[0].of == token::kind::number)
    in = in.subspan(1);  // a label
  const token& first = in[0];
  const bool is_assigned = in.size() > 1 && in[1].is(assignment_symbols);
  if (first.is("if elif elseif else ifdef ifndef for while do where forall") && !is_assigned &&
      !(first.is("where") && into.names.of != fortran)) {
    return branch(into, in);
  }
  if (first.is("case otherwise default")) ++into.branch;
  if (first.is("return")) into.returned = spelling(in.subspan(1));
  if (first.is("from import")) return note_aliases(into, in);
  if (into.names.of == c && first.is("define")) return define(into, in.subspan(1));
  if (into.names.of == fortran && !is_assigned && in.size() > 2) {
    if (first.is("parameter")) return assignments(into, in.subspan(2, in.size() - 3));
    if (first.is("data")) return data(into, in.subspan(1));
    if (first.is("real double doubleprecision integer dimension")) return declare_fortran(into, in);
  }
  if (into.names.of == c && in.size() > 1 && first.is_name() &&
      !first.is("return case default goto") && (in[1].is_name() || in[1].is(":: < *"))) {
    return declare_c(into, in);
  }
  assignments(into, in);
}

/// Without a sign of the language, an index 0 shows where square brackets start. With none, a start
/// at 0 would only add a stage that nothing uses.
void find_first_index(const statement_list& code, scope& names) {
  bool has_zero = false;
  for (const std::vector<token>& statement : code.statements) {
    const std::size_t equals = find_outside_brackets(statement, "=");
    for (std::size_t k = 1; k + 1 < statement.size(); ++k) {
      if (!statement[k].is("[") || statement[k].after_blank ||
          !(statement[k - 1].is_name() || statement[k - 1].is("]")))
        continue;
      names.has_square_subscripts = true;
      const bool second_is_zero =
          k + 3 < statement.size() && statement[k + 2].is(",") && statement[k + 3].is("0");
      has_zero =
          has_zero || (equals < statement.size() && (statement[k + 1].is("0") || second_is_zero));
    }
  }
  names.first_index =
      names.of == python || names.of == c || (names.of == plain && has_zero) ? 0 : 1;
}

}  // namespace

void follow_assignments(const statement_list& code, scope& names) {
  find_first_index(code, names);
  storage into(names);
  for (const std::vector<token>& statement : code.statements) follow(into, statement);
}

}  // namespace program::source
