// Scalars as rows of real numbers. A complex or dual number is several reals of one type, and the
// same scalar over SIMD values lets one call of the right-hand side serve several stages.
#pragma once

#include <concepts>

#include <canonica/simd/real.hpp>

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

template <class T>
concept scalar = is_real<typename scalar_traits<T>::real> &&
                 sizeof(T) % sizeof(typename scalar_traits<T>::real) == 0;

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

}  // namespace canonica
