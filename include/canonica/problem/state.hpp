// States. The stage equations are linear over the reals, so the stepper sees any state as a flat
// row of real numbers, and only the user's callable sees the user's types.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <vector>

#include <canonica/simd/chunks.hpp>
#include <canonica/simd/scalar_traits.hpp>

namespace canonica::detail {

/// Stands in for what a form does not have, such as the p of a first-order system.
struct absent {};

template <bool Needed, class T>
using optional_member = std::conditional_t<Needed, T, absent>;

/// For each container: `scalar`, the length `extent` (or `dynamic`), and `rebind` to other scalars.
template <class State>
struct state_traits {};

template <class T, std::size_t N>
struct state_traits<std::array<T, N>> {
  using scalar = T;
  static constexpr std::size_t extent = N;
  template <class U>
  using rebind = std::array<U, N>;
};

template <class T, class Allocator>
struct state_traits<std::vector<T, Allocator>> {
  using scalar = T;
  static constexpr std::size_t extent = dynamic;
  template <class U>
  using rebind = std::conditional_t<std::same_as<U, T>, std::vector<T, Allocator>, std::vector<U>>;
};

template <class State>
concept container = requires { typename state_traits<State>::scalar; };

template <container State>
using scalar_of = typename state_traits<State>::scalar;

template <class State>
concept state = container<State> && scalar<scalar_of<State>>;

template <class P>
concept optional_state = state<P> || std::same_as<P, absent>;

template <state State>
using real_of = typename scalar_traits<scalar_of<State>>::real;

/// How many real numbers make one scalar.
template <state State>
// NOLINTNEXTLINE(bugprone-sizeof-expression): a real scalar is its own one part
inline constexpr std::size_t parts_of = sizeof(scalar_of<State>) / sizeof(real_of<State>);

template <container State>
inline constexpr bool is_dynamic = state_traits<State>::extent == dynamic;

/// How many real numbers make the state, or `dynamic`.
template <state State>
inline constexpr std::size_t flat_extent =
    is_dynamic<State> ? dynamic : state_traits<State>::extent * parts_of<State>;

/// The same scalars, and as many as far as the types tell.
template <class Q, class P>
concept alike =
    std::same_as<scalar_of<Q>, scalar_of<P>> &&
    (is_dynamic<Q> || is_dynamic<P> || state_traits<Q>::extent == state_traits<P>::extent);

/// A state whose real numbers can be replaced by packs.
template <class State>
concept simd_state = state<State> && simd_real<real_of<State>> && requires {
  // GCC 12 rejects the same thing written as a type requirement.
  std::declval<
      typename scalar_traits<scalar_of<State>>::template rebind<pack<real_of<State>, 4>>>();
};

template <state State, lanes V>
struct over_lanes {
  using type = State;
};
template <simd_state State, packed V>
struct over_lanes<State, V> {
  using type = typename state_traits<State>::template rebind<
      typename scalar_traits<scalar_of<State>>::template rebind<V>>;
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
  return reinterpret_cast<E*>(row.data());
}

template <lanes E, container Row>
CANONICA_INLINE inline const E* flat(const Row& row) {
  return reinterpret_cast<const E*>(row.data());
}

template <container Row>
CANONICA_INLINE inline std::size_t length(const Row& row) {
  return static_cast<std::size_t>(row.size());
}

constexpr std::size_t length(absent /*row*/) { return 0; }

template <container Row>
void set_length(Row& row, [[maybe_unused]] std::size_t count) {
  if constexpr (is_dynamic<Row>) row.resize(static_cast<decltype(row.size())>(count));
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

/// Makes `x` as long as `model`, and fills it with zeros.
template <optional_state State>
void zero_like([[maybe_unused]] const State& model, State& x) {
  if constexpr (state<State>) set_length(x, length(model));
  each_real(x, [](auto& number) { number = 0; });
}

}  // namespace canonica::detail
