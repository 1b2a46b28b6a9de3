#include <doctest/doctest.h>

#include <canonica/simd/lane_sum.hpp>
#include <canonica/simd/math.hpp>

#include <algorithm>
#include <random>

#include "support/numbers.hpp"

namespace detail = canonica::detail;

template <class T>
using native = detail::pack<T, detail::native_lanes<T>>;

template <class T>
native<T> ramp(double first, double step) {
  native<T> x;
  for (std::size_t i = 0; i < detail::native_lanes<T>; ++i)
    x.v[i] = static_cast<T>(first + step * static_cast<double>(i));
  return x;
}

TEST_CASE_TEMPLATE("a generic formula gives on each lane what it gives on a scalar", T, float,
                   double) {
  const auto formula = [](const auto& x) {
    using std::sqrt, std::exp, std::log, std::pow, std::atan2, std::abs, std::tanh, std::max,
        std::min;
    using number = std::remove_cvref_t<decltype(x)>;
    const number smooth =
        sqrt(abs(x)) + exp(-x) * log(x * x + 2) + pow(abs(x), T(1.5)) + atan2(T(1), x) + tanh(x);
    return canonica::select(x > 0 && !(x >= T(0.5)), smooth,
                            3 + max(x, number(1)) - min(x, number(0)));
  };
  for (const double first : {-0.9, -0.05, 0.1, 0.45}) {
    const auto x = ramp<T>(first, 0.125);
    const auto y = formula(x);
    for (std::size_t i = 0; i < detail::native_lanes<T>; ++i)
      CHECK(ulps<T>(y[i], formula(x[i])) <= 4);
  }
}

TEST_CASE_TEMPLATE("sin and cos are good to two units, at any size of argument", T, float, double) {
  std::mt19937 random(1);
  long double worst = 0;
  for (const double range : {1e-20, 0.8, 7.0, 500.0, 6e5, 1e18}) {
    for (int trial = 0; trial < 500; ++trial) {
      const auto x = ramp<T>(std::uniform_real_distribution(-range, range)(random), range / 37);
      for (std::size_t i = 0; i < detail::native_lanes<T>; ++i) {
        const long double wide = x[i];
        worst = std::max(
            {worst, ulps<T>(sin(x)[i], std::sin(wide)), ulps<T>(cos(x)[i], std::cos(wide))});
      }
    }
  }
  CHECK(worst <= 2);

  auto x = ramp<T>(1, 1);
  const T alone = sin(x)[0];
  x.v[1] = std::numeric_limits<T>::infinity();
  CHECK(std::isnan(sin(x)[1]));
  CHECK(sin(x)[0] == alone);
}

TEST_CASE_TEMPLATE("lanes are summed row by row", T, float, double) {
  constexpr std::size_t n = detail::native_lanes<T>;
  const auto sums = detail::lane_sums<native<T>>(
      [](std::size_t row) { return ramp<T>(100.0 * static_cast<double>(row), 1); });
  for (std::size_t row = 0; row < n; ++row)
    CHECK(sums[row] == static_cast<T>(n * (200 * row + n - 1)) / 2);
}
