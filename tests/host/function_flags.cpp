// Where the C library raises no flag, the same function of a SIMD value raises none.
#include <doctest/doctest.h>

#include <canonica/simd/math.hpp>

#include <array>
#include <cmath>
#include <limits>
#include <string>
#include <vector>

#include "host/raised.hpp"

namespace {
namespace detail = canonica::detail;

template <class T>
using native = detail::pack<T, detail::native_lanes<T>>;

template <class T>
void compare(const std::string& name, bool binary, T (*plain)(T, T),
             native<T> (*vector)(native<T>, native<T>)) {
  using limits = std::numeric_limits<T>;
  std::vector<T> arguments;
  for (const T x : {T(0), limits::denorm_min(), limits::min(), std::sqrt(limits::min()), T(1e-10),
                    T(0.5), T(1), T(2.5), T(3), T(30), T(100), T(800), T(1e6), T(1e12), T(1e30),
                    std::sqrt(limits::max()) * 4, limits::max() / 16, limits::max()}) {
    arguments.insert(arguments.end(), {x, -x});
  }
  for (T x = limits::min(); !binary && x < limits::max() / 4; x *= T(2.3))
    arguments.insert(arguments.end(), {x, -x});
  int spurious = 0;
  std::array<T, 2> first{};
  for (const T x : arguments) {
    for (const T y : binary ? arguments : std::vector<T>{0}) {
      if (flags_raised_by([&] { [[maybe_unused]] const volatile T f = plain(x, y); }) != 0)
        continue;
      if (flags_raised_by([&] { [[maybe_unused]] const volatile T f = vector(x, y)[0]; }) == 0)
        continue;
      if (spurious++ == 0) first = {x, y};
    }
  }
  CHECK_MESSAGE(spurious == 0, name, " at ", first[0], ", ", first[1]);
}

}  // namespace

#define COMPARE(binary, ...)                                    \
  {                                                             \
    const auto f = [](auto x, [[maybe_unused]] decltype(x) y) { \
      using namespace std;                                      \
      return static_cast<decltype(x)>(__VA_ARGS__);             \
    };                                                          \
    compare<T>(#__VA_ARGS__, binary, f, f);                     \
  }
#define UNARY(name) COMPARE(false, name(x))

TEST_CASE_TEMPLATE("the functions of SIMD values raise no flag of their own", T, float, double) {
  // clang-format off
  UNARY(exp) UNARY(log) UNARY(sin) UNARY(cos) UNARY(sqrt) UNARY(floor) UNARY(round) UNARY(rint)
  UNARY(tan) UNARY(asin) UNARY(acos) UNARY(atan) UNARY(sinh) UNARY(cosh) UNARY(tanh) UNARY(asinh)
  UNARY(acosh) UNARY(atanh) UNARY(exp2) UNARY(expm1) UNARY(log2) UNARY(log10) UNARY(log1p)
  UNARY(cbrt) UNARY(erf) UNARY(erfc)
  COMPARE(true, pow(x, y)) COMPARE(true, atan2(x, y)) COMPARE(true, hypot(x, y))
  COMPARE(false, pow(x, T(2.5))) COMPARE(false, pow(x, T(-1.5))) COMPARE(false, pow(x, T(-3)))
  COMPARE(false, pow(x, T(-0.5))) COMPARE(false, pow(x, T(4))) COMPARE(false, pow(x, T(-7)))
  // clang-format on
}
