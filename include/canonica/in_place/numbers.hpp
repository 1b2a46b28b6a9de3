// The numbers that a step in place computes with: reals, or the caller's own SIMD values.
#pragma once

#include <concepts>
#include <cstddef>
#include <limits>
#include <type_traits>
#include <utility>

#include <canonica/problem/state.hpp>

namespace canonica::detail {

/// Loops over up to this many numbers or stages are written out, so that they live in registers.
inline constexpr std::size_t most_unrolled = 16;

template <class T>
using lane_type = std::remove_cvref_t<decltype(std::declval<const T&>()[0])>;

/// Several reals with the arithmetic of one, such as a std::experimental::simd or an __m256d.
template <class T>
concept simd_value = !scalar<T> && !container<T> && std::is_trivially_destructible_v<T> &&
                     is_real<lane_type<T>> && requires(const T& x) {
                       { x* x + x } -> std::same_as<T>;
                     };

template <class N>
concept operand = is_real<N> || simd_value<N>;

template <operand N>
struct operand_traits {
  using real = N;
  static constexpr std::size_t lanes = 1;
};
template <operand N>
  requires simd_value<N>
struct operand_traits<N> {
  using real = lane_type<N>;
  static constexpr std::size_t lanes = [] {
    if constexpr (requires { N::size(); }) {
      return N::size();
    } else {
      return sizeof(N) / sizeof(real);
    }
  }();
};

template <operand N>
using real_in_lane = typename operand_traits<N>::real;

template <operand N>
CANONICA_INLINE constexpr real_in_lane<N> get_lane(const N& x, [[maybe_unused]] std::size_t i) {
  if constexpr (simd_value<N>) {
    return x[i];
  } else {
    return x;
  }
}

template <operand N>
CANONICA_INLINE constexpr void set_lane(N& x, [[maybe_unused]] std::size_t i,
                                        const real_in_lane<N>& value) {
  if constexpr (packed<N>) {
    x.v[i] = value;
  } else if constexpr (simd_value<N>) {
    x[i] = value;
  } else {
    x = value;
  }
}

/// body(i) for each lane.
template <operand N>
CANONICA_INLINE constexpr void each_lane_of(const auto& body) {
  repeat<operand_traits<N>::lanes>(body);
}

/// The same lanes in another type.
template <operand To, operand From>
CANONICA_INLINE constexpr To same_lanes(const From& x) {
  if constexpr (std::same_as<To, From>) {
    return x;
  } else {
    To result{};
    each_lane_of<To>([&](std::size_t i) CANONICA_INLINE { set_lane(result, i, get_lane(x, i)); });
    return result;
  }
}

/// |x|, lane by lane.
template <operand N>
CANONICA_INLINE constexpr N lane_magnitudes(const N& x) {
  if constexpr (is_real<N> || packed<N>) {
    return magnitude(x);
  } else if constexpr (requires(N& size) { size = abs(x); }) {
    return abs(x);
  } else {
    N size = x;
    each_lane_of<N>([&](std::size_t i)
                        CANONICA_INLINE { set_lane(size, i, magnitude(get_lane(x, i))); });
    return size;
  }
}

template <operand N>
CANONICA_INLINE constexpr real_in_lane<N> lane_total(const N& x) {
  real_in_lane<N> sum = get_lane(x, 0);
  for (std::size_t i = 1; i < operand_traits<N>::lanes; ++i) sum += get_lane(x, i);
  return sum;
}

template <operand N>
CANONICA_INLINE constexpr bool lanes_are_finite(const N& x) {
  using R = real_in_lane<N>;
  if constexpr (simd_value<N>) {
    return lane_total(N(x * R(0))) == 0;
  } else if constexpr (simd_real<R>) {
    return magnitude(x) <= std::numeric_limits<R>::max();
  } else {
    return is_finite(x);
  }
}

}  // namespace canonica::detail
