// The containers that states are made of. Each keeps its elements side by side in memory, and an
// element is a scalar or another such container.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <vector>

#include <canonica/simd/chunks.hpp>

namespace canonica::detail {

/// Of a container, in elements. Anything but a matrix counts as one column.
struct dimensions {
  std::size_t rows = 0;
  std::size_t columns = 1;

  [[nodiscard]] CANONICA_INLINE constexpr std::size_t count() const { return rows * columns; }
  CANONICA_INLINE friend constexpr bool operator==(dimensions a, dimensions b) {
    return a.rows == b.rows && a.columns == b.columns;
  }
};

/// For each container: the members of row_traits or matrix_traits, and `rebind` to other elements.
template <class Container>
struct container_traits {};

/// N elements of type T, where N may be `dynamic`.
template <class T, std::size_t N>
struct row_traits {
  using element = T;
  static constexpr std::size_t extent = N;
  static constexpr bool is_matrix = false;

  CANONICA_INLINE static constexpr auto* first(auto& row) { return row.data(); }
  CANONICA_INLINE static constexpr dimensions measure(const auto& row) {
    return {static_cast<std::size_t>(row.size())};
  }
  static void resize(auto& row, dimensions to) {
    row.resize(static_cast<decltype(row.size())>(to.rows));
  }
};

template <class T, std::size_t Rows, std::size_t Columns, bool RowMajor>
struct matrix_traits {
  using element = T;
  static constexpr std::size_t extent =
      Rows == dynamic || Columns == dynamic ? dynamic : Rows * Columns;
  static constexpr bool is_matrix = true;
  static constexpr bool row_major = RowMajor;
  static constexpr dimensions fixed{Rows, Columns};

  CANONICA_INLINE static constexpr auto* first(auto& matrix) { return matrix.data(); }
  CANONICA_INLINE static constexpr dimensions measure(const auto& matrix) {
    return {static_cast<std::size_t>(matrix.rows()), static_cast<std::size_t>(matrix.cols())};
  }
  static void resize(auto& matrix, dimensions to) {
    using index = decltype(matrix.rows());
    matrix.resize(static_cast<index>(to.rows), static_cast<index>(to.columns));
  }
};

template <class T, std::size_t N>
struct container_traits<std::array<T, N>> : row_traits<T, N> {
  template <class U>
  using rebind = std::array<U, N>;
};

template <class T, class Allocator>
struct container_traits<std::vector<T, Allocator>> : row_traits<T, dynamic> {
  template <class U>
  using rebind = std::conditional_t<std::same_as<U, T>, std::vector<T, Allocator>, std::vector<U>>;
};

template <class Container>
concept container = requires { typename container_traits<Container>::element; };

template <container Container>
using element_in = typename container_traits<Container>::element;

template <container Container>
inline constexpr bool is_dynamic = container_traits<Container>::extent == dynamic;

}  // namespace canonica::detail
