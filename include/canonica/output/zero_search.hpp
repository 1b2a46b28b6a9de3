// The zeros of a function on [0, 1], the span of one step.
//
// Boost.Math's solvers run in double whatever R is, on a bracket stretched to [0, 1]. A wider R
// takes several passes. So any real type will do, and the solvers are compiled once.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>

#include <canonica/simd/real.hpp>

namespace canonica::detail {

template <real R>
int sign_of(const R& x) {
  return static_cast<int>(x > 0) - static_cast<int>(x < 0);
}

template <real R>
class zero_search {
 public:
  /// The first point at which the function is zero or has changed sign, and its sign before.
  struct zero {
    R x;
    int from;
  };

  struct sample {
    R x;
    R g;
  };

  /// Equally spaced from 0 to 1. The caller fills in g before a scan.
  std::vector<sample> samples;
  std::vector<zero> zeros;

  explicit zero_search(std::size_t intervals) : samples(intervals + 1) {
    for (std::size_t i = 0; i <= intervals; ++i) {
      samples[i].x = static_cast<R>(i) / static_cast<R>(intervals);
    }
  }

  /// False if scan() would find nothing, and would not need to evaluate g for that.
  [[nodiscard]] bool may_have_zero() const {
    // Most steps are far from any zero, which the extremes show at once: a second difference is at
    // most twice their distance.
    R low = samples[0].g;
    R high = low;
    R zero_if_finite = 0;
    for (const sample& point : samples) {
      low = smaller(low, point.g);
      high = larger(high, point.g);
      zero_if_finite += point.g * 0;
    }
    if (!(zero_if_finite == 0)) return true;
    if (low > 2 * (high - low) || -high > 2 * (high - low)) return false;
    for (std::size_t i = 1; i < samples.size(); ++i) {
      if (!is_clear(i)) return true;
    }
    return false;
  }

  /// Lists in order the points of (0, 1] at which g reaches zero. False if g was not finite.
  bool scan(std::function<R(const R&)> g) {
    g_ = std::move(g);
    finite_ = true;
    zeros.clear();
    for (const sample& point : samples) finite_ = finite_ && is_finite(point.g);
    for (std::size_t i = 1; i < samples.size() && finite_; ++i) {
      const sample& a = samples[i - 1];
      const sample& b = samples[i];
      if (is_clear(i)) continue;
      if (sign_of(a.g) * sign_of(b.g) < 0) {
        narrow(a, b);
        continue;
      }
      const int side = a.g != 0 ? sign_of(a.g) : sign_of(b.g);
      if (side != 0 && may_dip(i)) {
        const sample low = lowest(a, b, side);
        if (sign_of(low.g) == -side) {
          if (a.g != 0) narrow(a, low);
          narrow(low, b);
          continue;
        }
      }
      if (a.g != 0 && b.g == 0) zeros.push_back({b.x, side});
    }
    return finite_;
  }

  /// Makes the list agree with `before`, the value that ended the step before. That differs from
  /// g(0) by rounding, which matters if a zero lies between the two.
  void join(const R& before) {
    const R start = samples[0].g;
    if (sign_of(before) == sign_of(start)) return;
    if (!zeros.empty() && zeros[0].x < samples[1].x) {
      const R noise = 4 * larger(magnitude(before), magnitude(start));
      if (zeros[0].x <= same_place * epsilon<R>() || magnitude(g_(zeros[0].x / 2)) <= noise) {
        zeros.erase(zeros.begin());
      }
    }
    const bool early = !zeros.empty() && zeros[0].x <= samples[1].x;
    const int after = early ? zeros[0].from : sign_of(samples[1].g);
    if (before != 0 && sign_of(before) != after) zeros.insert(zeros.begin(), {0, sign_of(before)});
  }

 private:
  /// A zero within so many units of rounding of the start is the one that ended the step before.
  static constexpr int same_place = 1024;
  /// Ratios are clamped to this, so that the solvers' products of them stay finite and not zero.
  static constexpr double widest_ratio = 1e100;
  /// Both solvers end long before these counts, unless g is not a function of its argument.
  static constexpr std::uintmax_t most_root_calls = 256;
  static constexpr std::uintmax_t most_minimum_calls = 64;
  /// A minimum can be located to half of the digits at best.
  static constexpr int minimum_bits = std::same_as<R, float> ? 12 : 26;

  using unit_function = std::function<double(double)>;

  sample evaluate(const R& x) {
    const R value = g_(x);
    finite_ = finite_ && is_finite(value);
    return {x, finite_ ? value : R(0)};
  }

  [[nodiscard]] R second_difference(std::size_t i) const {
    if (i == 0 || i + 1 == samples.size()) return 0;
    return magnitude<R>((samples[i + 1].g - samples[i].g) - (samples[i].g - samples[i - 1].g));
  }

  /// Between samples i - 1 and i, a parabola can dip through zero only if their magnitudes sum to
  /// less than half its second difference. Four times that is allowed for.
  [[nodiscard]] bool may_dip(std::size_t i) const {
    return magnitude(samples[i - 1].g) + magnitude(samples[i].g) <
           2 * larger(second_difference(i - 1), second_difference(i));
  }

  /// Whether g keeps one sign from sample i - 1 to sample i.
  [[nodiscard]] bool is_clear(std::size_t i) const {
    return sign_of(samples[i - 1].g) * sign_of(samples[i].g) > 0 && !may_dip(i);
  }

  /// value / scale, with its sign kept where double would lose it.
  static double scaled(const R& value, const R& scale) {
    const auto size = static_cast<double>(R(magnitude(value) / scale));
    return sign_of(value) * std::clamp(size, 1 / widest_ratio, widest_ratio);
  }

  /// Algorithm 748 (Alefeld, Potra and Shi 1995), until the bracket is at rounding level.
  void narrow(sample a, sample b) {
    const int from = sign_of(a.g);
    const auto tight = [&] { return b.g == 0 || b.x - a.x <= epsilon<R>(); };
    for (R width = 2; !tight() && b.x - a.x < width;) {
      width = b.x - a.x;
      const R left = a.x;
      const R scale = larger(magnitude(a.g), magnitude(b.g));
      const unit_function f = [&](double u) {
        const sample next = evaluate(left + width * static_cast<R>(u));
        if (next.x > a.x && next.x < b.x) (sign_of(next.g) == from ? a : b) = next;
        return scaled(next.g, scale);
      };
      const std::function<bool(double, double)> done = [&](double low, double high) {
        return tight() || high - low <= 8 * std::numeric_limits<double>::epsilon();
      };
      std::uintmax_t most = most_root_calls;
      boost::math::tools::toms748_solve(f, 0.0, 1.0, scaled(a.g, scale), scaled(b.g, scale), done,
                                        most);
    }
    zeros.push_back({b.x, from});
  }

  /// The minimum of side * g between a and b, by Brent's method.
  sample lowest(const sample& a, const sample& b, int side) {
    sample best = b;
    const R scale = larger(magnitude(a.g), magnitude(b.g));
    const unit_function f = [&](double u) {
      const sample next = u == 1 ? b : evaluate(a.x + (b.x - a.x) * static_cast<R>(u));
      if (side > 0 ? next.g < best.g : next.g > best.g) best = next;
      return side * scaled(next.g, scale);
    };
    std::uintmax_t most = most_minimum_calls;
    boost::math::tools::brent_find_minima(f, 0.0, 1.0, minimum_bits, most);
    return best;
  }

  std::function<R(const R&)> g_;
  bool finite_ = true;
};

}  // namespace canonica::detail
