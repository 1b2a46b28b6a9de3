// The functions of <cmath> on packs, against the C library in long double.
#include <doctest/doctest.h>

#include <canonica/simd/math.hpp>

#include <algorithm>
#include <array>
#include <cfenv>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>
#include <random>
#include <string>
#include <vector>

#ifndef CANONICA_TEST_SAMPLES
#define CANONICA_TEST_SAMPLES 4000
#endif

namespace {
namespace detail = canonica::detail;
using wide = long double;

template <class T>
using native = detail::pack<T, detail::native_lanes<T>>;

/// The error in units of the last place. A wrong NaN, infinity or sign of zero is infinitely wrong.
template <class T>
wide error_of(T found, wide exact, bool to_nearest) {
  using limits = std::numeric_limits<T>;
  constexpr wide wrong = std::numeric_limits<wide>::infinity();
  if (std::isnan(found) || std::isnan(exact))
    return std::isnan(found) && std::isnan(exact) ? 0 : wrong;
  if (std::isinf(exact) && to_nearest) return found == exact ? 0 : wrong;
  if (exact == 0 && to_nearest)
    return found == 0 && std::signbit(found) == std::signbit(exact) ? 0 : wrong;
  const auto in_range = [](wide x) { return std::clamp<wide>(x, -limits::max(), limits::max()); };
  const int exponent = std::ilogb(std::max<wide>(std::abs(in_range(exact)), limits::min()));
  return std::ldexp(std::abs(in_range(found) - in_range(exact)), limits::digits - 1 - exponent);
}

/// Every pair of special values, and then random pairs of many sizes.
template <class T>
std::vector<std::array<T, 2>> arguments() {
  using limits = std::numeric_limits<T>;
  std::vector<T> special;
  for (const T x : {T(0), T(0.5), std::nextafter(T(0.5), T(0)), T(1), T(1.5), T(2), T(2.5), T(3),
                    T(1e-20), 1 / limits::epsilon() - T(0.5), 1 / limits::epsilon() + 1,
                    limits::denorm_min(), limits::min(), limits::max(), std::log(limits::max()),
                    std::log(limits::min()), limits::infinity(), limits::quiet_NaN()}) {
    special.insert(special.end(), {x, -x});
  }
  std::vector<std::array<T, 2>> result;
  for (const T y : special) {
    for (const T x : special) result.push_back({x, y});
  }
  std::mt19937_64 random(1);
  const auto uniform = [&] { return static_cast<double>(random()) * 0x1p-63 - 1; };
  const auto draw = [&] {
    const double x = uniform();
    const double y = uniform();
    const double kinds[] = {2 * x,
                            std::numbers::sqrt2 + x / 100,
                            33 * x,
                            1.1 * std::log(limits::max()) * x,
                            1 + std::ldexp(x, static_cast<int>(-std::abs(y) * limits::digits)),
                            std::ldexp(x, static_cast<int>(30 * y)),
                            std::ldexp(x, static_cast<int>(limits::max_exponent * y))};
    return static_cast<T>(kinds[random() % std::size(kinds)]);
  };
  for (int i = 0; i < CANONICA_TEST_SAMPLES; ++i) result.push_back({draw(), draw()});
  return result;
}

template <class V>
struct function {
  std::string name;
  wide bound;  ///< on the error, in units of the last place
  V (*found)(V, V);
  wide (*exact)(wide, wide);
};

/// In each rounding mode: the error, and that a lane gives the same among copies of itself.
template <class V>
void check(const function<V>& f) {
  using T = typename V::value_type;
  constexpr std::size_t n = detail::lane_count<V>;
  static const auto points = arguments<T>();
  // Where long double is double, the reference has an error of its own.
  const wide slack = std::numeric_limits<wide>::digits > 53 || f.bound == 0 ? 0 : 2;
  for (const int mode : {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO}) {
    wide worst = 0;
    std::array<T, 2> at{};
    bool independent = true;
    for (std::size_t first = 0; first + n <= points.size(); first += n) {
      V x = 0, y = 0;
      for (std::size_t i = 0; i < n; ++i) {
        x.v[i] = points[first + i][0];
        y.v[i] = points[first + i][1];
      }
      const std::size_t chosen = first / n % n;
      V (*const volatile call)(V, V) = f.found;  // so that it stays between the changes of mode
      std::fesetround(mode);
      const V together = call(x, y);
      const T alone = call(x[chosen], y[chosen])[0];
      std::fesetround(FE_TONEAREST);
      independent = independent && error_of(together[chosen], alone, true) == 0;
      for (std::size_t i = 0; i < n; ++i) {
        const wide error = error_of(together[i], f.exact(x[i], y[i]), mode == FE_TONEAREST);
        if (error > worst) {
          worst = error;
          at = points[first + i];
        }
      }
    }
    INFO(f.name, " in mode ", mode, " at ", at[0], ", ", at[1]);
    CHECK(worst <= (mode == FE_TONEAREST ? f.bound : 2 * f.bound) + slack);
    CHECK(independent);
  }
}

#define FUNCTION(bound, call)                                     \
  function<V> {                                                   \
    #call, bound, [](V x, [[maybe_unused]] V y) { return call; }, \
        [](wide x, [[maybe_unused]] wide y) { return std::call; } \
  }

using two_doubles = detail::pack<double, 2>;
using four_floats = detail::pack<float, 4>;

TEST_CASE_TEMPLATE("the functions of the C library keep their bounds", V, native<double>,
                   native<float>, two_doubles, four_floats) {
  for (const auto& f : {FUNCTION(4, tan(x)),      FUNCTION(4, asin(x)),    FUNCTION(4, acos(x)),
                        FUNCTION(4, atan(x)),     FUNCTION(4, sinh(x)),    FUNCTION(4, cosh(x)),
                        FUNCTION(4, tanh(x)),     FUNCTION(4, asinh(x)),   FUNCTION(4, acosh(x)),
                        FUNCTION(4, atanh(x)),    FUNCTION(4, exp2(x)),    FUNCTION(4, expm1(x)),
                        FUNCTION(4, log2(x)),     FUNCTION(4, log10(x)),   FUNCTION(4, log1p(x)),
                        FUNCTION(4, cbrt(x)),     FUNCTION(4, erf(x)),     FUNCTION(4, erfc(x)),
                        FUNCTION(4, atan2(x, y)), FUNCTION(4, hypot(x, y))}) {
    check(f);
  }
}

TEST_CASE_TEMPLATE("the inline functions keep their bounds", V, native<double>, native<float>) {
  for (const auto& f :
       {FUNCTION(1.5, exp(x)), FUNCTION(1.5, log(x)), FUNCTION(2, pow(x, y)), FUNCTION(3, sin(x)),
        FUNCTION(3, cos(x)), FUNCTION(0, floor(x)), FUNCTION(0, ceil(x)), FUNCTION(0, trunc(x)),
        FUNCTION(0, round(x)), FUNCTION(0, copysign(x, y)), FUNCTION(0, fmod(x, y))}) {
    check(f);
  }
  // C leaves open which of two zeros these return.
  check<V>({"fmin", 0, [](V x, V y) { return fmin(x, y) + 0; },
            [](wide x, wide y) { return std::fmin(x, y) + 0; }});
  check<V>({"fmax", 0, [](V x, V y) { return fmax(x, y) + 0; },
            [](wide x, wide y) { return std::fmax(x, y) + 0; }});
}

TEST_CASE_TEMPLATE("a plain exponent chooses a formula that is as good", T, double, float) {
  static T exponent;
  const auto check_with = [](T y) {
    exponent = y;
    CAPTURE(y);
    check<native<T>>({"pow", 4, [](native<T> x, native<T>) { return pow(x, exponent); },
                      [](wide x, wide) { return std::pow(x, static_cast<wide>(exponent)); }});
  };
  for (int halves = -8; halves <= 10; ++halves) check_with(static_cast<T>(halves) / 2);
  for (const double y : {-13.0, 12.0, 32.0, 33.0, -1.3, 1e30, HUGE_VAL, std::nan("")})
    check_with(static_cast<T>(y));
}

TEST_CASE_TEMPLATE("sin and cos keep their digits next to every zero", T, double, float) {
  constexpr int turns = 1 << detail::trig_constants<T>::turn_bits;
  wide worst = 0;
  for (int n = 1; n < turns; ++n) {
    const auto x = static_cast<T>(n * std::numbers::pi_v<wide> / 2);
    const T found = n % 2 == 0 ? sin(native<T>(x))[0] : cos(native<T>(x))[0];
    worst =
        std::max(worst, error_of(found, n % 2 == 0 ? std::sin(wide{x}) : std::cos(wide{x}), true));
  }
  CHECK(worst <= 4);
}

TEST_CASE("exp, log and pow err as often upwards as downwards") {
  if (std::numeric_limits<wide>::digits <= 53) return;  // there is nothing to measure against
  using V = native<double>;
  std::mt19937_64 random(2);
  for (const auto& f : {FUNCTION(0, exp(x)), FUNCTION(0, log(x)), FUNCTION(0, pow(x, -1.3))}) {
    // Narrow intervals, since a smooth error would cancel over a wide one.
    for (double from = 0.1; from < 3; from += 0.125) {
      constexpr int count = 4000;  // the mean then has a standard error of 0.005
      wide mean = 0;
      for (int i = 0; i < count; ++i) {
        const double x = from + static_cast<double>(random()) * 0x1p-70;
        const double found = f.found(x, x)[0];
        const wide exact = f.exact(x, x);
        mean += std::copysign(error_of(found, exact, true), found - exact) / count;
      }
      INFO(f.name, " near ", from);
      CHECK(std::abs(mean) < 0.03);
    }
  }
}

}  // namespace
