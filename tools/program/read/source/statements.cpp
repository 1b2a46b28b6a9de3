// Follows the assignments and declarations of source code, in order. Nothing is executed, so a
// variable becomes unknown if a loop, a condition, a call or a second assignment may change it.
#include <algorithm>
#include <cmath>

#include "read/source/scope.hpp"

namespace program::source {
namespace {

using enum language;

constexpr std::string_view assignment_symbols = "= .= += -= *= /=";

/// The left side of an assignment.
struct target {
  std::string name;
  tokens subscripts;
  place at;
  std::size_t start = 0;  // its position in the statement

  std::string cited_name() const { return cited(decode_utf8(name)); }
};

/// The target that ends where the tokens do, such as table->a[1][0].
std::optional<target> target_ending(tokens in) {
  std::size_t end = in.size();
  while (end > 0 && in[end - 1].is(") ]") && !in[end - 1].is_name()) {
    int depth = 0;
    do {
      depth += in[--end].depth_change();
    } while (depth != 0 && end > 0);
  }
  if (end == 0 || !in[end - 1].is_name()) return std::nullopt;
  target found{in[end - 1].word, in.subspan(end), in[end - 1].at, end - 1};
  for (std::size_t parts = 1;
       parts < limits::nesting.most && found.start > 1 && in[found.start - 1].is(".") &&
       !in[found.start].after_blank && in[found.start - 2].is_name();
       ++parts) {
    found.start -= 2;
    found.name = in[found.start].word + '.' + found.name;
  }
  return found;
}

class follower {
 public:
  explicit follower(scope& names) : names_(names) {}

  void follow(tokens in) {
    if (names_.of == fortran && in.size() > 1 && in[0].of == token::kind::number)
      in = in.subspan(1);  // a label
    const token& first = in[0];
    const bool is_assigned = in.size() > 1 && in[1].is(assignment_symbols);
    if (first.is("if elif elseif else ifdef ifndef for while do where forall") && !is_assigned &&
        !(first.is("where") && names_.of != fortran)) {
      return branch(in);
    }
    if (first.is("case otherwise default")) ++branch_;
    if (first.is("return")) returned_ = spelling(in.subspan(1));
    if (first.is("from import")) return note_aliases(in);
    if (names_.of == c && first.is("define")) return define(in.subspan(1));
    if (names_.of == fortran && !is_assigned && in.size() > 2) {
      if (first.is("parameter")) return assignments(in.subspan(2, in.size() - 3));
      if (first.is("data")) return data(in.subspan(1));
      if (first.is("real double doubleprecision integer dimension")) return declare_fortran(in);
    }
    if (names_.of == c && in.size() > 1 && first.is_name() &&
        !first.is("return case default goto") && (in[1].is_name() || in[1].is(":: < *"))) {
      return declare_c(in);
    }
    assignments(in);
  }

 private:
  void make_unknown(const std::string& name, const failure& cause) {
    if (names_.store.is_exhausted()) throw cause;
    variable& lost = names_.variables[name];
    if (!lost.unknown || !lost.is_set) lost.unknown = cause;
    if (!lost.is_set) lost.at = cause.at;
  }
  void make_unknown(const target& lost, const std::string& cause) {
    make_unknown(lost.name, {exit_code::bad_input, lost.cited_name() + ' ' + cause, lost.at});
  }

  void branch(tokens in) {
    ++branch_;
    std::size_t start = 0;
    for (std::size_t k = 1; k < in.size(); ++k) {
      if (!in[k].is(assignment_symbols) && !(in[k].is("in ∈") && in[0].is("for"))) continue;
      if (const auto lost = target_ending(in.subspan(start, k - start))) {
        make_unknown(
            *lost,
            "is set by a loop or under a condition, and those are not run; write the entries out");
        names_.variables[lost->name].is_set = true;
      }
      start = k;
    }
  }

  void note_aliases(tokens in) {
    for (std::size_t k = 1; k + 1 < in.size(); ++k) {
      if (in[k].is("as")) names_.aliases[in[k + 1].word] = in[k - 1].word;
    }
  }

  /// A macro is text, so "#define G 1 - X" would make 2*G mean 2*1 - X.
  void define(tokens in) {
    if (in.size() < 2 || !in[1].after_blank) return;
    const target name{in[0].word, {}, in[0].at};
    const tokens body = in.subspan(1);
    keeps_type_ = true;
    assign(name, body);
    keeps_type_ = false;
    variable& made = names_.variables[name.name];
    made.is_bare_macro =
        find_outside_brackets(body, "+ - * /", body[0].is("-") ? 1 : 0) < body.size();
  }

  /// Gives a variable its size, if that can be read.
  void declare(const target& name, std::optional<bool> is_integer) {
    variable& made = names_.variables[name.name];
    if (is_integer) made.is_integer = is_integer;
    if (name.subscripts.empty() || made.is_set) return;
    std::vector<std::size_t> size;
    try {
      for (std::size_t open = 0; open < name.subscripts.size();
           open = closing_bracket(name.subscripts, open) + 1) {
        const tokens inside =
            name.subscripts.subspan(open + 1, closing_bracket(name.subscripts, open) - open - 1);
        if (inside.empty()) return;
        for (tokens extent : split_outside_brackets(inside, ",")) {
          const std::size_t colon = find_outside_brackets(extent, ":");
          if (extent.empty() || colon + 1 == extent.size()) return;
          const bool from_zero = colon == 1 && extent[0].is("0");
          const bool from_one = colon == extent.size() || (colon == 1 && extent[0].is("1"));
          if ((!from_zero && !from_one) || (!size.empty() && from_zero != made.counts_from_zero)) {
            made.is_set = true;
            return make_unknown(name,
                                "has lower bounds other than all 0 or all 1, which are not read");
          }
          made.counts_from_zero = from_zero;
          if (colon < extent.size()) extent = extent.subspan(colon + 1);
          const long count = whole_number(evaluate(extent, names_), name.at) + (from_zero ? 1 : 0);
          if (count < 1) return;
          size.push_back(static_cast<std::size_t>(count));
        }
      }
      if (size.size() > 2) return;
      made.held = names_.store.zeros(size.size() == 2 ? size[0] : 1, size.back(), name.at);
      made.held.rank = static_cast<int>(size.size());
    } catch (const failure&) {
      // Without a size the array grows with its entries.
      if (names_.store.is_exhausted()) throw;
    }
  }

  void declare_each(tokens list, std::optional<bool> is_integer, tokens common_size) {
    for (const tokens item : split_outside_brackets(list, ",")) {
      const std::size_t equals = find_outside_brackets(item, "=");
      std::optional<target> name = target_ending(item.first(equals));
      if (!name || (names_.of == c && !name->subscripts.empty() && name->subscripts[0].is("(")))
        continue;
      if (name->subscripts.empty()) name->subscripts = common_size;
      declare(*name, is_integer);
      name->subscripts = {};
      if (equals < item.size()) assign(*name, item.subspan(equals + 1));
    }
  }

  void declare_fortran(tokens in) {
    const std::size_t colons = find_outside_brackets(in, "::");
    const tokens attributes = in.first(colons < in.size() ? colons : 0);
    const std::size_t size = find_outside_brackets(attributes, "dimension") + 1;
    const bool has_size = size < attributes.size() && attributes[size].is("(");
    declare_each(in.subspan(colons < in.size() ? colons + 1 : 1),
                 in[0].is("dimension") ? std::nullopt : std::optional(in[0].is("integer")),
                 has_size ? in.subspan(size, closing_bracket(in, size) + 1 - size) : tokens());
  }

  void declare_c(tokens in) {
    const tokens type = in.first(find_outside_brackets(in, "="));
    const auto has = [&](std::string_view words) {
      return find_outside_brackets(type, words) < type.size();
    };
    keeps_type_ = has("auto");
    declare_each(in,
                 keeps_type_
                     ? std::nullopt
                     : std::optional(has("int long short unsigned size_t") && !has("double")),
                 {});
    keeps_type_ = false;
  }

  /// Fortran's "data a, b / 1.0, 2*0.5 /".
  void data(tokens in) {
    const std::vector<tokens> parts = split_outside_brackets(in, "/");
    for (std::size_t k = 0; k + 1 < parts.size(); k += 2) {
      std::vector<target> targets;
      bool is_plain = true;
      for (const tokens item : split_outside_brackets(parts[k], ",")) {
        const std::optional<target> name = target_ending(item);
        if (name) targets.push_back(*name);
        is_plain = is_plain && (name || item.empty());
      }
      if (!is_plain || targets.empty()) {
        for (const token& one : parts[k]) {
          if (one.is_name())
            make_unknown({one.word, {}, one.at}, "is set by a loop, which is not run");
          if (one.is_name()) names_.variables[one.word].is_set = true;
        }
        continue;
      }
      attempt(targets, [&] { fill(targets, parts[k + 1]); });
    }
  }

  void fill(const std::vector<target>& targets, tokens list) {
    entries all;
    for (const tokens item : split_outside_brackets(list, ",")) {
      const bool repeats = item.size() > 2 && item[1].is("*");
      const value x =
          item.empty() ? value::vector({}) : evaluate(item.subspan(repeats ? 2 : 0), names_);
      const long times = repeats ? whole_number(evaluate(item.first(1), names_), item[0].at) : 1;
      if (x.rank != 0 || times < 1)
        reject(targets[0].at, "the data of this statement are not a list of numbers");
      names_.store.charge(static_cast<std::size_t>(times), item[0].at);
      all.insert(all.end(), static_cast<std::size_t>(times), x.rows[0][0]);
    }
    auto next = all.begin();
    for (const target& name : targets) {
      const value& declared = names_.variables[name.name].held;
      const bool takes_all = targets.size() == 1 && name.subscripts.empty() && all.size() > 1;
      const auto count = static_cast<long>(takes_all                 ? all.size()
                                           : name.subscripts.empty() ? declared.count()
                                                                     : 1);
      if (count > all.end() - next) reject(name.at, "this statement has too few data");
      value x = value::vector({next, next + count});
      next += count;
      x.rank = count > 1 ? 1 : 0;
      if (name.subscripts.empty() && declared.rank == 2)
        x = names_.store.reshaped(x, declared.rows.size(), declared.width(), true, name.at);
      store(name, x);
    }
    if (next != all.end()) reject(targets[0].at, "this statement has too many data");
  }

  /// Any number of assignments, as in "c2 = 1/2, b1 = b4 = 1/6" and "x, y = 1, 2".
  void assignments(tokens in) {
    std::size_t equals = find_outside_brackets(in, assignment_symbols);
    if (equals == in.size()) return pass_over(in);
    tokens left = in.first(equals);
    if (names_.of == python || names_.of == julia) {
      // A type may follow the name, as in "a: np.ndarray" and "a::Matrix".
      left = left.first(find_outside_brackets(left, ": ::"));
    }
    // In plain text a comma may also be part of the words before an assignment.
    const std::size_t comma = find_outside_brackets(left, ",");
    if (comma < left.size() && (names_.of != plain || comma == 1))
      return unpack(left, in.subspan(equals + 1));
    std::optional<target> name = target_ending(left);
    if (!name) pass_over(in);
    // Matlab's "[a, b] = f()".
    if (!name && !left.empty() && left[0].is("[ (") && left.size() > 2)
      return unpack(left.subspan(1, left.size() - 2), in.subspan(equals + 1));
    std::vector<target> chain;
    while (equals < in.size()) {
      const std::size_t following = find_outside_brackets(in, assignment_symbols, equals + 1);
      tokens right = in.subspan(equals + 1, following - equals - 1);
      const std::optional<target> next =
          following < in.size() ? target_ending(right) : std::nullopt;
      if (next) right = right.first(next->start);
      if (name) chain.push_back(*name);
      if (!next || !right.empty()) {
        if (!right.empty() && right.back().is(", . and")) right = right.first(right.size() - 1);
        // In "g = 1 - sqrt(2)/2 = 0.29", only the first value counts.
        for (const target& one : std::exchange(chain, {})) assign(one, right, in[equals].word[0]);
      }
      name = next;
      equals = following;
    }
  }

  void unpack(tokens left, tokens right) {
    // A function's own results come back under the same names.
    if (spelling(left) == returned_ && right.size() == 3 && right[1].is("(")) return;
    const std::vector<tokens> names = split_outside_brackets(left, ","),
                              values = split_outside_brackets(right, ",");
    const auto is_target = [&](const token& one) {
      return one.is_name() && names_.variables.contains(one.word) &&
             find_outside_brackets(left, one.word) < left.size();
    };
    const bool is_plain = names.size() == values.size() && left.size() <= limits::operations.most &&
                          std::ranges::none_of(right, is_target);
    for (std::size_t k = 0; k < names.size(); ++k) {
      const std::optional<target> name = target_ending(names[k]);
      if (!name) continue;
      if (is_plain) {
        assign(*name, values[k]);
      } else {
        make_unknown(*name, "is assigned together with other names, in a way that is not read");
        names_.variables[name->name].is_set = true;
      }
    }
  }

  /// A statement with no assignment may still be a broken one, change an array, or hold arrays.
  void pass_over(tokens in) {
    if (in.size() < 2) return;
    const bool mutates =
        find_outside_brackets(in, "! fill_diagonal copyto put memcpy swap") < in.size();
    const std::size_t open = find_outside_brackets(in, "(");
    const token& changed = mutates && open + 1 < in.size() ? in[open + 1] : in[0];
    const bool only_reads =
        in[1].is_name() || in[1].is(":: , '") || (in[1].is(".") && !in.back().is(")"));
    if (changed.is_name() && (mutates || !only_reads)) {
      make_unknown({changed.word, {}, changed.at},
                   "may be set by this statement, which is not a plain assignment");
    }
    keyword_arguments(in, "");
  }

  /// The arrays in Method(a=[...], b=[...]), {'a': [...]} and {.a = {...}}.
  void keyword_arguments(tokens in, const std::string& owner) {
    int depth = 0;
    for (std::size_t k = 0; k + 2 < in.size(); depth += in[k++].depth_change()) {
      const bool is_key =
          (in[k].is_name() || in[k].of == token::kind::string) && in[k + 1].is("= : =>");
      if (depth == 0 || !is_key || !in[k - 1].is("( { , ; . :")) continue;
      std::size_t end = k + 2;
      for (int inner = 0; end < in.size() && (inner > 0 || !in[end].is(", ; ) ] }")); ++end)
        inner += in[end].depth_change();
      const tokens right = in.subspan(k + 2, end - k - 2);
      const auto is_array = [](const token& one) { return one.is("[ {"); };
      const bool is_record = right.size() > 2 && right[2].is(": =");
      if (is_record ||
          !std::ranges::any_of(right.first(std::min<std::size_t>(right.size(), 6)), is_array)) {
        names_.store.charge(right.size(), in[k].at);
        continue;
      }
      const target name{owner + in[k].word, {}, in[k].at};
      attempt({name}, [&] { store(name, evaluate(right, names_)); });
      names_.variables[name.name].is_array = true;
      k = end - 1;
      depth -= in[k].depth_change();
    }
  }

  bool attempt(const std::vector<target>& targets, const std::invocable auto& work) {
    names_.read.clear();
    try {
      work();
      return true;
    } catch (const failure& cause) {
      for (const target& name : targets) {
        make_unknown(name.name, cause);
        names_.variables[name.name].is_set = true;
      }
      return false;
    }
  }

  /// `symbol` is the operator of an assignment such as "+=".
  void assign(const target& name, tokens right, char symbol = '=') {
    names_.store.charge(right.size() / limits::nesting.most, name.at);
    while (right.size() > 2 && right[0].is("@")) right = right.subspan(2);  // Julia's macros
    if (!right.empty() && right.back().is_name() && right.size() <= 3 &&
        is_conversion(right.back().word) && !names_.variables.contains(right.back().word) &&
        (right.size() == 1 || right[1].is("."))) {
      names_.aliases[name.name] = right.back().word;
      return;
    }
    const bool was_set = names_.variables[name.name].is_set;
    const bool succeeded = attempt({name}, [&] {
      if (right.empty()) reject(name.at, name.cited_name() + " is given no value");
      value x = right_side(right);
      if (symbol != '=' && symbol != '.') {
        std::vector<token> left{{token::kind::name, name.name, name.at}};
        left.insert(left.end(), name.subscripts.begin(), name.subscripts.end());
        const value old = evaluate(left, names_);
        if (old.is_list || (x.rank > 0 && symbol != '+' && symbol != '-'))
          reject(name.at, "this change of an array is not read");
        x = combine(symbol, old, x, name.at, names_);
      }
      store(name, x, symbol != '=');
    });
    if (succeeded) return;
    variable& lost = names_.variables[name.name];
    const auto has = [&](std::string_view words) {
      return std::ranges::any_of(right, [&](const token& one) { return one.is(words); });
    };
    lost.is_array = lost.is_array || !name.subscripts.empty() ||
                    (!right.empty() && right[0].is("[ {")) || has("array zeros reshape");
    lost.is_row_sum = !was_set && has("sum ones") && name.subscripts.empty();
    keyword_arguments(right, name.name + '.');
  }

  value right_side(tokens right) {
    const std::size_t comma = find_outside_brackets(right, ",");
    if (comma == right.size()) return evaluate(right, names_);
    if (comma + 1 < right.size() && !right[comma + 1].after_blank && names_.of != python) {
      reject(right[comma].at,
             "this comma may mark decimals or part a list; write a decimal point, or brackets");
    }
    std::vector<token> list{{token::kind::symbol, "(", right[0].at}};
    list.insert(list.end(), right.begin(), right.end());
    list.push_back({token::kind::symbol, ")", right.back().at});
    return evaluate(list, names_);
  }

  /// The value as the type of the variable holds it.
  value typed(const target& name, const variable& to, const value& x) {
    if (!names_.divides_integers() || keeps_type_) return x;
    const bool is_implicit_integer =
        names_.of == fortran && name.name[0] >= 'i' && name.name[0] <= 'n';
    if (!to.is_integer.value_or(is_implicit_integer)) return as_real(x, names_);
    for (const entry one : x.flat()) {
      if (to.is_integer && estimate_of(one) != std::floor(estimate_of(one)))
        reject(name.at,
               name.cited_name() + " is declared as an integer, and would lose its fraction");
    }
    return x;
  }

  void store(const target& name, const value& given, bool in_place = false) {
    variable& to = names_.variables[name.name];
    if (!to.is_set) {
      to.unknown.reset();
      to.at = name.at;
      to.branch = branch_;
    }
    const value x = typed(name, to, given);
    const bool is_update = names_.read.contains(name.name);
    if (to.is_set && !to.unknown && name.subscripts.empty() && are_same(to.held, x)) {
      to.held.is_list = x.is_list;
      return;
    }
    if (to.is_set && name.subscripts.empty() && !is_update &&
        (to.unknown || !is_cleared(to.held))) {
      to.is_array = to.is_array || x.rank > 0;
      to.unknown.reset();
      reject(name.at,
             name.cited_name() + " is assigned on line " + std::to_string(to.at.line) +
                 " and again here; keep one method in the file, and one value for each name");
    }
    if (to.unknown) return;
    if (to.branch != branch_) {
      reject(name.at, name.cited_name() +
                          " is changed after a loop or a condition begins, and those are not run; "
                          "keep only the assignments of one method");
    }
    if (in_place || !name.subscripts.empty()) refuse_shared(name);
    if (name.subscripts.empty()) {
      store_whole(name, to, x);
    } else {
      store_entries(name, to, x, is_update);
    }
    to.is_set = true;
    to.is_array = to.held.rank > 0;
    to.is_used = to.is_used && !is_update;
  }

  static bool is_cleared(const value& x) {
    return x.rank > 0 && std::ranges::all_of(x.rows, [](const entries& row) {
             return std::ranges::count(row, nullptr) == std::ssize(row);
           });
  }

  /// After "b = a", Python and Julia change both.
  void refuse_shared(const target& name) {
    const auto shared = sharing_.find(name.name);
    if (shared == sharing_.end()) return;
    const failure cause(
        exit_code::bad_input,
        name.cited_name() +
            " may share its entries with another array, which this would change too; write a copy",
        name.at);
    for (std::vector<std::string> open{name.name}; !open.empty();) {
      const std::string one = open.back();
      open.pop_back();
      make_unknown(one, cause);
      if (auto others = sharing_.extract(one))
        open.insert(open.end(), others.mapped().begin(), others.mapped().end());
    }
    throw failure(cause);
  }

  void store_whole(const target& name, variable& to, value x) {
    const value& declared = to.held;
    if (!x.view_of.empty() && x.view_of != name.name) {
      sharing_[name.name].push_back(x.view_of);
      sharing_[x.view_of].push_back(name.name);
    }
    if (declared.rank > 0 && x.rank == 0 && names_.of != python && names_.of != matlab) {
      names_.store.charge(declared.count(), name.at);
      for (entries& row : to.held.rows)
        std::ranges::fill(row, estimate_of(x.rows[0][0]) == 0 ? nullptr : x.rows[0][0]);
      return;
    }
    if (names_.of == c && declared.rank > 0 && !to.is_set) {
      // C fills with zeros what an initializer leaves out, and takes a flat list row by row.
      const std::size_t width = declared.width();
      if (x.rank == 1 && x.count() <= declared.count()) {
        x.rows[0].resize(declared.count());
        x = names_.store.reshaped(x, declared.rows.size(), width, false, name.at);
      }
      if (x.rows.size() > declared.rows.size() || x.width() > width)
        reject(name.at, name.cited_name() + " has more entries than it is declared with");
      x.rows.resize(declared.rows.size());
      for (entries& row : x.rows) row.resize(width);
      x.rank = declared.rank;
    }
    // "a = []" starts an array that grows.
    to.grows = false;
    to.held = x.count() == 0 && names_.of != python ? value() : std::move(x);
  }

  void store_entries(const target& name, variable& to, const value& x, bool is_update) {
    const selection chosen = select(to, name.subscripts, &x, names_, 0);
    const entries all = x.flat();
    const std::size_t count = chosen.rows.size() * chosen.columns.size();
    names_.store.charge(count, name.at);
    const bool is_block = chosen.rows.size() > 1 && chosen.columns.size() > 1;
    if (x.rank > 0 &&
        (all.size() != count || (is_block ? x.rows.size() != chosen.rows.size() : x.is_matrix()))) {
      reject(name.at, "the two sides of this assignment differ in shape");
    }
    std::size_t k = 0;
    for (const std::size_t i : chosen.rows) {
      for (const std::size_t j : chosen.columns) {
        entry& old = to.held.rows[i][j];
        const entry fresh = all[x.rank > 0 ? k++ : 0];
        if (old != nullptr && !is_update && old->estimate != 0 && !are_same(old, fresh)) {
          reject(name.at, "this entry of " + name.cited_name() + " already has a value from line " +
                              std::to_string(old->at.line) +
                              "; keep one method in the file, and one value for each entry");
        }
        if (names_.of == python && !to.held.is_list && old != nullptr && old->is_integer &&
            fresh != nullptr && !fresh->is_integer) {
          reject(name.at,
                 "if " + name.cited_name() +
                     " is an array of integers, NumPy drops the fraction; give it dtype=float");
        }
        old = fresh;
      }
    }
  }

  scope& names_;
  std::map<std::string, std::vector<std::string>> sharing_;
  std::size_t branch_ = 0;
  text returned_;            // what the last return statement gave
  bool keeps_type_ = false;  // in a macro, or after `auto`
};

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
  follower reader(names);
  for (const std::vector<token>& statement : code.statements) reader.follow(statement);
}

}  // namespace program::source
