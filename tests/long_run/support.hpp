// Problems and tableaux that the tests of long runs share.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <string>
#include <string_view>

#include <canonica/stepping.hpp>

#include "../support/midpoint.hpp"

namespace cn = canonica;

inline constexpr double pi = std::numbers::pi;

inline bool says(const cn::outcome& result, cn::status status, std::string_view words) {
  return result.status() == status && result.message().find(words) != std::string::npos;
}

/// A frozen method, in its textbook form.
struct classical_rk4 {
  static constexpr std::size_t stages = 4;
  template <class T>
  static constexpr T a[4][4]{{}, {0.5}, {0, 0.5}, {0, 0, 1}};
  template <class T>
  static constexpr T b[4]{T(1) / 6, T(1) / 3, T(1) / 3, T(1) / 6};
  template <class T>
  static constexpr T c[4]{0, 0.5, 0.5, 1};
};

/// q'' = -q
struct spring {
  void operator()(const auto& /*t*/, const auto& q, auto& force) const {
    for (std::size_t k = 0; k < q.size(); ++k) force[k] = -q[k];
  }
};

/// q' = p
struct drift {
  void operator()(const auto& /*t*/, const auto& p, auto& velocity) const { velocity = p; }
};

/// |q|^(-3/2), the inverse time scale of a Kepler orbit.
struct kepler_density {
  auto operator()(const auto& /*t*/, const auto& q, const auto& /*p*/) const {
    using std::sqrt;
    const auto r = sqrt(q[0] * q[0] + q[1] * q[1]);
    return 1 / (r * sqrt(r));
  }
};
