// What nine samples say about a function on an interval. With z from -1 to 1, they are taken at
// z_i = -cos(i pi / 8) and interpolated by
//
//   p(z) = sum_{k = 0}^{8} c_k T_k(z),    where |T_k| <= 1 and |T_k'| <= k^2.
//
// The last coefficients estimate how far the function is from p, as in Boyd's root finder (2002).
#pragma once

#include <array>
#include <cstddef>
#include <numbers>

#include <canonica/simd/real.hpp>

namespace canonica::detail {

/// cos(pi / 8), the root of (2 + sqrt(2)) / 4, by Heron's iteration.
inline constexpr long double cos_pi_8 = [] {
  long double root = 1;
  for (int n = 0; n < 6; ++n)
    root = (root + (2 + std::numbers::sqrt2_v<long double>) / 4 / root) / 2;
  return root;
}();

struct chebyshev_fit {
  static constexpr std::size_t degree = 8;
  using values = std::array<double, degree + 1>;

  /// cos(i pi / 8)
  static constexpr double cos_1 = static_cast<double>(cos_pi_8);
  static constexpr double cos_2 = std::numbers::sqrt2 / 2;
  static constexpr double cos_3 =
      static_cast<double>(std::numbers::sqrt2_v<long double> / 4 / cos_pi_8);
  /// The places of the samples, as fractions of the interval.
  static constexpr values nodes{0,   (1 - cos_1) / 2, (1 - cos_2) / 2, (1 - cos_3) / 2,
                                0.5, (1 + cos_3) / 2, (1 + cos_2) / 2, (1 + cos_1) / 2,
                                1};
  /// No two of them are further apart than one of so many equal parts.
  static constexpr std::size_t equal_parts = 5;

  /// The error over the tail. A corner that touches zero beside the first or the last sample, as
  /// the distance from a small body does, is told from a straight line only if this is at least 3.
  static constexpr double safety = 8;
  /// A tail that is more than one part in so many of the variation shows that the samples have
  /// missed the shape of the function: they may have seen only the foot of a narrow peak.
  static constexpr double least_decay = 32;

  double mean = 0;      ///< c_0
  double linear = 0;    ///< |c_1|
  double bend = 0;      ///< the sum of the other |c_k|
  double steepest = 0;  ///< the same of k^2 |c_k|
  double tail = 0;      ///< |c_7| + |c_8|

  /// The cosine transform, split into its even and its odd half. If a sample is not finite or the
  /// sums overflow, every test below says no.
  CANONICA_INLINE explicit chebyshev_fit(const values& g) {
    const double ends = (g[0] + g[8]) / 2;
    const double even[3]{g[1] + g[7], g[2] + g[6], g[3] + g[5]};
    const double odd[4]{(g[8] - g[0]) / 2, g[7] - g[1], g[6] - g[2], g[5] - g[3]};
    const auto add = [this](double k, double sum) CANONICA_INLINE {
      const double size = magnitude(sum) / 4;
      bend += size;
      steepest += k * k * size;
      return size;
    };
    // c_k and c_(8 - k) are the sum and the difference of the same two terms.
    const double of_0[2]{ends + g[4] + even[1], even[0] + even[2]};
    const double of_1[2]{odd[0] + cos_2 * odd[2], cos_1 * odd[1] + cos_3 * odd[3]};
    const double of_2[2]{ends - g[4], cos_2 * (even[0] - even[2])};
    const double of_3[2]{odd[0] - cos_2 * odd[2], cos_3 * odd[1] - cos_1 * odd[3]};
    mean = (of_0[0] + of_0[1]) / 8;
    linear = magnitude(of_1[0] + of_1[1]) / 4;
    add(2, of_2[0] + of_2[1]);
    add(3, of_3[0] + of_3[1]);
    add(4, ends + g[4] - even[1]);
    add(5, of_3[0] - of_3[1]);
    add(6, of_2[0] - of_2[1]);
    tail = add(7, of_1[0] - of_1[1]);
    tail += add(8, (of_0[0] - of_0[1]) / 2);
  }

  [[nodiscard]] double error() const { return safety * tail; }

  /// How far the function may stray from its mean.
  [[nodiscard]] double swing() const { return linear + bend + error(); }

  /// How far it stays from zero, if this is positive.
  [[nodiscard]] double clearance() const { return magnitude(mean) - swing(); }

  [[nodiscard]] bool decays() const { return least_decay * tail <= linear + bend; }

  /// Whether the error can be believed: the series decays, or its tail is so faint beside the
  /// distance from zero that it may be the rounding of R or of the function.
  template <real R>
  [[nodiscard]] bool is_credible() const {
    constexpr double faint = std::same_as<R, float> ? 0x1p-14 : 0x1p-24;
    return decays() || tail <= faint * clearance();
  }

  [[nodiscard]] bool is_monotonic() const {
    return linear > steepest + degree * degree * error() && is_finite(linear);
  }
};

}  // namespace canonica::detail
