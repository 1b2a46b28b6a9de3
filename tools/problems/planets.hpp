// A star of mass 1 and 20 planets of mass 1e-5, with G = 1. Planet i starts at radius 1.3^i and
// angle 2.4 i, on a slightly eccentric and inclined orbit. The star is body 0.
#pragma once

#include <canonica/simd/math.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <type_traits>

#include "n_bodies.hpp"

namespace problems {

struct planets {
  static constexpr std::size_t bodies = 21;
  using state = std::array<double, 3 * bodies>;
  static constexpr const char* name = "planets";
  static constexpr double span = 1000;  ///< the time that the benchmarks integrate over
  static constexpr std::array<double, bodies> mass = [] {
    std::array<double, bodies> result{};
    result.fill(1e-5);
    result[0] = 1;
    return result;
  }();

  static state position() {
    return of_planets([](double i) {
      const double r = std::pow(1.3, i);
      return std::array{r * std::cos(2.4 * i), r * std::sin(2.4 * i), 0.0};
    });
  }
  static state velocity() {
    return of_planets([](double i) {
      const double circular = std::pow(1.3, -i / 2);
      return std::array{-1.02 * circular * std::sin(2.4 * i), 1.02 * circular * std::cos(2.4 * i),
                        0.02 * circular * std::cos(3 * i)};
    });
  }

  void operator()(const auto& /*t*/, const indexable auto& q, indexable auto& acceleration) const {
    attract<bodies>(q, acceleration);
  }

  /// The force between the star and each planet alone: a cheap approximation of the whole.
  struct star_pull {
    void operator()(const auto& /*t*/, const indexable auto& q,
                    indexable auto& acceleration) const {
      attract<1>(q, acceleration);
    }
  };

  /// The whole force for explicit methods, with several bodies in a register. Compilers vectorise
  /// neither std::sqrt nor a sum without special flags, so it borrows Canonica's SIMD values.
  static void over_components(const state& q, state& acceleration) {
    namespace simd = canonica::detail;
    constexpr std::size_t width = simd::native_lanes<double>;
    using pack = simd::pack<double, width>;
    constexpr std::size_t registers = (bodies + width - 1) / width;
    pack x[3][registers]{}, sum[3][registers]{}, m[registers]{}, index[registers]{};
    for (std::size_t i = 0; i < bodies; ++i) {
      for (std::size_t k = 0; k < 3; ++k) x[k][i / width].v[i % width] = q[3 * i + k];
      m[i / width].v[i % width] = mass[i];
      index[i / width].v[i % width] = static_cast<double>(i);
    }
    for (std::size_t j = 0; j < bodies; ++j) {
      pack on_j[3]{};
      for (std::size_t n = (j + 1) / width; n < registers; ++n) {
        const pack d[3]{x[0][n] - q[3 * j], x[1][n] - q[3 * j + 1], x[2][n] - q[3 * j + 2]};
        const pack r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
        const pack w = canonica::select(index[n] > j, 1 / (r2 * sqrt(r2)), 0);
#pragma GCC unroll 3
        for (std::size_t k = 0; k < 3; ++k) {
          on_j[k] += m[n] * w * d[k];
          sum[k][n] -= mass[j] * w * d[k];
        }
      }
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k) {
#pragma GCC unroll 3
        for (std::size_t half = width / 2; half > 0; half /= 2) on_j[k] += rotated(on_j[k], half);
        acceleration[3 * j + k] = on_j[k][0];
      }
    }
    for (std::size_t i = 0; i < bodies; ++i) {
      for (std::size_t k = 0; k < 3; ++k) acceleration[3 * i + k] += sum[k][i / width][i % width];
    }
  }

  static long double energy(const indexable auto& q, const indexable auto& v) {
    return n_bodies<std::array<double, bodies>>{mass}.energy(q, v);
  }

 private:
  static state of_planets(const auto& coordinates) {
    state x{};
    for (std::size_t body = 1; body < bodies; ++body) {
      const auto point = coordinates(static_cast<double>(body - 1));
      for (std::size_t k = 0; k < 3; ++k) x[3 * body + k] = point[k];
    }
    return x;
  }

  template <canonica::detail::packed V>
  [[gnu::always_inline]] static V rotated(const V& x, std::size_t by) {
    constexpr std::size_t width = canonica::detail::lane_count<V>;
    V result = x;
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < width; ++lane) result.v[lane] = x[(lane + by) % width];
    return result;
  }

  /// The forces between each of the first `Sources` bodies and all later ones. The star's pull is
  /// added last, so that the small terms are not rounded at its size.
  template <std::size_t Sources>
  static void attract(const indexable auto& q, indexable auto& acceleration) {
    using std::sqrt;
    using number = std::remove_cvref_t<decltype(q[0])>;
    for (std::size_t k = 3 * Sources; k < 3 * bodies; ++k) acceleration[k] = 0;
    for (std::size_t j = Sources; j-- > 0;) {
      number on_j[3]{};
      for (std::size_t i = j + 1; i < bodies; ++i) {
        const number d[3]{q[3 * i] - q[3 * j], q[3 * i + 1] - q[3 * j + 1],
                          q[3 * i + 2] - q[3 * j + 2]};
        const number r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
        const number w = 1 / (r2 * sqrt(r2));
#pragma GCC unroll 3
        for (std::size_t k = 0; k < 3; ++k) {
          on_j[k] += mass[i] * w * d[k];
          acceleration[3 * i + k] -= mass[j] * w * d[k];
        }
      }
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k) acceleration[3 * j + k] = on_j[k];
    }
  }
};

}  // namespace problems
