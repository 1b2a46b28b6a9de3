// The Jacobian of the constraints as compressed rows, and the two objects that a user's callables
// write into.
#pragma once

#include <cstddef>
#include <deque>
#include <vector>

#include <canonica/simd/real.hpp>

namespace canonica {
namespace detail {

/// Vectors are passed as functions of the column. An entry that happens to be zero keeps its place.
template <real R>
struct sparse_rows {
  std::vector<std::size_t> start{0};
  std::vector<std::size_t> column;
  std::vector<R> entry;

  friend bool operator==(const sparse_rows&, const sparse_rows&) = default;

  [[nodiscard]] std::size_t size() const { return start.size() - 1; }

  void clear() {
    start.resize(1);
    column.clear();
    entry.clear();
  }
  void add(std::size_t k, const R& x) {
    column.push_back(k);
    entry.push_back(x);
  }
  void end_row() { start.push_back(column.size()); }

  /// body(column, entry) along a row.
  void each(std::size_t row, const auto& body) const {
    for (std::size_t n = start[row]; n < start[row + 1]; ++n) body(column[n], entry[n]);
  }

  [[nodiscard]] R dot(std::size_t row, const auto& x) const {
    R sum = 0;
    each(row, [&](std::size_t k, const R& g) { sum += g * x(k); });
    return sum;
  }

  /// The sum of the magnitudes of the terms of dot().
  [[nodiscard]] R bound(std::size_t row, const auto& x) const {
    R sum = 0;
    each(row, [&](std::size_t k, const R& g) { sum += magnitude<R>(g * x(k)); });
    return sum;
  }

  /// Raises to[k] to the largest magnitude of x in any row that has column k.
  void raise_to_largest_in_rows(const auto& x, std::vector<R>& to) const {
    for (std::size_t row = 0; row < size(); ++row) {
      R most = 0;
      each(row, [&](std::size_t k, const R& /*g*/) { most = larger<R>(most, magnitude<R>(x(k))); });
      each(row, [&](std::size_t k, const R& /*g*/) { to[k] = larger(to[k], most); });
    }
  }

  /// to = -G^T multipliers
  void reaction(const R* multipliers, std::vector<R>& to) const {
    for (R& x : to) x = 0;
    for (std::size_t row = 0; row < size(); ++row)
      each(row, [&](std::size_t k, const R& g) { to[k] -= g * multipliers[row]; });
  }
};

/// A row of numbers as a function of the index.
template <real R>
auto elements(const R* row) {
  return [row](std::size_t k) -> const R& { return row[k]; };
}

/// What phi fills. It notes an index beyond the count, which would otherwise corrupt the heap.
template <class T>
struct residual_row : std::vector<T> {
  bool overrun = false;
  T spare{};

  using std::vector<T>::operator[];
  T& operator[](std::size_t row) {
    if (row < this->size()) return this->data()[row];
    overrun = true;
    return spare;
  }
};

}  // namespace detail

/// What a user's Jacobian of the constraints fills: J(i, k) is the derivative of residual i with
/// respect to position k. It arrives as zeros, and only the entries that are named take room.
template <detail::real R>
class constraint_jacobian {
 public:
  constraint_jacobian() = default;
  /// Not copied, so that a callable cannot fill a copy by mistake.
  constraint_jacobian(const constraint_jacobian&) = delete;
  constraint_jacobian& operator=(const constraint_jacobian&) = delete;

  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  [[nodiscard]] std::size_t cols() const { return columns_; }

  R& operator()(std::size_t i, std::size_t k) {
    if (i >= rows() || k >= cols()) {
      overrun_ = true;
      return spare_;
    }
    row& list = rows_[i];
    if (k < list.end_column) {
      for (cell* at = list.last; at != nullptr; at = at->before) {
        if (at->column == k) return at->value;
      }
    } else {
      list.end_column = k + 1;
    }
    if (used_ == cells_.size()) cells_.emplace_back();
    cells_[used_] = {R(0), k, list.last};
    list.last = &cells_[used_++];
    return list.last->value;
  }

  /// For the library: calls fill(*this) on zeros. False if that went beyond the dimensions.
  bool collect(std::size_t count, std::size_t columns, const auto& fill,
               detail::sparse_rows<R>& result) {
    rows_.assign(count, row{});
    columns_ = columns;
    used_ = 0;
    overrun_ = false;
    fill(*this);
    result.clear();
    for (const row& list : rows_) {
      for (const cell* at = list.last; at != nullptr; at = at->before)
        result.add(at->column, at->value);
      result.end_row();
    }
    return !overrun_;
  }

 private:
  struct cell {
    R value{};
    std::size_t column = 0;
    cell* before = nullptr;
  };
  struct row {
    cell* last = nullptr;
    std::size_t end_column = 0;  ///< a row that is filled from left to right needs no search
  };

  std::deque<cell> cells_;  ///< whose references stay valid as it grows
  std::vector<row> rows_;
  std::size_t columns_ = 0;
  std::size_t used_ = 0;
  R spare_{};
  bool overrun_ = false;
};

}  // namespace canonica
