// The derivatives of the functions of <cmath>, written once for every type that carries them.
#pragma once

#include <concepts>
#include <type_traits>

#include <canonica/autodiff/arithmetic.hpp>

namespace canonica::detail::ad {

/// 2 / sqrt(pi), the slope of erf at zero.
template <detail::real R>
CANONICA_INLINE constexpr R erf_slope() {
  using elementary::atan, elementary::sqrt;
  return 1 / sqrt(R(atan(R(1))));
}

// The derivative is in terms of the argument x, the value f, and the one other function it needs.
#define CANONICA_AD_RULE(name, kind, other, derivative)                \
  template <active D>                                                  \
  CANONICA_INLINE constexpr D name(const D& argument) {                \
    using elementary::name;                                            \
    using elementary::other;                                           \
    using T = value_of<D>;                                             \
    using R [[maybe_unused]] = real_in<T>;                             \
    const T& x = argument.value;                                       \
    const T f = name(x);                                               \
    return D::template chain<slope::kind>(f, argument, T(derivative)); \
  }
CANONICA_AD_RULE(sin, bounded, cos, cos(x))
CANONICA_AD_RULE(cos, bounded, sin, -sin(x))
CANONICA_AD_RULE(tan, bounded, cos, R(1) + f * f)
CANONICA_AD_RULE(asin, unbounded, sqrt, R(1) / sqrt(T((R(1) - x) * (R(1) + x))))
CANONICA_AD_RULE(acos, unbounded, sqrt, R(-1) / sqrt(T((R(1) - x) * (R(1) + x))))
CANONICA_AD_RULE(atan, bounded, sqrt, R(1) / (R(1) + x * x))
CANONICA_AD_RULE(sinh, bounded, cosh, cosh(x))
CANONICA_AD_RULE(cosh, bounded, sinh, sinh(x))
CANONICA_AD_RULE(tanh, bounded, cosh, (R(1) - f) * (R(1) + f))
CANONICA_AD_RULE(asinh, bounded, sqrt, R(1) / sqrt(T(R(1) + x * x)))
CANONICA_AD_RULE(acosh, unbounded, sqrt, R(1) / (sqrt(T(x - R(1))) * sqrt(T(x + R(1)))))
CANONICA_AD_RULE(atanh, unbounded, sqrt, R(1) / ((R(1) - x) * (R(1) + x)))
CANONICA_AD_RULE(exp, bounded, log, f)
CANONICA_AD_RULE(exp2, bounded, log, R(log(R(2))) * f)
CANONICA_AD_RULE(expm1, bounded, exp, exp(x))
CANONICA_AD_RULE(log, unbounded, exp, R(1) / x)
CANONICA_AD_RULE(log2, unbounded, log, R(1 / log(R(2))) / x)
CANONICA_AD_RULE(log10, unbounded, log, R(1 / log(R(10))) / x)
CANONICA_AD_RULE(log1p, unbounded, log, R(1) / (R(1) + x))
CANONICA_AD_RULE(sqrt, unbounded, pow, R(0.5) / f)
CANONICA_AD_RULE(cbrt, unbounded, pow, R(1) / (R(3) * f * f))
CANONICA_AD_RULE(erf, bounded, exp, erf_slope<R>() * exp(T(-x * x)))
CANONICA_AD_RULE(erfc, bounded, exp, R(-erf_slope<R>()) * exp(T(-x * x)))
#undef CANONICA_AD_RULE

#define CANONICA_AD_STEPWISE(name)               \
  template <active D>                            \
  CANONICA_INLINE constexpr D name(const D& x) { \
    using elementary::name;                      \
    return value_of<D>(name(x.value));           \
  }
CANONICA_AD_STEPWISE(floor)
CANONICA_AD_STEPWISE(ceil)
CANONICA_AD_STEPWISE(round)
CANONICA_AD_STEPWISE(trunc)
CANONICA_AD_STEPWISE(rint)
CANONICA_AD_STEPWISE(nearbyint)
#undef CANONICA_AD_STEPWISE

template <active D>
CANONICA_INLINE constexpr D abs(const D& x) {
  if constexpr (is_complex<D>) {
    return not_analytic<D>();
  } else {
    return D::blend(x < 0, -x, x);
  }
}

// These exist only to say why a complex number cannot have them.
#define CANONICA_AD_NOT_ANALYTIC(name) \
  template <active D>                  \
    requires is_complex<D>             \
  D name(const D& /*z*/) {             \
    return not_analytic<D>();          \
  }
CANONICA_AD_NOT_ANALYTIC(norm)
CANONICA_AD_NOT_ANALYTIC(conj)
CANONICA_AD_NOT_ANALYTIC(arg)
CANONICA_AD_NOT_ANALYTIC(real)
CANONICA_AD_NOT_ANALYTIC(imag)
#undef CANONICA_AD_NOT_ANALYTIC

template <active D>
CANONICA_INLINE constexpr D fabs(const D& x) {
  return abs(x);
}

/// Of a number and a NaN, fmin and fmax give the number.
template <class A, class B, active D = result<A, B>>
CANONICA_INLINE constexpr D fmin(const A& a, const B& b) {
  return D::blend(b < a || D(a) != D(a), b, a);
}

template <class A, class B, active D = result<A, B>>
CANONICA_INLINE constexpr D fmax(const A& a, const B& b) {
  return D::blend(a < b || D(a) != D(a), b, a);
}

/// The derivatives are those of a b + c. The value is rounded once, if its type has an fma.
template <class A, class B, class C>
  requires(active<A> || active<B> || active<C>) &&
          requires(const A& a, const B& b, const C& c) { a* b + c; }
CANONICA_INLINE constexpr auto fma(const A& a, const B& b, const C& c) {
  using elementary::fma;
  using D = decltype(a * b + c);
  using T = value_of<D>;
  D sum;
  if constexpr (operands<A, B>) {
    sum = a * b + c;
  } else {
    sum = T(as_constant<T>(a) * as_constant<T>(b)) + c;
  }
  if constexpr (requires(const T& x) { fma(x, x, x); })
    sum.value = fma(T(primal<D>(a)), T(primal<D>(b)), T(primal<D>(c)));
  return sum;
}

/// x^n by squaring, which is right for a base of any sign and needs no logarithm.
template <active D, std::integral N>
CANONICA_INLINE constexpr D whole_power(const D& x, N n) {
  auto left = static_cast<unsigned long long>(n);
  if (n < N{}) left = -left;
  if (left == 0) return 1;
  D square = n < N{} ? 1 / x : x;
  for (; left % 2 == 0; left /= 2) square *= square;
  D product = square;
  while ((left /= 2) != 0) {
    square *= square;
    if (left % 2 != 0) product *= square;
  }
  return product;
}

template <class A, class B, active D = result<A, B>>
CANONICA_INLINE constexpr D pow(const A& a, const B& b) {
  if constexpr (std::integral<B>) {
    return whole_power(a, b);
  } else {
    using elementary::log, elementary::pow;
    using T = value_of<D>;
    const T x(primal<D>(a));
    const auto& y = primal<D>(b);
    using exponent = std::remove_cvref_t<decltype(y)>;
    const T f = pow(x, y);
    // x^0 and 0^y are constants, although x^-1 and log x are infinite at zero.
    return combine<slope::unbounded>(
        f, a, [&] { return guarded_product<T>(pow(x, exponent(y - real_in<T>(1))), T(y)); },  //
        b, [&] { return guarded_product<T>(log(x), f); });
  }
}

template <class A, class B, active D = result<A, B>>
CANONICA_INLINE constexpr D hypot(const A& a, const B& b) {
  using elementary::hypot;
  using T = value_of<D>;
  const T x(primal<D>(a));
  const T y(primal<D>(b));
  const T f = hypot(x, y);
  return combine<slope::unbounded>(f, a, [&] { return T(x / f); }, b, [&] { return T(y / f); });
}

template <class A, class B, active D = result<A, B>>
CANONICA_INLINE constexpr D atan2(const A& a, const B& b) {
  using elementary::atan2;
  using T = value_of<D>;
  const T y(primal<D>(a));
  const T x(primal<D>(b));
  const T square = x * x + y * y;
  return combine<slope::unbounded>(
      atan2(y, x), a, [&] { return T(x / square); }, b, [&] { return T(-y / square); });
}

template <class A, class B, active D = result<A, B>>
CANONICA_INLINE constexpr D fmod(const A& a, const B& b) {
  using elementary::fmod, elementary::round;
  using T = value_of<D>;
  const T x(primal<D>(a));
  const T y(primal<D>(b));
  const T f = fmod(x, y);
  return combine(f, a, fixed_slope<1>, b, [&] { return T(round(T((f - x) / y))); });
}

template <class A, class B, active D = result<A, B>>
CANONICA_INLINE constexpr D copysign(const A& a, const B& b) {
  using elementary::copysign;
  using T = value_of<D>;
  const T one(real_in<T>(1));
  return a * T(copysign(one, T(primal<D>(a))) * copysign(one, T(primal<D>(b))));
}

}  // namespace canonica::detail::ad
