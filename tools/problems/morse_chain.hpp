// A ring of 32 unit masses joined by Morse springs: V = sum of (1 - exp(q_i - q_(i+1)))^2 / 2.
#pragma once

#include <canonica/simd/math.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <type_traits>

namespace problems {

struct morse_chain {
  static constexpr std::size_t masses = 32;
  using state = std::array<double, masses>;
  static constexpr const char* name = "morse_chain";
  static constexpr double span = 1000;  ///< the time that the benchmarks integrate over

  static state position() {
    state q{};
    for (std::size_t i = 0; i < masses; ++i) q[i] = 0.2 * std::sin(angle(i));
    return q;
  }
  static state velocity() {
    state v{};
    for (std::size_t i = 0; i < masses; ++i) v[i] = 0.2 * std::cos(3 * angle(i));
    return v;
  }

  /// For a ring of any length.
  void operator()(const auto& /*t*/, const auto& q, auto& acceleration) const {
    const std::size_t last = q.size() - 1;
    const auto closing = push(q[last] - q[0]);
    auto left = closing;
    for (std::size_t i = 0; i < last; ++i) {
      const auto right = push(q[i] - q[i + 1]);
      acceleration[i] = left - right;
      left = right;
    }
    acceleration[last] = left - closing;
  }

  /// The same force for explicit methods, with several springs in a register. Compilers vectorise
  /// std::exp only under -ffast-math, so it borrows Canonica's.
  static void over_components(const state& q, state& acceleration) {
    namespace simd = canonica::detail;
    constexpr std::size_t width = simd::native_lanes<double>;
    using pack = simd::pack<double, width>;
    std::array<double, masses + 1> spring;  // spring i ends at mass i
    for (std::size_t i = 0; i + 1 < masses; ++i) spring[i + 1] = q[i] - q[i + 1];
    spring[masses] = q[masses - 1] - q[0];
    for (std::size_t i = 1; i <= masses; i += width)
      simd::store(&spring[i], push(simd::load<pack>(&spring[i])));
    spring[0] = spring[masses];
    for (std::size_t i = 0; i < masses; ++i) acceleration[i] = spring[i] - spring[i + 1];
  }

  static long double energy(const auto& q, const auto& v) {
    long double total = 0;
    for (std::size_t i = 0; i < q.size(); ++i) {
      const long double e = std::expm1(static_cast<long double>(q[i]) - q[(i + 1) % q.size()]);
      total += 0.5L * v[i] * v[i] + e * e / 2;
    }
    return total;
  }

 private:
  static double angle(std::size_t i) {
    return 2 * std::numbers::pi * static_cast<double>(i) / masses;
  }

  /// The force with which a spring pushes its ends apart.
  [[gnu::always_inline]] static auto push(const auto& compression)
      -> std::remove_cvref_t<decltype(compression)> {
    using std::exp;
    const auto e = exp(compression);
    return e * (e - 1);
  }
};

}  // namespace problems
