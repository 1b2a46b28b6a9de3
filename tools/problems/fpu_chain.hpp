// A Fermi-Pasta-Ulam beta chain: 32 unit masses between fixed walls, joined by springs with the
// potential d^2 / 2 + d^4 / 4, started at rest in its lowest mode.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <type_traits>

namespace problems {

struct fpu_chain {
  static constexpr std::size_t masses = 32;
  using state = std::array<double, masses>;
  static constexpr const char* name = "fpu_chain";
  static constexpr double span = 10000;  ///< the time that the benchmarks integrate over

  static state position() {
    state q{};
    for (std::size_t i = 0; i < masses; ++i) {
      q[i] = 2 * std::sin(std::numbers::pi * static_cast<double>(i + 1) / (masses + 1));
    }
    return q;
  }
  static state velocity() { return {}; }

  /// For a chain of any length.
  void operator()(const auto& /*t*/, const auto& q, auto& acceleration) const {
    using number = std::remove_cvref_t<decltype(q[0])>;
    const auto tension = [](const number& d) -> number { return d + d * d * d; };
    const std::size_t last = q.size() - 1;
    number left = tension(q[0]);
    for (std::size_t i = 0; i < last; ++i) {
      const number right = tension(q[i + 1] - q[i]);
      acceleration[i] = right - left;
      left = right;
    }
    acceleration[last] = tension(-q[last]) - left;
  }

  /// The same force for explicit methods, in loops that the compiler can vectorise.
  static void over_components(const state& __restrict q, state& __restrict acceleration) {
    const auto tension = [](double d) { return d + d * d * d; };
    acceleration[0] = tension(q[1] - q[0]) - tension(q[0]);
    for (std::size_t i = 1; i + 1 < masses; ++i)
      acceleration[i] = tension(q[i + 1] - q[i]) - tension(q[i] - q[i - 1]);
    acceleration[masses - 1] = tension(-q[masses - 1]) - tension(q[masses - 1] - q[masses - 2]);
  }

  static long double energy(const auto& q, const auto& v) {
    long double total = 0;
    long double before = 0;
    for (std::size_t i = 0; i <= q.size(); ++i) {
      const long double here = i < q.size() ? q[i] : 0;
      const long double speed = i < q.size() ? v[i] : 0;
      const long double d2 = (here - before) * (here - before);
      total += speed * speed / 2 + d2 / 2 + d2 * d2 / 4;
      before = here;
    }
    return total;
  }
};

}  // namespace problems
