// What the tests of steps in place share.
#pragma once

#include <doctest/doctest.h>

#include <canonica/canonica.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

namespace cn = canonica;

namespace in_place {

using pair = std::array<double, 2>;
using velocity_verlet = cn::lobatto_iiia_iiib<2>;

constexpr bool ok(cn::status result) { return result == cn::status::success; }

template <class T>
struct point {
  T x, y;
};

/// q'' = -q on any flat state.
inline constexpr auto springs = cn::second_order([](const auto& /*t*/, const auto& q, auto& ddq) {
  for (decltype(q.size()) k = 0; k < q.size(); ++k) ddq[k] -= q[k];
});

double distance(const auto& x, const auto& y) {
  double sum = 0;
  for (std::size_t k = 0; k < x.size(); ++k) sum += std::abs(x[k] - y[k]);
  return sum;
}

}  // namespace in_place

template <class T>
struct canonica::struct_traits<in_place::point<T>> : canonica::made_of<T, 2> {};
