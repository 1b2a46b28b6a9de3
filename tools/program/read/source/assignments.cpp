#include "read/source/assignments.hpp"

#include <algorithm>
#include <utility>

namespace program::source {
namespace {

using enum language;

void unpack(storage& into, tokens left, tokens right) {
  // A function's own results come back under the same names.
  if (spelling(left) == into.returned && right.size() == 3 && right[1].is("(")) return;
  const std::vector<tokens> names = split_outside_brackets(left, ","),
                            values = split_outside_brackets(right, ",");
  const auto is_target = [&](const token& one) {
    return one.is_name() && into.names.variables.contains(one.word) &&
           find_outside_brackets(left, one.word) < left.size();
  };
  const bool is_plain = names.size() == values.size() && left.size() <= limits::operations.most &&
                        std::ranges::none_of(right, is_target);
  for (std::size_t k = 0; k < names.size(); ++k) {
    const std::optional<target> name = target_ending(names[k]);
    if (!name) continue;
    if (is_plain) {
      assign(into, *name, values[k]);
    } else {
      into.make_unknown(*name, "is assigned together with other names, in a way that is not read");
      into.names.variables[name->name].is_set = true;
    }
  }
}

/// The arrays in Method(a=[...], b=[...]), {'a': [...]} and {.a = {...}}.
void keyword_arguments(storage& into, tokens in, const std::string& owner) {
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
      into.names.store.charge(right.size(), in[k].at);
      continue;
    }
    const target name{owner + in[k].word, {}, in[k].at};
    into.attempt({name}, [&] { into.store(name, evaluate(right, into.names)); });
    into.names.variables[name.name].is_array = true;
    k = end - 1;
    depth -= in[k].depth_change();
  }
}

/// A statement with no assignment may still be a broken one, change an array, or hold arrays.
void pass_over(storage& into, tokens in) {
  if (in.size() < 2) return;
  const bool mutates =
      find_outside_brackets(in, "! fill_diagonal copyto put memcpy swap") < in.size();
  const std::size_t open = find_outside_brackets(in, "(");
  const token& changed = mutates && open + 1 < in.size() ? in[open + 1] : in[0];
  const bool only_reads =
      in[1].is_name() || in[1].is(":: , '") || (in[1].is(".") && !in.back().is(")"));
  if (changed.is_name() && (mutates || !only_reads)) {
    into.make_unknown({changed.word, {}, changed.at},
                      "may be set by this statement, which is not a plain assignment");
  }
  keyword_arguments(into, in, "");
}

value right_side(storage& into, tokens right) {
  const std::size_t comma = find_outside_brackets(right, ",");
  if (comma == right.size()) return evaluate(right, into.names);
  if (comma + 1 < right.size() && !right[comma + 1].after_blank && into.names.of != python) {
    reject(right[comma].at,
           "this comma may mark decimals or part a list; write a decimal point, or brackets");
  }
  std::vector<token> list{{token::kind::symbol, "(", right[0].at}};
  list.insert(list.end(), right.begin(), right.end());
  list.push_back({token::kind::symbol, ")", right.back().at});
  return evaluate(list, into.names);
}

}  // namespace

void assignments(storage& into, tokens in) {
  std::size_t equals = find_outside_brackets(in, assignment_symbols);
  if (equals == in.size()) return pass_over(into, in);
  tokens left = in.first(equals);
  if (into.names.of == python || into.names.of == julia) {
    // A type may follow the name, as in "a: np.ndarray" and "a::Matrix".
    left = left.first(find_outside_brackets(left, ": ::"));
  }
  // In plain text a comma may also be part of the words before an assignment.
  const std::size_t comma = find_outside_brackets(left, ",");
  if (comma < left.size() && (into.names.of != plain || comma == 1))
    return unpack(into, left, in.subspan(equals + 1));
  std::optional<target> name = target_ending(left);
  if (!name) pass_over(into, in);
  // Matlab's "[a, b] = f()".
  if (!name && !left.empty() && left[0].is("[ (") && left.size() > 2)
    return unpack(into, left.subspan(1, left.size() - 2), in.subspan(equals + 1));
  std::vector<target> chain;
  while (equals < in.size()) {
    const std::size_t following = find_outside_brackets(in, assignment_symbols, equals + 1);
    tokens right = in.subspan(equals + 1, following - equals - 1);
    const std::optional<target> next = following < in.size() ? target_ending(right) : std::nullopt;
    if (next) right = right.first(next->start);
    if (name) chain.push_back(*name);
    if (!next || !right.empty()) {
      if (!right.empty() && right.back().is(", . and")) right = right.first(right.size() - 1);
      // In "g = 1 - sqrt(2)/2 = 0.29", only the first value counts.
      for (const target& one : std::exchange(chain, {}))
        assign(into, one, right, in[equals].word[0]);
    }
    name = next;
    equals = following;
  }
}

void assign(storage& into, const target& name, tokens right, char symbol) {
  into.names.store.charge(right.size() / limits::nesting.most, name.at);
  while (right.size() > 2 && right[0].is("@")) right = right.subspan(2);  // Julia's macros
  if (!right.empty() && right.back().is_name() && right.size() <= 3 &&
      is_conversion(right.back().word) && !into.names.variables.contains(right.back().word) &&
      (right.size() == 1 || right[1].is("."))) {
    into.names.aliases[name.name] = right.back().word;
    return;
  }
  const bool was_set = into.names.variables[name.name].is_set;
  const bool succeeded = into.attempt({name}, [&] {
    if (right.empty()) reject(name.at, name.cited_name() + " is given no value");
    value x = right_side(into, right);
    if (symbol != '=' && symbol != '.') {
      std::vector<token> left{{token::kind::name, name.name, name.at}};
      left.insert(left.end(), name.subscripts.begin(), name.subscripts.end());
      const value old = evaluate(left, into.names);
      if (old.is_list || (x.rank > 0 && symbol != '+' && symbol != '-'))
        reject(name.at, "this change of an array is not read");
      x = combine(symbol, old, x, name.at, into.names);
    }
    into.store(name, x, symbol != '=');
  });
  if (succeeded) return;
  variable& lost = into.names.variables[name.name];
  const auto has = [&](std::string_view words) {
    return std::ranges::any_of(right, [&](const token& one) { return one.is(words); });
  };
  lost.is_array = lost.is_array || !name.subscripts.empty() ||
                  (!right.empty() && right[0].is("[ {")) || has("array zeros reshape");
  lost.is_row_sum = !was_set && has("sum ones") && name.subscripts.empty();
  keyword_arguments(into, right, name.name + '.');
}

}  // namespace program::source
