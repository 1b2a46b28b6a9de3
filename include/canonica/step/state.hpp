// States and their scalars. The stage equations are linear over the reals, so the stepper sees any
// state as a flat row of real numbers, and only the user's callable sees the user's types.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <vector>

#include <canonica/step/pack.hpp>
#include <canonica/step/real.hpp>

namespace canonica {

/// Specialise this for a scalar of your own that consists of nothing but real numbers of one type,
/// such as a dual number, and name that type `real`. With `template <class V> using rebind`, the
/// same scalar over V, it also reaches vectorized callables in SIMD form.
template <class T>
struct scalar_traits {};

namespace detail {

/// For member types. Given `real<typename T::x>` in a concept, GCC 12 can reuse the answer for one
/// T for another, depending on what was included before.
template <class T>
inline constexpr bool is_real = real<T>;

template <class T>
concept complex_layout = is_real<typename T::value_type> &&
                         sizeof(T) == 2 * sizeof(typename T::value_type) && requires(const T& z) {
                           { z.real() } -> std::convertible_to<typename T::value_type>;
                           { z.imag() } -> std::convertible_to<typename T::value_type>;
                         };

/// Boost.Math's automatic-differentiation variables.
template <class T>
concept taylor_layout = is_real<typename T::root_type> && requires { T::order_sum; };

template <class T>
concept plain_real = real<T> && !taylor_layout<T> && !complex_layout<T>;

inline constexpr std::size_t dynamic = static_cast<std::size_t>(-1);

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

}  // namespace detail

template <detail::plain_real T>
struct scalar_traits<T> {
  using real = T;
  template <class V>
  using rebind = V;
};

template <detail::complex_layout T>
struct scalar_traits<T> {
  using real = typename T::value_type;
};

template <detail::taylor_layout T>
struct scalar_traits<T> {
  using real = typename T::root_type;
};

namespace detail {

template <class T>
concept scalar = is_real<typename scalar_traits<T>::real> &&
                 sizeof(T) % sizeof(typename scalar_traits<T>::real) == 0;

template <class State>
concept container = requires { typename state_traits<State>::scalar; };

template <container State>
using scalar_of = typename state_traits<State>::scalar;

template <class State>
concept state = container<State> && scalar<scalar_of<State>>;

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

template <container Row>
void set_length(Row& row, [[maybe_unused]] std::size_t count) {
  if constexpr (is_dynamic<Row>) row.resize(static_cast<decltype(row.size())>(count));
}

}  // namespace detail
}  // namespace canonica
