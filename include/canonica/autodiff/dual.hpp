// Dual numbers: forward-mode differentiation in N directions, by f(x + e) = f(x) + f'(x) e.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>

#include <canonica/autodiff/functions.hpp>

namespace canonica {

/// value + sum_i derivative[i] eps_i, with eps_i eps_j = 0. T is a real or complex number, a SIMD
/// value or another dual number. Comparisons look at the value alone.
template <detail::number T, std::size_t N = 1>
  requires(N > 0)
struct dual : detail::ad::differentiable<dual<T, N>> {
  T value{};
  std::array<T, N> derivative{};

  constexpr dual() = default;
  /// A constant.
  template <class U>
    requires(!std::same_as<U, dual> && detail::ad::constant_for<U, T>)
  CANONICA_INLINE constexpr dual(const U& constant) : value(detail::ad::as_constant<T>(constant)) {}
  constexpr dual(const T& x, const std::array<T, N>& dx)
    requires(N > 1)
      : value(x), derivative(dx) {}
  constexpr dual(const T& x, const T& dx)
    requires(N == 1)
      : value(x), derivative{dx} {}
  template <std::same_as<std::array<T, 1>> Row>
    requires(N == 1)
  constexpr dual(const T& x, const Row& dx) : value(x), derivative(dx) {}
  /// The same number over a wider type, or in every lane.
  template <class U>
    requires(!std::convertible_to<dual<U, N>, T> && requires(const U& x) { T{x}; })
  CANONICA_INLINE constexpr dual(const dual<U, N>& other) : value(other.value) {
    each([&](std::size_t i) CANONICA_INLINE { derivative[i] = other.derivative[i]; });
  }

  // What follows is for the rules of differentiation, and is no part of the interface.

  template <detail::ad::slope Slope>
  CANONICA_INLINE static constexpr dual chain(const T& f, const dual& x, const auto& f_x) {
    dual result(f);
    each([&](std::size_t i) CANONICA_INLINE {
      result.derivative[i] = detail::ad::times<Slope>(f_x, x.derivative[i]);
    });
    return result;
  }

  template <detail::ad::slope Slope>
  CANONICA_INLINE static constexpr dual chain(const T& f, const dual& x, const auto& f_x,
                                              const dual& y, const auto& f_y) {
    using detail::ad::times;
    dual result(f);
    each([&](std::size_t i) CANONICA_INLINE {
      result.derivative[i] =
          times<Slope>(f_x, x.derivative[i]) + times<Slope>(f_y, y.derivative[i]);
    });
    return result;
  }

  CANONICA_INLINE static constexpr dual blend(const auto& condition, const dual& a, const dual& b) {
    return detail::choose(condition, a, b);
  }

  CANONICA_INLINE static constexpr dual guarded_product(const dual& factor, const dual& x) {
    using detail::guarded_product;
    dual result(guarded_product(factor.value, x.value));
    each([&](std::size_t i) CANONICA_INLINE {
      result.derivative[i] = guarded_product(factor.value, x.derivative[i]) +
                             guarded_product(factor.derivative[i], x.value);
    });
    return result;
  }

 private:
  CANONICA_INLINE static constexpr void each(const auto& body) {
    detail::repeat<N, (N <= 8)>(body);
  }
};

namespace detail {

/// Has no `type` if T cannot be made of V.
template <number T, lanes V>
struct rebound {};
template <number T, lanes V>
  requires requires { std::declval<typename scalar_traits<T>::template rebind<V>>(); }
struct rebound<T, V> {
  using type = typename scalar_traits<T>::template rebind<V>;
};

}  // namespace detail

template <class T, std::size_t N>
struct scalar_traits<dual<T, N>> {
  using real = detail::lanes_in<T>;
  template <class V>
  using rebind = dual<typename detail::rebound<T, V>::type, N>;
};

}  // namespace canonica
