// A periodic membrane of 48 by 48 unit masses, stored row by row:
//   V = sum over edges of (u_a - u_b)^2 / 2, plus the sum of u^4 / 4.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <type_traits>

namespace problems {

struct membrane {
  static constexpr std::size_t side = 48;
  using state = std::array<double, side * side>;
  static constexpr const char* name = "membrane";
  static constexpr double span = 500;  ///< the time that the benchmarks integrate over

  static state position() {
    constexpr double turn = 2 * std::numbers::pi;
    return sampled(
        [](double i, double j) { return 0.5 * std::sin(turn * i / 12) * std::cos(turn * j / 16); });
  }
  static state velocity() {
    return sampled([](double i, double j) { return 0.1 * std::sin(i * i + 3 * j * j); });
  }

  void operator()(const auto& /*t*/, const auto& u, auto& acceleration) const {
    for (std::size_t i = 0; i < side; ++i) {
      const auto* row = &u[side * i];
      const auto* above = &u[side * ((i + side - 1) % side)];
      const auto* below = &u[side * ((i + 1) % side)];
      auto* out = &acceleration[side * i];
      out[0] = pull(row[0], row[side - 1] + row[1], above[0] + below[0]);
      for (std::size_t j = 1; j + 1 < side; ++j)
        out[j] = pull(row[j], row[j - 1] + row[j + 1], above[j] + below[j]);
      out[side - 1] =
          pull(row[side - 1], row[side - 2] + row[0], above[side - 1] + below[side - 1]);
    }
  }

  /// The same force for explicit methods. Its loops fill whole registers, and so also vectorise at
  /// -O2; the two ends of each row are then corrected.
  static void over_components(const state& __restrict u, state& __restrict acceleration) {
    for (std::size_t i = 0; i < side; ++i) {
      const double* row = &u[side * i];
      const double* above = &u[side * ((i + side - 1) % side)];
      const double* below = &u[side * ((i + 1) % side)];
      double* out = &acceleration[side * i];
      std::array<double, side + 2> padded;
      const double* left = padded.data();
      if (i == 0 || i + 1 == side) {  // reading past this row would leave the state
        padded.front() = padded.back() = 0;
        for (std::size_t j = 0; j < side; ++j) padded[j + 1] = row[j];
      } else {
        left = row - 1;
      }
      for (std::size_t j = 0; j < side; ++j)
        out[j] = pull(row[j], left[j] + left[j + 2], above[j] + below[j]);
      out[0] = pull(row[0], row[side - 1] + row[1], above[0] + below[0]);
      out[side - 1] =
          pull(row[side - 1], row[side - 2] + row[0], above[side - 1] + below[side - 1]);
    }
  }

  static long double energy(const auto& u, const auto& v) {
    long double total = 0;
    for (std::size_t k = 0; k < side * side; ++k) {
      const long double here = u[k];
      const long double along = u[k - k % side + (k + 1) % side] - here;
      const long double across = u[(k + side) % (side * side)] - here;
      total += 0.5L * v[k] * v[k] + (along * along + across * across) / 2 +
               here * here * here * here / 4;
    }
    return total;
  }

 private:
  static state sampled(const auto& f) {
    state x{};
    for (std::size_t i = 0; i < side; ++i) {
      for (std::size_t j = 0; j < side; ++j)
        x[side * i + j] = f(static_cast<double>(i), static_cast<double>(j));
    }
    return x;
  }

  /// The force on a mass at u, from the sums of its neighbours in each direction.
  [[gnu::always_inline]] static auto pull(const auto& u, const auto& along, const auto& across)
      -> std::remove_cvref_t<decltype(u)> {
    return (along + across) - u * (4 + u * u);
  }
};

}  // namespace problems
