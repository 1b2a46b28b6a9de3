// States. The stage equations are linear over the reals, so the stepper sees any state as a flat
// row of real numbers, and only the user's callable sees the user's types.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <type_traits>
#include <vector>

#include <canonica/problem/struct_traits.hpp>
#include <canonica/simd/scalar_traits.hpp>

namespace canonica::detail {

/// Stands in for what a form does not have, such as the p of a first-order system.
struct absent {};

template <bool Needed, class T>
using optional_member = std::conditional_t<Needed, T, absent>;

/// A container of containers, such as a vector of points.
template <class State>
concept nested = container<State> && !scalar<element_in<State>> && container<element_in<State>>;

/// A container through all its levels: its `scalar`, how many there are as `extent` (or `dynamic`),
/// how many of them make one element, and `rebind` to other scalars.
template <class State>
struct state_traits {};

template <container State>
struct state_traits<State> {
  using scalar = element_in<State>;
  static constexpr std::size_t per_element = 1;
  static constexpr std::size_t extent = container_traits<State>::extent;
  template <class U>
  using rebind = typename container_traits<State>::template rebind<U>;
};

template <nested State>
struct state_traits<State> {
  using inner = state_traits<element_in<State>>;
  using scalar = typename inner::scalar;
  static constexpr std::size_t per_element = inner::extent;
  static constexpr std::size_t extent =
      is_dynamic<State> ? dynamic : container_traits<State>::extent * per_element;
  template <class U>
  using rebind =
      typename container_traits<State>::template rebind<typename inner::template rebind<U>>;
};

template <container State>
using scalar_of = typename state_traits<State>::scalar;

/// Why a type is no state; misuse.hpp has the cures.
enum class state_fault : std::uint8_t {
  none,
  no_container,
  unknown_element,
  not_real,
  scattered,
  not_as_declared,
};

template <class State>
consteval state_fault fault_of() {
  if constexpr (!container<State>) {
    return state_fault::no_container;
  } else {
    using element = element_in<State>;
    if constexpr (declared_struct<State>) {
      if (!is_as_declared<State>()) return state_fault::not_as_declared;
    }
    if constexpr (scalar<element>) {
      return state_fault::none;
    } else if constexpr (container<element>) {
      if (fault_of<element>() != state_fault::none) return fault_of<element>();
      return count_in<element, scalar_of<element>>() == dynamic ? state_fault::scattered
                                                                : state_fault::none;
    } else if constexpr (std::is_class_v<element>) {
      return std::numeric_limits<element>::is_specialized ? state_fault::not_real
                                                          : state_fault::unknown_element;
    } else {
      return std::is_array_v<element> ? state_fault::scattered : state_fault::not_real;
    }
  }
}

template <class State>
concept state = container<State> && fault_of<State>() == state_fault::none;

template <class P>
concept optional_state = state<P> || std::same_as<P, absent>;

template <state State>
using real_of = typename scalar_traits<scalar_of<State>>::real;

/// How many real numbers make one scalar.
template <state State>
// NOLINTNEXTLINE(bugprone-sizeof-expression): a real scalar is its own one part
inline constexpr std::size_t parts_of = sizeof(scalar_of<State>) / sizeof(real_of<State>);

/// One row of scalars, with no other shape than its length.
template <container State>
inline constexpr bool is_flat = !nested<State> && !container_traits<State>::is_matrix;

/// How many real numbers make the state, or `dynamic`.
template <state State>
inline constexpr std::size_t flat_extent =
    is_dynamic<State> ? dynamic : state_traits<State>::extent * parts_of<State>;

/// The same scalars, and as many as far as the types tell.
template <class Q, class P>
concept alike =
    std::same_as<scalar_of<Q>, scalar_of<P>> &&
    (is_dynamic<Q> || is_dynamic<P> || state_traits<Q>::extent == state_traits<P>::extent);

/// Whether the scalars of a state can be replaced by U. Only a user's struct may prevent that.
template <container State, class U>
consteval bool rebinds() {
  if constexpr (declared_struct<State>) {
    return requires { requires same_struct_over<typename struct_over<State, U>::type, State, U>; };
  } else if constexpr (nested<State>) {
    return rebinds<element_in<State>, U>();
  } else {
    return true;
  }
}

template <state State, lanes V>
using scalar_over = typename scalar_traits<scalar_of<State>>::template rebind<V>;

/// A state whose real numbers can be replaced by packs.
template <class State>
concept simd_state = state<State> && simd_real<real_of<State>> && requires {
  // GCC 12 rejects the same thing written as a type requirement.
  std::declval<
      typename scalar_traits<scalar_of<State>>::template rebind<pack<real_of<State>, 4>>>();
} && rebinds<State, scalar_over<State, pack<real_of<State>, native_lanes<real_of<State>>>>>();

template <state State, lanes V>
struct over_lanes {
  using type = State;
};
template <simd_state State, packed V>
struct over_lanes<State, V> {
  using type = typename state_traits<State>::template rebind<scalar_over<State, V>>;
};
/// The same container with every real number replaced by a V.
template <state State, lanes V>
using state_over = typename over_lanes<State, V>::type;

template <lanes E, std::size_t Extent>
using buffer = std::conditional_t<Extent == dynamic, std::vector<E>,
                                  std::array<E, Extent == dynamic ? 1 : Extent>>;

/// The numbers of a container, as a row of E.
template <lanes E, container Row>
CANONICA_INLINE inline E* flat(Row& row) {
  return reinterpret_cast<E*>(container_traits<Row>::first(row));
}

template <lanes E, container Row>
CANONICA_INLINE inline const E* flat(const Row& row) {
  return reinterpret_cast<const E*>(container_traits<Row>::first(row));
}

/// The scalars of a container, as one row.
template <class Row>
  requires container<std::remove_const_t<Row>>
CANONICA_INLINE constexpr auto* scalars(Row& row) {
  using Plain = std::remove_const_t<Row>;
  using T = std::conditional_t<std::is_const_v<Row>, const scalar_of<Plain>, scalar_of<Plain>>;
  if constexpr (nested<Plain> || declared_struct<Plain>) {
    return reinterpret_cast<T*>(container_traits<Plain>::first(row));
  } else {
    return static_cast<T*>(container_traits<Plain>::first(row));
  }
}

template <container Row>
CANONICA_INLINE inline dimensions dimensions_of(const Row& row) {
  return container_traits<Row>::measure(row);
}

CANONICA_INLINE inline dimensions dimensions_of(absent /*row*/) { return {}; }

/// The number of scalars.
template <container Row>
CANONICA_INLINE inline std::size_t length(const Row& row) {
  return container_traits<Row>::measure(row).count() * state_traits<Row>::per_element;
}

constexpr std::size_t length(absent /*row*/) { return 0; }

template <container Row>
void set_dimensions(Row& row, [[maybe_unused]] dimensions to) {
  if constexpr (is_dynamic<Row>) container_traits<Row>::resize(row, to);
}

/// For buffers. A state may have more of a shape than its length: see resize_like().
template <container Row>
  requires is_flat<Row>
void set_length(Row& row, std::size_t count) {
  set_dimensions(row, {count});
}

/// `model` is the same container, perhaps of other scalars.
template <container Model, container Row>
void resize_like(const Model& model, Row& row) {
  set_dimensions(row, dimensions_of(model));
}

/// One more number in a hash. The factor is a prime beyond the usual dimensions.
constexpr std::uint64_t hash_with(std::uint64_t hash, std::uint64_t number) {
  return hash * 1000003 + number;
}

/// A hash of how the scalars are grouped, from the outside in; 0 if they are one flat row. For each
/// group it takes twice the number of its scalars, plus 1 for the row of a row-major matrix.
/// Checkpoints store it, so it never changes.
template <container State>
constexpr std::uint64_t grouping([[maybe_unused]] dimensions size, std::uint64_t hash = 0) {
  using traits = container_traits<State>;
  constexpr std::size_t each = state_traits<State>::per_element;
  if constexpr (traits::is_matrix)
    hash = hash_with(hash, traits::row_major ? 2 * size.columns * each + 1 : 2 * size.rows * each);
  if constexpr (nested<State>) {
    using inner = container_traits<element_in<State>>;
    if constexpr (inner::is_matrix) size = inner::fixed;
    hash = grouping<element_in<State>>(size, hash_with(hash, 2 * each));
  }
  return hash;
}

/// Whether scalar k of p belongs to scalar k of q. A flat row goes with any state of its length.
template <container Q, container P>
constexpr bool shapes_correspond(dimensions q, dimensions p) {
  if constexpr (!is_flat<Q> && !is_flat<P>) {
    if (grouping<Q>(q) != grouping<P>(p)) return false;
  }
  return q.count() * state_traits<Q>::per_element == p.count() * state_traits<P>::per_element;
}

template <container Q, container P>
bool correspond(const Q& q, const P& p) {
  return shapes_correspond<Q, P>(dimensions_of(q), dimensions_of(p));
}

/// body(x) for each real number of a state.
template <class State>
  requires optional_state<std::remove_const_t<State>>
void each_real(State& x, const auto& body) {
  using Plain = std::remove_const_t<State>;
  if constexpr (state<Plain>) {
    for (std::size_t k = 0; k < length(x) * parts_of<Plain>; ++k) body(flat<real_of<Plain>>(x)[k]);
  }
}

template <optional_state State>
bool all_finite(const State& x) {
  bool finite = true;
  each_real(x, [&](const auto& number) { finite = finite && is_finite(number); });
  return finite;
}

/// Gives `x` the dimensions of `model`, and fills it with zeros.
template <optional_state State>
void zero_like([[maybe_unused]] const State& model, State& x) {
  if constexpr (state<State>) resize_like(model, x);
  each_real(x, [](auto& number) { number = 0; });
}

}  // namespace canonica::detail
