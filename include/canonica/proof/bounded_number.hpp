// A number with a bound on its error, as a `field` for the order conditions of decimal weights:
//   (x +- r) + (y +- s) = x + y +- (r + s),    (x +- r) (y +- s) = x y +- (|x| s + (|y| + s) r).
// A condition fails only if the last digits of the weights cannot explain its residual. That is a
// check and no proof, so the bounds are not rounded outwards. The value is the widest built-in
// floating-point type, which a compiler evaluates in one step; a `ball` would take it hundreds.
#pragma once

#include <concepts>
#include <cstddef>

#include <canonica/method/weights.hpp>

namespace canonica::detail::maths {

struct bounded_number {
  /// A number that is not whole gets at least this relative error. It is 256 roundings, and so
  /// covers those of the arithmetic that follows, which are not counted one by one.
  static constexpr quadruple least_error =
      scaled_float<quadruple>(256, -format_of<quadruple>().digits);

  quadruple value = 0;
  quadruple error = 0;

  constexpr bounded_number() = default;
  template <std::integral I>
  constexpr explicit bounded_number(I whole) : value(static_cast<quadruple>(whole)) {}
  constexpr bounded_number(quadruple x, quadruple bound) : value(x), error(bound) {}

  constexpr quadruple size() const { return value < 0 ? -value : value; }
  /// Exactly zero, so that the algorithms may skip it. A residual is tested by may_be_zero().
  constexpr bool is_zero() const { return value == 0 && error == 0; }
  constexpr bool may_be_zero() const { return size() <= error; }

  constexpr bounded_number operator-() const { return {-value, error}; }
  friend constexpr bounded_number operator+(const bounded_number& x, const bounded_number& y) {
    return {x.value + y.value, x.error + y.error};
  }
  friend constexpr bounded_number operator-(const bounded_number& x, const bounded_number& y) {
    return {x.value - y.value, x.error + y.error};
  }
  friend constexpr bounded_number operator*(const bounded_number& x, const bounded_number& y) {
    return {x.value * y.value, (x.value < 0 ? -x.value : x.value) * y.error +
                                   ((y.value < 0 ? -y.value : y.value) + y.error) * x.error};
  }
  /// The algorithms divide only whole numbers.
  friend constexpr bounded_number operator/(const bounded_number& x, const bounded_number& y) {
    return {x.value / y.value, least_error * x.size() / y.size()};
  }
};

template <>
inline constexpr std::size_t capacity_for<bounded_number> = fixed_capacity;

/// An exact number, or one that is within `error` of it, in the field F.
template <field F, exact_field From>
constexpr F in_field(const From& x, double error = 0) {
  if constexpr (std::same_as<F, bounded_number>) {
    if (x.is_zero()) return {0, error};
    constexpr std::size_t limbs = 4;  // 168 bits after the point
    bounded_number result(midpoint_as<quadruple>(enclose<limbs>(x, limbs)), error);
    result.error += bounded_number::least_error * result.size();
    return result;
  } else {
    return static_cast<F>(x);
  }
}

}  // namespace canonica::detail::maths
