// Comparing floating-point numbers in tests.
#pragma once

#include <cmath>
#include <limits>

/// |value / expected - 1| in units of the epsilon of T.
template <class T = double>
long double ulps(long double value, long double expected) {
  return std::abs(value / expected - 1) / std::numeric_limits<T>::epsilon();
}
