// Arithmetic and comparisons, written once for every type that carries derivatives.
//
// Such a type D derives from differentiable<D>, holds a `value`, converts from constants, and has
//   D::chain<Slope>(f, x, f_x)           the number f, whose slope with respect to x is f_x
//   D::chain<Slope>(f, x, f_x, y, f_y)   the same for two arguments
//   D::blend(condition, a, b)            a or b, lane by lane
#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>

#include <canonica/autodiff/scalar_math.hpp>

namespace canonica::detail::ad {

/// An unbounded slope may be infinite or NaN where the value is fine, as that of sqrt is at zero.
/// It must not spoil the directions in which the argument does not vary.
enum class slope : std::uint8_t { bounded, unbounded };

template <slope Slope, number T, number S>
CANONICA_INLINE constexpr T times(const S& factor, const T& derivative) {
  if constexpr (Slope == slope::unbounded) {
    return guarded_product<T>(factor, derivative);
  } else {
    return derivative * factor;
  }
}

/// The slope of a sum or a difference, as a type: it costs no product, and the tape treats it
/// apart.
template <int Sign>
struct unit_slope {};

template <slope Slope, number T, int Sign>
CANONICA_INLINE constexpr T times(unit_slope<Sign> /*factor*/, const T& derivative) {
  if constexpr (Sign > 0) {
    return derivative;
  } else {
    return derivative * real_in<T>(-1);
  }
}

template <class D>
struct differentiable {  // NOLINT(bugprone-crtp-constructor-accessibility): it has no state
  // These two are no templates, so that they are preferred to std::min and std::max.
  CANONICA_INLINE friend constexpr D min(const D& a, const D& b) { return D::blend(b < a, b, a); }
  CANONICA_INLINE friend constexpr D max(const D& a, const D& b) { return D::blend(a < b, b, a); }
};

template <class D>
concept active = std::is_class_v<D> && std::is_base_of_v<differentiable<D>, D>;

template <active D>
using value_of = decltype(D::value);

/// Whether the value of a number, under all its derivatives, is complex.
template <class T>
inline constexpr bool is_complex = complex_layout<T>;
template <active D>
inline constexpr bool is_complex<D> = is_complex<value_of<D>>;

/// Stands for an operation that has no complex derivative, and stops the compilation.
template <active D>
D not_analytic() {
  static_assert(!is_complex<D>,
                "canonica: abs, norm, conj, arg, real, imag and < have no complex derivative, so "
                "they cannot be differentiated on a complex state. Keep the real and imaginary "
                "parts in a real state, or write the equations of motion with first_order.");
  return D();
}

/// U is a constant among numbers whose value is a T.
template <class U, class T>
concept constant_for = arithmetic<U> || std::convertible_to<const U&, T>;

/// A constant in the cheapest type that mixes with T.
template <number T, constant_for<T> U>
CANONICA_INLINE constexpr auto as_constant(const U& x) {
  if constexpr (arithmetic<U> || std::same_as<U, real_in<T>>) {
    return static_cast<real_in<T>>(x);
  } else {
    return T(x);
  }
}

template <class A, class B>
struct common {};
template <active A, class B>
  requires std::convertible_to<const B&, A>
struct common<A, B> {
  using type = A;
};
template <class A, active B>
  requires(std::convertible_to<const A&, B> && !(active<A> && std::convertible_to<const B&, A>))
struct common<A, B> {
  using type = B;
};
/// A dual parameter beside the times of several stages.
template <active A, packed V>
  requires(!std::convertible_to<const V&, A> && scalar<A>)
struct common<A, V> {
  using type = typename scalar_traits<A>::template rebind<V>;
};
template <packed V, active B>
  requires(!std::convertible_to<const V&, B> && scalar<B>)
struct common<V, B> : common<B, V> {};

/// The type of an operation on A and B, of which at least one carries derivatives.
template <class A, class B>
using result = typename common<A, B>::type;

template <class A, class B>
concept operands = requires { typename result<A, B>; };

template <class U, class D>
concept constant_in = !std::same_as<U, D> && constant_for<U, value_of<D>>;

/// The value of an operand of an operation whose result is a D.
template <active D, std::convertible_to<D> U>
CANONICA_INLINE constexpr decltype(auto) primal(const U& x) {
  if constexpr (std::same_as<U, D>) {
    return (x.value);
  } else if constexpr (constant_in<U, D>) {
    return as_constant<value_of<D>>(x);
  } else {
    return value_of<D>(D(x).value);
  }
}

/// The number f(a, b). Each slope is a callable, and is computed only if its operand varies.
template <slope Slope = slope::bounded, class A, class B>
  requires operands<A, B>
CANONICA_INLINE constexpr result<A, B> combine(const value_of<result<A, B>>& f, const A& a,
                                               const auto& f_a, const B& b, const auto& f_b) {
  using D = result<A, B>;
  if constexpr (constant_in<B, D>) {
    return D::template chain<Slope>(f, a, f_a());
  } else if constexpr (constant_in<A, D>) {
    return D::template chain<Slope>(f, b, f_b());
  } else {
    return D::template chain<Slope>(f, a, f_a(), b, f_b());
  }
}

template <int Sign>
inline constexpr auto fixed_slope = []() CANONICA_INLINE { return unit_slope<Sign>{}; };

template <class A, class B, active D = result<A, B>>
CANONICA_INLINE constexpr D operator+(const A& a, const B& b) {
  return combine(primal<D>(a) + primal<D>(b), a, fixed_slope<1>, b, fixed_slope<1>);
}

template <class A, class B, active D = result<A, B>>
CANONICA_INLINE constexpr D operator-(const A& a, const B& b) {
  return combine(primal<D>(a) - primal<D>(b), a, fixed_slope<1>, b, fixed_slope<-1>);
}

template <class A, class B, active D = result<A, B>>
CANONICA_INLINE constexpr D operator*(const A& a, const B& b) {
  const auto& x = primal<D>(a);
  const auto& y = primal<D>(b);
  return combine(
      x * y, a, [&]() CANONICA_INLINE { return y; }, b, [&]() CANONICA_INLINE { return x; });
}

template <class A, class B, active D = result<A, B>>
CANONICA_INLINE constexpr D operator/(const A& a, const B& b) {
  using T = value_of<D>;
  const auto& y = primal<D>(b);
  std::remove_cvref_t<decltype(y)> inverse = real_in<T>(1) / y;
  const T f = primal<D>(a) / y;
  return combine(
      f, a, [&]() CANONICA_INLINE { return inverse; }, b,
      [&]() CANONICA_INLINE { return T(-(f * inverse)); });
}

template <active D>
CANONICA_INLINE constexpr D operator+(const D& x) {
  return x;
}

template <active D>
CANONICA_INLINE constexpr D operator-(const D& x) {
  return D::template chain<slope::bounded>(-x.value, x, real_in<value_of<D>>(-1));
}

#define CANONICA_AD_ASSIGNMENT(op)                                  \
  template <active D, std::convertible_to<D> B>                     \
  CANONICA_INLINE constexpr D& operator op##=(D & a, const B & b) { \
    return a = a op b;                                              \
  }
CANONICA_AD_ASSIGNMENT(+)
CANONICA_AD_ASSIGNMENT(-)
CANONICA_AD_ASSIGNMENT(*)
CANONICA_AD_ASSIGNMENT(/)
#undef CANONICA_AD_ASSIGNMENT

// Comparisons look at values alone, so that a program takes the branches it takes on plain numbers.
#define CANONICA_AD_COMPARISON(op, orders)                             \
  template <class A, class B, active D = result<A, B>>                 \
  CANONICA_INLINE constexpr auto operator op(const A& a, const B& b) { \
    if constexpr ((orders) && is_complex<D>) {                         \
      not_analytic<D>();                                               \
      return false;                                                    \
    } else {                                                           \
      return primal<D>(a) op primal<D>(b);                             \
    }                                                                  \
  }
CANONICA_AD_COMPARISON(<, true)
CANONICA_AD_COMPARISON(<=, true)
CANONICA_AD_COMPARISON(>, true)
CANONICA_AD_COMPARISON(>=, true)
CANONICA_AD_COMPARISON(==, false)
CANONICA_AD_COMPARISON(!=, false)
#undef CANONICA_AD_COMPARISON

}  // namespace canonica::detail::ad

namespace canonica {

/// select() lane by lane, where at least one alternative carries derivatives.
template <detail::simd_real T, std::size_t N, class A, class B>
  requires detail::ad::operands<A, B>
CANONICA_INLINE inline auto select(detail::mask<T, N> condition, const A& a, const B& b) {
  using D = detail::ad::result<detail::ad::result<A, B>, detail::pack<T, N>>;
  return D::blend(condition, a, b);
}

}  // namespace canonica
