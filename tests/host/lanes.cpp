// lookup, each_lane, fma and rint: on plain numbers, SIMD values and numbers with derivatives.
#include <doctest/doctest.h>

#include <canonica/stepping.hpp>

#include <array>
#include <cfenv>
#include <cmath>
#include <cstddef>
#include <limits>
#include <list>
#include <span>
#include <vector>

#include "ensemble/frozen.hpp"

namespace {
namespace cn = canonica;

template <class T>
using native = cn::detail::pack<T, cn::detail::native_lanes<T>>;
template <class T>
constexpr std::size_t width = cn::detail::native_lanes<T>;

constexpr double squares[]{0, 1, 4, 9};
static_assert(cn::lookup(squares, 3) == 9 && cn::lookup(squares, 2.0) == 4);
static_assert(cn::lookup(squares + 2, -1.0F) == 1 && cn::lookup(std::array{5, 7}, 1U) == 7);
static_assert(cn::lookup(squares, 4) != cn::lookup(squares, 4));
static_assert(cn::lookup(squares, cn::dual<double>(2, 1)).value == 4);
static_assert(cn::each_lane([](double x, int n) { return x * n; }, 1.5, 4) == 6);

template <class Table>
concept is_table = requires(const Table& table) { cn::lookup(table, 0); };
static_assert(is_table<std::span<const float>> && !is_table<std::list<double>>);

/// Lane i holds first + i * stride.
template <class T>
native<T> ramp(T first, T stride) {
  native<T> x = 0;
  for (std::size_t i = 0; i < width<T>; ++i) x.v[i] = first + static_cast<T>(i) * stride;
  return x;
}

}  // namespace

TEST_CASE_TEMPLATE("lookup reads each lane's own entry", T, float, double) {
  std::vector<T> table(50);
  std::vector<int> whole(50);
  for (std::size_t n = 0; n < table.size(); ++n) {
    table[n] = static_cast<T>(n * n);
    whole[n] = static_cast<int>(n * n);
  }
  const auto index = ramp<T>(49, -3);
  for (const auto& found : {cn::lookup(table, index), cn::lookup(whole, index),
                            cn::lookup(table.data() + 48, index - 48)}) {
    CHECK_FALSE(any_of(found != index * index));
  }
}

TEST_CASE_TEMPLATE("lookup gives NaN outside the table, in that lane alone", T, float, double) {
  using limits = std::numeric_limits<T>;
  // Its neighbours are numbers, so a read outside the table would show.
  const std::array<T, 5> memory{1, 2, 3, 4, 5};
  const auto table = std::span(memory).subspan(1, 3);
  for (const T outside :
       {T(-1), T(3), T(0x1p32), T(-1e30), limits::infinity(), limits::quiet_NaN()}) {
    CHECK(std::isnan(cn::lookup(table, outside)));
    for (std::size_t lane = 0; lane < width<T>; ++lane) {
      native<T> index = 2;
      index.v[lane] = outside;
      const auto found = cn::lookup(table, index);
      for (std::size_t i = 0; i < width<T>; ++i)
        CHECK((i == lane ? std::isnan(found[i]) : found[i] == 4));
    }
  }
  CHECK(std::isnan(cn::lookup(table, std::size_t{0} - 1)));
  CHECK(std::isnan(cn::lookup(std::vector<T>{}, native<T>(0))[0]));
  CHECK(std::isnan(cn::lookup(memory.data(), native<T>(limits::quiet_NaN()))[0]));
}

TEST_CASE("a potential from a table has the slope of its interpolation, and ends with it") {
  constexpr std::array heights{0.0, -2.0, -4.0, -6.0};
  const auto slope = cn::potential(cn::vectorized([=](auto /*t*/, const auto& q) {
    using std::floor, std::fma;
    const auto i = floor(q[0]);
    const auto left = cn::lookup(heights, i);
    return fma(q[0] - i, cn::lookup(heights, i + 1) - left, left);
  }));
  const auto fall = [&]<class State>(const State& q) {
    auto run = cn::make_integrator<gauss2>(slope, 0.0, q, State{0.0});
    CHECK(run.advance(1.5, 0.125));
    CHECK(run.q()[0] == doctest::Approx(0.5 + 1.5 * 1.5).epsilon(1e-14));
    CHECK(run.advance(3.0, 0.125).status() == cn::status::not_finite);
  };
  fall(std::array{0.5});   // forward mode
  fall(std::vector{0.5});  // reverse mode
}

TEST_CASE_TEMPLATE("each_lane mixes SIMD values and plain numbers", T, float, double) {
  const auto x = ramp<T>(1, 1);
  const auto branchy = [](int n, T a, T b) { return a > 1 ? static_cast<T>(n) * a - b : b; };
  const auto found = cn::each_lane(branchy, 5, x, 2 * x);
  const auto chosen = cn::select(cn::each_lane([](T a) { return a == 2; }, x), 7, x);
  for (std::size_t i = 0; i < width<T>; ++i) {
    CHECK(found[i] == static_cast<T>(i == 0 ? 2 : 3 * (i + 1)));
    CHECK(chosen[i] == static_cast<T>(i == 1 ? 7 : i + 1));
  }
}

TEST_CASE_TEMPLATE("fma rounds once", T, float, double) {
  using std::fma;
  const T e = std::numeric_limits<T>::epsilon();
  const native<T> above = 1 + e;
  // (1 + e) (1 - e) - 1 = -e^2, which a rounded product loses.
  for (const auto& found : {fma(above, 1 - e, -1), fma(1 - e, above, native<T>(-1)),
                            fma(1 + e, 1 - e, native<T>(-1))}) {
    CHECK_FALSE(any_of(found != -e * e));
  }
  using D = cn::dual<T, 3>;
  const D found = fma(D(1 + e, {1, 0, 0}), D(1 - e, {0, 1, 0}), D(-1, {0, 0, 1}));
  CHECK(found.value == -e * e);
  CHECK(found.derivative == std::array<T, 3>{1 - e, 1 + e, 1});
  CHECK(fma(2, 3.0F, cn::dual<T>(1, 5)).derivative[0] == 5);
  CHECK(fma(above, cn::dual<T>(1 - e, 1), -1).value[0] == -e * e);
}

TEST_CASE_TEMPLATE("rint and nearbyint follow the rounding mode", T, float, double) {
  using limits = std::numeric_limits<T>;
  const auto check = [](T x, T expected) {
    const volatile T unknown = x;
    const native<T> lanes = native<T>(1) * T(unknown);
    for (const T found : {rint(lanes)[0], nearbyint(lanes)[1]})
      CHECK((found == expected && std::signbit(found) == std::signbit(expected)));
  };
  const T odd = 1 / limits::epsilon() + 1;
  for (const T sign : {T(1), T(-1)}) {
    for (const auto& [x, whole] : {std::array<T, 2>{0.5, 0},
                                   {1.5, 2},
                                   {2.5, 2},
                                   {2.75, 3},
                                   {odd, odd},
                                   {limits::infinity(), limits::infinity()}})
      check(sign * x, sign * whole);
  }
  std::fesetround(FE_UPWARD);
  check(2.25, 3);
  check(-2.75, -2);
  std::fesetround(FE_TONEAREST);
  CHECK(rint(cn::dual<T>(2.5, 1)).value == 2);
  CHECK(nearbyint(cn::dual<T>(2.75, 1)).derivative[0] == 0);
}
