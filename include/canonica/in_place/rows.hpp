// Rows: the numbers of one variable, which the step reads by an index and a callable in the shape
// of the state. A row has get(k), set(k, x), each(body), input() and output().
#pragma once

#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/in_place/host_traits.hpp>

namespace canonica::detail {

/// The row of a state of fixed size: a local variable, which the compiler can keep in registers.
template <std::semiregular Model>
struct local_row {
  using N = typename model_traits<Model>::number;
  // NOLINTNEXTLINE(bugprone-sizeof-expression): a real scalar is its own one part
  static constexpr std::size_t parts = sizeof(scalar_in<Model>) / sizeof(N);
  static constexpr std::size_t extent = contents<Model>::extent * parts;
  static constexpr bool is_small = extent <= most_unrolled && !class_real<N>;

  Model value{};

  [[nodiscard]] CANONICA_INLINE constexpr N get(std::size_t k) const {
    if constexpr (needs_cast && std::is_trivially_copyable_v<Model>) {
      if (std::is_constant_evaluated()) return std::bit_cast<numbers>(value)[k];
    }
    return first(value)[k];
  }

  CANONICA_INLINE constexpr void set(std::size_t k, const N& x) {
    if constexpr (needs_cast && std::is_trivially_copyable_v<Model>) {
      if (std::is_constant_evaluated()) {
        auto all = std::bit_cast<numbers>(value);
        all[k] = x;
        value = std::bit_cast<Model>(all);
        return;
      }
    }
    first(value)[k] = x;
  }

  CANONICA_INLINE static constexpr void each(const auto& body) { repeat<extent, is_small>(body); }
  [[nodiscard]] CANONICA_INLINE constexpr const Model& input() const { return value; }
  CANONICA_INLINE constexpr Model& output() { return value; }
  static constexpr bool was_resized() { return false; }

 private:
  using numbers = std::array<N, extent>;
  /// A constant expression may not reinterpret memory, so it converts the whole.
  static constexpr bool needs_cast =
      !std::same_as<Model, N> && !std::same_as<Model, numbers> && sizeof(Model) == sizeof(numbers);

  template <class Whole>
  CANONICA_INLINE static constexpr auto* first(Whole& whole) {
    if constexpr (std::same_as<Model, N>) {
      return __builtin_addressof(whole);
    } else if constexpr (std::same_as<Model, numbers>) {
      return whole.data();
    } else {
      using number = std::conditional_t<std::is_const_v<Whole>, const N, N>;
      return reinterpret_cast<number*>(__builtin_addressof(whole));
    }
  }
};

/// Elements elsewhere, in the shape of a Model. The gradient of an energy takes this as its state.
template <container Model>
struct elements_of {
  element_in<Model>* first;
  dimensions shape;
};

template <container Model>
struct container_traits<elements_of<Model>> : container_traits<Model> {
  CANONICA_INLINE static auto* first(const elements_of<Model>& view) { return view.first; }
  CANONICA_INLINE static dimensions measure(const elements_of<Model>& view) { return view.shape; }
};

/// The row of a caller's state X whose length is known only at run time. Its numbers are in
/// `storage`, which is that state or a vector of the workspace.
template <class X, class Storage, bool Differentiated>
  requires needs_workspace<X>
struct long_row {
  using model = model_of<X>;
  using N = number_in<X>;
  static constexpr bool is_small = false;

  Storage* storage = nullptr;
  dimensions shape;

  [[nodiscard]] CANONICA_INLINE N get(std::size_t k) const { return numbers()[k]; }
  CANONICA_INLINE void set(std::size_t k, const N& x) { numbers()[k] = x; }

  CANONICA_INLINE void each(const auto& body) const {
    // NOLINTNEXTLINE(bugprone-sizeof-expression): a real element is its own one part
    const std::size_t count = shape.count() * (sizeof(element_in<model>) / sizeof(N));
    for (std::size_t k = 0; k < count; ++k) body(k);
  }

  [[nodiscard]] CANONICA_INLINE decltype(auto) input() const {
    return show(std::as_const(*storage));
  }
  CANONICA_INLINE decltype(auto) output() { return show(*storage); }

  /// Whether a callable has changed the length of its output, which is then restored.
  CANONICA_INLINE bool was_resized() {
    if (storage->size() == shape.count()) [[likely]]
      return false;
    storage->resize(shape.count());
    return true;
  }

 private:
  [[nodiscard]] CANONICA_INLINE N* numbers() const { return reinterpret_cast<N*>(storage->data()); }

  CANONICA_INLINE decltype(auto) show(auto& elements) const {
    if constexpr (Differentiated) {
      return elements_of<model>{storage->data(), shape};
    } else {
      return host_traits<X>::show(elements, shape);
    }
  }
};

template <class Row>
concept number_row =
    operand<typename Row::N> && requires(Row& row, std::size_t k) { row.set(k, row.get(k)); };

/// Stands for the rows of the p that a first-order system lacks.
struct no_row {
  static constexpr bool is_small = true;

  static constexpr void each(const auto& /*body*/) {}
  static constexpr absent input() { return {}; }
  static constexpr absent output() { return {}; }
  static constexpr bool was_resized() { return false; }
};

template <class Row>
concept optional_row = number_row<Row> || std::same_as<Row, no_row>;

template <optional_row Row>
CANONICA_INLINE constexpr void clear_row([[maybe_unused]] Row& row) {
  if constexpr (number_row<Row>)
    row.each([&](std::size_t k) CANONICA_INLINE { row.set(k, typename Row::N{}); });
}

template <optional_row From, optional_row To>
CANONICA_INLINE constexpr void copy_row([[maybe_unused]] const From& from,
                                        [[maybe_unused]] To& to) {
  if constexpr (number_row<To>) {
    to.each([&](std::size_t k)
                CANONICA_INLINE { to.set(k, same_lanes<typename To::N>(from.get(k))); });
  }
}

/// Whether all of some numbers are finite. It has no branch, so a loop over it can be vectorised.
class finite_test {
 public:
  CANONICA_INLINE constexpr void add(const operand auto& x) {
    faults_ |= lanes_are_finite(x) ? 0 : 1;
  }

  template <number_row Q, optional_row P>
  CANONICA_INLINE constexpr void add_rows(const Q& q, [[maybe_unused]] const P& p) {
    q.each([&](std::size_t k) CANONICA_INLINE { add(q.get(k)); });
    if constexpr (number_row<P>) p.each([&](std::size_t k) CANONICA_INLINE { add(p.get(k)); });
  }

  [[nodiscard]] CANONICA_INLINE constexpr status result() const {
    return faults_ == 0 ? status::success : status::not_finite;
  }

 private:
  long long faults_ = 0;  ///< as wide as a double, to share its lanes
};

/// The row if it is `Used`, and otherwise one that stands for nothing.
template <bool Used, class Row>
  requires optional_row<std::remove_const_t<Row>>
CANONICA_INLINE constexpr decltype(auto) row_if([[maybe_unused]] Row& row) {
  if constexpr (Used) {
    return (row);
  } else {
    return no_row{};
  }
}

/// One call of the right-hand side, into those of dq and dp that it writes. False if the callable
/// has resized them.
template <form Form, std::size_t Call, optional_row Q, optional_row P, optional_row DQ,
          optional_row DP>
CANONICA_INLINE constexpr bool evaluate_rows(system auto& system, const operand auto& t, const Q& q,
                                             const P& p, DQ& dq, DP& dp) {
  constexpr call_pattern call = Form::calls[Call];
  auto&& q_slope = row_if<contains(call.writes, q_index)>(dq);
  auto&& p_slope = row_if<contains(call.writes, p_index)>(dp);
  auto&& q_output = q_slope.output();
  auto&& p_output = p_slope.output();
  Form::template evaluate<Call>(system, t, row_if<contains(call.reads, q_index)>(q).input(),
                                row_if<contains(call.reads, p_index)>(p).input(), q_output,
                                p_output);
  const bool resized = q_slope.was_resized();
  return !p_slope.was_resized() && !resized;
}

}  // namespace canonica::detail
