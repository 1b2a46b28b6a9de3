// The entries of a written tableau as numbers, and the scheme that they make.
#pragma once

#include <vector>

#include "maths/analyse.hpp"
#include "read/tableau.hpp"

namespace program {

template <maths::field F>
struct part_values {
  maths::matrix<F> a;
  maths::vec<F> b, c, embedded;
};

template <maths::field F>
struct tableau_values {
  std::vector<part_values<F>> parts;

  bool has_c() const { return !parts.front().c.empty() || !parts.back().c.empty(); }

  /// The first column c that is given, or else the row sums.
  maths::vec<F> nodes() const {
    if (!has_c()) return maths::row_sums<F>(parts[0].a);
    return parts[0].c.empty() ? parts.back().c : parts[0].c;
  }

  maths::scheme<F> scheme(bool embedded, const maths::vec<F>& c) const {
    const part_values<F>& first = parts[0];
    maths::scheme<F> single =
        maths::tableau_scheme<F>(first.a, embedded ? first.embedded : first.b, c);
    if (parts.size() == 1) return single;
    return maths::paired(single, maths::tableau_scheme<F>(parts[1].a, parts[1].b, c));
  }
  maths::scheme<F> scheme(bool embedded = false) const { return scheme(embedded, nodes()); }
};

/// `inspect` sees each entry as it is evaluated, and may throw to stop early.
template <arithmetic A, class F = typename A::value>
tableau_values<F> evaluate_parts(const written_tableau& tableau, A& numbers,
                                 const std::invocable<const F&> auto& inspect) {
  const auto values_of = [&](const std::vector<expression>& entries) {
    maths::vec<F> values;
    for (const expression& entry : entries) {
      values.push_back(evaluate(entry, numbers));
      inspect(values.back());
    }
    return values;
  };
  std::vector<part_values<F>> parts;
  for (const written_part& part : tableau.parts) {
    parts.push_back({{}, values_of(part.b), values_of(part.c), values_of(part.embedded)});
    for (const auto& entries : part.a) parts.back().a.push_back(values_of(entries));
  }
  return {std::move(parts)};
}

}  // namespace program
