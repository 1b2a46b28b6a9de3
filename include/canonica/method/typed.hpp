// `butcher`, `typed_rk` and `typed_prk`: methods from a Butcher tableau typed in as exact numbers,
//   Y_i = y_0 + h * sum of a_ij f(t + c_j h, Y_j),    y_1 = y_0 + h * sum of b_j f(t + c_j h, Y_j).
// They have the same members and proofs as the methods that the library builds from kernels.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <type_traits>

#include <canonica/method/rk.hpp>

namespace canonica {
namespace detail::maths {

/// Must stay below `fixed_capacity`, with room for a polynomial of this degree.
inline constexpr std::size_t max_typed_stages = 32;

template <std::size_t Stages>
struct butcher_table {
  static constexpr std::size_t stages = Stages;
  surd a[Stages][Stages];
  surd b[Stages];
  surd c[Stages];
  bool has_c = false;

  constexpr bool is_rational() const {
    bool all = true;
    for (std::size_t i = 0; i < Stages; ++i) {
      all = all && b[i].is_rational() && c[i].is_rational();
      for (const surd& entry : a[i]) all = all && entry.is_rational();
    }
    return all;
  }
};

template <class T>
concept typed_table =
    std::same_as<std::remove_cvref_t<T>, butcher_table<std::remove_cvref_t<T>::stages>>;

template <exact_field F, std::size_t Stages>
constexpr vec<F> converted(const surd (&entries)[Stages]) {
  vec<F> result;
  for (const surd& entry : entries) {
    result.push_back(entry.is_zero() ? F(0) : static_cast<F>(surd_of<F>(entry)));
  }
  return result;
}

/// The scheme of a table, with the stage times of `node_table`.
template <exact_field F, std::size_t Stages>
constexpr scheme<F> table_scheme(const butcher_table<Stages>& table,
                                 const butcher_table<Stages>& node_table) {
  matrix<F> a;
  for (const auto& row : table.a) a.push_back(converted<F>(row));
  return tableau_scheme<F>(a, converted<F>(table.b),
                           node_table.has_c ? converted<F>(node_table.c) : row_sums<F>(a));
}

template <std::size_t M, std::size_t N>
constexpr bool same_entries(const surd (&x)[M], const surd (&y)[N]) {
  bool same = M == N;
  for (std::size_t i = 0; same && i < M; ++i) same = x[i] == y[i];
  return same;
}

/// The `definition` of one table or two. NodeTable is the one that gives the stage times.
template <const auto& NodeTable, const auto&... Tables>
struct typed_definition {
  using field_type = field_for<(Tables.is_rational() && ...)>;
  static constexpr std::size_t stages = NodeTable.stages;
  static constexpr std::size_t parts = sizeof...(Tables);
  static constexpr bool is_legendre = false;
  static constexpr bool has_closed_form = true;

  template <exact_field F>
  static constexpr scheme<F> build() {
    return joined(table_scheme<F>(Tables, NodeTable)...);
  }
  template <exact_field F>
  static constexpr scheme<F> constant = build<F>();
  static constexpr const scheme<field_type>& value() { return constant<field_type>; }
  static constexpr const scheme<field_type>& closed_form() { return value(); }
};

/// Only its type is used, as the base class of typed_prk. It is a function so that a failed
/// static_assert gives one error, and leaves a usable base.
template <const auto& Table, const auto& TableHat>
constexpr auto typed_pair_members() {
  constexpr bool same_size = Table.stages == TableHat.stages;
  static_assert(same_size, "canonica: the two tableaux of a pair must have the same stages");
  if constexpr (same_size) {
    static_assert(!Table.has_c || !TableHat.has_c || same_entries(Table.c, TableHat.c),
                  "canonica: a pair has one set of stage times; give c in one tableau only");
    using pair = std::conditional_t<TableHat.has_c, typed_definition<TableHat, Table, TableHat>,
                                    typed_definition<Table, Table, TableHat>>;
    return std::conditional_t<same_entries(Table.b, TableHat.b), pair_members<pair>,
                              two_weight_members<pair>>();
  } else {
    return pair_members<typed_definition<Table, Table, Table>>();
  }
}

}  // namespace detail::maths

/// A Butcher tableau of exact numbers. A short row of `a` ends in zeros. Without `c`, the stage
/// times are the row sums.
template <std::size_t Stages>
constexpr detail::maths::butcher_table<Stages> butcher(
    std::initializer_list<std::initializer_list<surd>> a, const surd (&b)[Stages],
    std::initializer_list<surd> c = {}) {
  static_assert(Stages <= detail::maths::max_typed_stages,
                "canonica: a typed-in tableau is limited to 32 stages at compile time");
  if (a.size() != Stages) detail::maths::refuse("canonica: a needs one row for each weight in b");
  if (c.size() != Stages && c.size() != 0) {
    detail::maths::refuse("canonica: c needs one entry for each weight in b");
  }
  detail::maths::butcher_table<Stages> table;
  table.has_c = c.size() != 0;
  for (std::size_t i = 0; i < Stages; ++i) {
    const std::initializer_list<surd>& row = a.begin()[i];
    if (row.size() > Stages) detail::maths::refuse("canonica: a row of a has more entries than b");
    for (std::size_t j = 0; j < row.size(); ++j) table.a[i][j] = row.begin()[j];
    table.b[i] = b[i];
    if (table.has_c) table.c[i] = c.begin()[i];
  }
  return table;
}

/// The method of a constexpr `butcher` tableau with static storage.
template <const auto& Table>
  requires detail::maths::typed_table<decltype(Table)>
struct typed_rk : detail::maths::single_members<detail::maths::typed_definition<Table, Table>> {};

/// The partitioned method with Table for q and TableHat for p. The stage times are the `c` that
/// either gives, or else the row sums of Table.
template <const auto& Table, const auto& TableHat>
  requires detail::maths::typed_table<decltype(Table)> &&
           detail::maths::typed_table<decltype(TableHat)>
struct typed_prk : decltype(detail::maths::typed_pair_members<Table, TableHat>()) {};

}  // namespace canonica
