// Structs as users write them.
#pragma once

#include <canonica/stepping.hpp>

template <class T>
struct vec2 {
  T x, y;
};
template <class T>
struct canonica::struct_traits<vec2<T>> : canonica::made_of<T, 2> {};

/// No template, so it never holds SIMD values or derivatives.
struct phase final {
  double position;
  double momentum;
};
template <>
struct canonica::struct_traits<phase> : canonica::made_of<double, 2> {};
