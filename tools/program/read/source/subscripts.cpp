// Subscripts and slices: a(2, 1:2) from 1 with both ends, and a[1, :2] or a[1][0] from 0 without
// the upper end. Between square brackets Julia counts as Matlab does.
#include <numeric>

#include "read/source/scope.hpp"

namespace program::source {
namespace {

using enum language;

struct range {
  std::vector<std::size_t> positions;
  bool is_slice = false;
};

/// `first` is the index of the first of `size` entries.
range range_of(tokens written, std::size_t size, long first, bool may_grow, scope& names,
               std::size_t depth) {
  const place at = written[0].at;
  const bool is_python = names.of == python || (names.of == plain && first == 0);
  const auto position = [&](tokens part) {
    std::vector<token> index(part.begin(), part.end());
    for (token& one : index) {
      if (one.is("end") && !may_grow) one = {token::kind::number, std::to_string(size), one.at};
    }
    const long number = whole_number(evaluate(index, names, depth), at);
    return number < 0 && is_python && !may_grow ? number + static_cast<long>(size) : number - first;
  };
  const std::size_t colon = find_outside_brackets(written, ":");
  range found{{}, colon < written.size()};
  const long low = colon > 0 ? position(written.first(colon)) : 0;
  long end = low + 1;
  if (found.is_slice) {
    const tokens upper = written.subspan(colon + 1);
    end = upper.empty() ? static_cast<long>(size) : position(upper) + (is_python ? 0 : 1);
  }
  if (low < 0 || end <= low || (!may_grow && end > static_cast<long>(size))) {
    reject(at, "the index " + cited(spelling(written)) +
                   " is outside the array, whose indices are taken to start at " +
                   std::to_string(first));
  }
  names.store.charge(static_cast<std::size_t>(end - low), at);
  found.positions.resize(static_cast<std::size_t>(end - low));
  std::iota(found.positions.begin(), found.positions.end(), static_cast<std::size_t>(low));
  return found;
}

}  // namespace

selection select(variable& from, tokens subscripts, const value* assigned, scope& names,
                 std::size_t depth) {
  const place at = subscripts[0].at;
  std::vector<tokens> indices;
  for (std::size_t open = 0; open < subscripts.size();) {
    const std::size_t close = closing_bracket(subscripts, open);
    // In a[:2][1] the second subscript counts within the slice.
    if (open > 0 && find_outside_brackets(indices.back(), ":") < indices.back().size())
      reject(at, "a subscript of a slice is not read");
    const std::vector<tokens> parts =
        split_outside_brackets(subscripts.subspan(open + 1, close - open - 1), ",");
    indices.insert(indices.end(), parts.begin(), parts.end());
    if (parts.empty() || indices.size() > 2 || indices[0].empty() || indices.back().empty())
      reject(at, "one or two indices are expected here");
    open = close + 1;
  }
  const bool is_round = subscripts[0].is("(") && names.of != c;
  const long first = from.counts_from_zero ? 0
                     : is_round            ? 1
                                           : static_cast<long>(names.first_index);
  value& held = from.held;
  if (assigned != nullptr && held.rank == 0) {
    // Fortran clears a whole array with "a = 0".
    if (estimate_of(held.rows[0][0]) != 0) reject(at, "this is a number, and has no entries");
    held = {static_cast<int>(indices.size()), {{}}};
    from.grows = true;
  }
  const bool is_new = held.width() == 0;
  const bool may_grow = assigned != nullptr && from.grows;
  const auto along = [&](std::size_t k, std::size_t size) {
    // An empty array takes its size from the first row or column that it is given.
    if (may_grow && is_new) size = assigned->count();
    return range_of(indices[k], size, first, may_grow, names, depth);
  };
  names.store.charge(1 + held.rows.size() / limits::nesting.most, at);
  const std::size_t width = held.width();
  range rows{{0}}, columns{{0}};
  if (indices.size() == 2 && held.rank == 2) {
    rows = along(0, held.rows.size());
    columns = along(1, may_grow ? width : held.rows[rows.positions[0]].size());
  } else if (indices.size() == 2 || held.rank == 0) {
    reject(at, "there are too many indices here");
  } else if (held.rank == 2 && first == 0 && names.of != fortran) {
    rows = along(0, held.rows.size());
    if (may_grow) reject(at, "a row is assigned to a matrix whose size is not given");
    columns = {std::vector<std::size_t>(held.rows[rows.positions[0]].size()), true};
    std::iota(columns.positions.begin(), columns.positions.end(), 0);
  } else if (held.rows.size() == 1) {
    columns = along(0, width);
  } else if (width == 1) {
    rows = along(0, held.rows.size());
  } else {
    reject(at, "a matrix needs two indices");
  }
  if (may_grow) {
    const std::size_t height = std::max(held.rows.size(), rows.positions.back() + 1);
    const std::size_t wider = std::max(width, columns.positions.back() + 1);
    limits::cells.enforce(height * wider, at);
    names.store.charge(height * wider - held.count(), at);
    held.rows.resize(height);
    for (entries& row : held.rows) row.resize(wider);
  }
  for (const std::size_t i : rows.positions) {
    if (columns.positions.empty() || columns.positions.back() >= held.rows[i].size())
      reject(at, "this is outside the array");
  }
  return {rows.positions, columns.positions, (rows.is_slice ? 1 : 0) + (columns.is_slice ? 1 : 0)};
}

}  // namespace program::source
