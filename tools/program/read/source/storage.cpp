#include "read/source/storage.hpp"

#include <algorithm>
#include <cmath>

namespace program::source {
namespace {

using enum language;

bool is_cleared(const value& x) {
  return x.rank > 0 && std::ranges::all_of(x.rows, [](const entries& row) {
           return std::ranges::count(row, nullptr) == std::ssize(row);
         });
}

}  // namespace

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

void storage::make_unknown(const std::string& name, const failure& cause) {
  if (names.store.is_exhausted()) throw cause;
  variable& lost = names.variables[name];
  if (!lost.unknown || !lost.is_set) lost.unknown = cause;
  if (!lost.is_set) lost.at = cause.at;
}

void storage::make_unknown(const target& lost, const std::string& cause) {
  make_unknown(lost.name, {exit_code::bad_input, lost.cited_name() + ' ' + cause, lost.at});
}

/// The value as the type of the variable holds it.
value storage::typed(const target& name, const variable& to, const value& x) {
  if (!names.divides_integers() || keeps_type) return x;
  const bool is_implicit_integer =
      names.of == fortran && name.name[0] >= 'i' && name.name[0] <= 'n';
  if (!to.is_integer.value_or(is_implicit_integer)) return as_real(x, names);
  for (const entry one : x.flat()) {
    if (to.is_integer && estimate_of(one) != std::floor(estimate_of(one)))
      reject(name.at,
             name.cited_name() + " is declared as an integer, and would lose its fraction");
  }
  return x;
}

void storage::store(const target& name, const value& given, bool in_place) {
  variable& to = names.variables[name.name];
  if (!to.is_set) {
    to.unknown.reset();
    to.at = name.at;
    to.branch = branch;
  }
  const value x = typed(name, to, given);
  const bool is_update = names.read.contains(name.name);
  if (to.is_set && !to.unknown && name.subscripts.empty() && are_same(to.held, x)) {
    to.held.is_list = x.is_list;
    return;
  }
  if (to.is_set && name.subscripts.empty() && !is_update && (to.unknown || !is_cleared(to.held))) {
    to.is_array = to.is_array || x.rank > 0;
    to.unknown.reset();
    reject(name.at,
           name.cited_name() + " is assigned on line " + std::to_string(to.at.line) +
               " and again here; keep one method in the file, and one value for each name");
  }
  if (to.unknown) return;
  if (to.branch != branch) {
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

/// After "b = a", Python and Julia change both.
void storage::refuse_shared(const target& name) {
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

void storage::store_whole(const target& name, variable& to, value x) {
  const value& declared = to.held;
  if (!x.view_of.empty() && x.view_of != name.name) {
    sharing_[name.name].push_back(x.view_of);
    sharing_[x.view_of].push_back(name.name);
  }
  if (declared.rank > 0 && x.rank == 0 && names.of != python && names.of != matlab) {
    names.store.charge(declared.count(), name.at);
    for (entries& row : to.held.rows)
      std::ranges::fill(row, estimate_of(x.rows[0][0]) == 0 ? nullptr : x.rows[0][0]);
    return;
  }
  if (names.of == c && declared.rank > 0 && !to.is_set) {
    // C fills with zeros what an initializer leaves out, and takes a flat list row by row.
    const std::size_t width = declared.width();
    if (x.rank == 1 && x.count() <= declared.count()) {
      x.rows[0].resize(declared.count());
      x = names.store.reshaped(x, declared.rows.size(), width, false, name.at);
    }
    if (x.rows.size() > declared.rows.size() || x.width() > width)
      reject(name.at, name.cited_name() + " has more entries than it is declared with");
    x.rows.resize(declared.rows.size());
    for (entries& row : x.rows) row.resize(width);
    x.rank = declared.rank;
  }
  // "a = []" starts an array that grows.
  to.grows = false;
  to.held = x.count() == 0 && names.of != python ? value() : std::move(x);
}

void storage::store_entries(const target& name, variable& to, const value& x, bool is_update) {
  const selection chosen = select(to, name.subscripts, &x, names, 0);
  const entries all = x.flat();
  const std::size_t count = chosen.rows.size() * chosen.columns.size();
  names.store.charge(count, name.at);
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
      if (names.of == python && !to.held.is_list && old != nullptr && old->is_integer &&
          fresh != nullptr && !fresh->is_integer) {
        reject(name.at,
               "if " + name.cited_name() +
                   " is an array of integers, NumPy drops the fraction; give it dtype=float");
      }
      old = fresh;
    }
  }
}

}  // namespace program::source
