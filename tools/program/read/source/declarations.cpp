#include "read/source/declarations.hpp"

#include "read/source/assignments.hpp"

namespace program::source {
namespace {

using enum language;

/// Gives a variable its size, if that can be read.
void declare(storage& into, const target& name, std::optional<bool> is_integer) {
  variable& made = into.names.variables[name.name];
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
          return into.make_unknown(
              name, "has lower bounds other than all 0 or all 1, which are not read");
        }
        made.counts_from_zero = from_zero;
        if (colon < extent.size()) extent = extent.subspan(colon + 1);
        const long count =
            whole_number(evaluate(extent, into.names), name.at) + (from_zero ? 1 : 0);
        if (count < 1) return;
        size.push_back(static_cast<std::size_t>(count));
      }
    }
    if (size.size() > 2) return;
    made.held = into.names.store.zeros(size.size() == 2 ? size[0] : 1, size.back(), name.at);
    made.held.rank = static_cast<int>(size.size());
  } catch (const failure&) {
    // Without a size the array grows with its entries.
    if (into.names.store.is_exhausted()) throw;
  }
}

void declare_each(storage& into, tokens list, std::optional<bool> is_integer, tokens common_size) {
  for (const tokens item : split_outside_brackets(list, ",")) {
    const std::size_t equals = find_outside_brackets(item, "=");
    std::optional<target> name = target_ending(item.first(equals));
    if (!name || (into.names.of == c && !name->subscripts.empty() && name->subscripts[0].is("(")))
      continue;
    if (name->subscripts.empty()) name->subscripts = common_size;
    declare(into, *name, is_integer);
    name->subscripts = {};
    if (equals < item.size()) assign(into, *name, item.subspan(equals + 1));
  }
}

void fill(storage& into, const std::vector<target>& targets, tokens list) {
  entries all;
  for (const tokens item : split_outside_brackets(list, ",")) {
    const bool repeats = item.size() > 2 && item[1].is("*");
    const value x =
        item.empty() ? value::vector({}) : evaluate(item.subspan(repeats ? 2 : 0), into.names);
    const long times = repeats ? whole_number(evaluate(item.first(1), into.names), item[0].at) : 1;
    if (x.rank != 0 || times < 1)
      reject(targets[0].at, "the data of this statement are not a list of numbers");
    into.names.store.charge(static_cast<std::size_t>(times), item[0].at);
    all.insert(all.end(), static_cast<std::size_t>(times), x.rows[0][0]);
  }
  auto next = all.begin();
  for (const target& name : targets) {
    const value& declared = into.names.variables[name.name].held;
    const bool takes_all = targets.size() == 1 && name.subscripts.empty() && all.size() > 1;
    const auto count = static_cast<long>(takes_all                 ? all.size()
                                         : name.subscripts.empty() ? declared.count()
                                                                   : 1);
    if (count > all.end() - next) reject(name.at, "this statement has too few data");
    value x = value::vector({next, next + count});
    next += count;
    x.rank = count > 1 ? 1 : 0;
    if (name.subscripts.empty() && declared.rank == 2)
      x = into.names.store.reshaped(x, declared.rows.size(), declared.width(), true, name.at);
    into.store(name, x);
  }
  if (next != all.end()) reject(targets[0].at, "this statement has too many data");
}

}  // namespace

void declare_c(storage& into, tokens in) {
  const tokens type = in.first(find_outside_brackets(in, "="));
  const auto has = [&](std::string_view words) {
    return find_outside_brackets(type, words) < type.size();
  };
  into.keeps_type = has("auto");
  declare_each(into, in,
               into.keeps_type
                   ? std::nullopt
                   : std::optional(has("int long short unsigned size_t") && !has("double")),
               {});
  into.keeps_type = false;
}

void declare_fortran(storage& into, tokens in) {
  const std::size_t colons = find_outside_brackets(in, "::");
  const tokens attributes = in.first(colons < in.size() ? colons : 0);
  const std::size_t size = find_outside_brackets(attributes, "dimension") + 1;
  const bool has_size = size < attributes.size() && attributes[size].is("(");
  declare_each(into, in.subspan(colons < in.size() ? colons + 1 : 1),
               in[0].is("dimension") ? std::nullopt : std::optional(in[0].is("integer")),
               has_size ? in.subspan(size, closing_bracket(in, size) + 1 - size) : tokens());
}

/// A macro is text, so "#define G 1 - X" would make 2*G mean 2*1 - X.
void define(storage& into, tokens in) {
  if (in.size() < 2 || !in[1].after_blank) return;
  const target name{in[0].word, {}, in[0].at};
  const tokens body = in.subspan(1);
  into.keeps_type = true;
  assign(into, name, body);
  into.keeps_type = false;
  variable& made = into.names.variables[name.name];
  made.is_bare_macro =
      find_outside_brackets(body, "+ - * /", body[0].is("-") ? 1 : 0) < body.size();
}

void data(storage& into, tokens in) {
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
          into.make_unknown({one.word, {}, one.at}, "is set by a loop, which is not run");
        if (one.is_name()) into.names.variables[one.word].is_set = true;
      }
      continue;
    }
    into.attempt(targets, [&] { fill(into, targets, parts[k + 1]); });
  }
}

}  // namespace program::source
