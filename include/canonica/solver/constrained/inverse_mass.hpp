// W = df/dp, the inverse of the mass matrix, as a band. It only steers iterations, so differences
// are accurate enough, and an error in it changes no result.
//
// Columns that are further apart than the band is wide share one difference (Curtis, Powell and
// Reid 1974). The band is widened until it predicts a difference in a random direction.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <canonica/problem/state.hpp>

namespace canonica::detail {

/// The largest power of two whose Nth power is at most epsilon.
template <real R, int N>
const R& root_of_epsilon() {
  static const R root = [] {
    R x = 1;
    for (R power = 1; power > epsilon<R>(); power /= 1 << N) x /= 2;
    return x;
  }();
  return root;
}

/// A fixed sequence of either sign, between 1/2 and 1 in magnitude, that follows no pattern.
template <real R>
R scattered(std::uint64_t index) {
  std::uint64_t bits = (index + 1) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ bits >> 29U) * 0xbf58476d1ce4e5b9U;
  const double size = 0.5 + static_cast<double>(bits >> 12U) * 0x1p-53;
  return static_cast<R>((bits >> 11U & 1U) != 0 ? size : -size);
}

template <real R>
R largest_magnitude(std::size_t count, const auto& x) {
  R largest = 0;
  for (std::size_t k = 0; k < count; ++k) largest = larger<R>(largest, magnitude<R>(x(k)));
  return largest;
}

template <real R>
class inverse_mass {
 public:
  friend bool operator==(const inverse_mass& a, const inverse_mass& b) {
    return a.half_width_ == b.half_width_ && a.band_ == b.band_;
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t half_width() const { return half_width_; }

  void set_identity(std::size_t n) {
    size_ = n;
    half_width_ = 0;
    band_.assign(n, R(1));
  }

  /// body(j, W_kj) along row k.
  void each(std::size_t k, const auto& body) const {
    for (std::size_t j = first(k); j < end(k); ++j) body(j, band_[place(k, j)]);
  }

  /// (W x)_k
  [[nodiscard]] R times(std::size_t k, const auto& x) const {
    if (half_width_ == 0) return band_[k] * x(k);
    R sum = 0;
    each(k, [&](std::size_t j, const R& w) { sum += w * x(j); });
    return sum;
  }

  /// velocity(shift) gives the n components of f at p + shift(k). `momentum` is the size of p.
  void measure(std::size_t n, const R& momentum, const auto& velocity) {
    size_ = n;
    const R* f = velocity([](std::size_t /*k*/) { return R(0); });
    base_.assign(f, f + n);
    R shift = root_of_epsilon<R, 3>() * (momentum > tiny<R>() ? momentum : R(1));
    for (int tries = 1;; ++tries, shift *= shift_growth) {
      measure_band(0, shift, velocity);
      bool resolved = true;
      for (std::size_t k = 0; k < n; ++k)
        resolved = resolved && magnitude<R>(band_[k] * shift) * R(band_error) >= noise(k);
      if (resolved || tries == most_shifts) break;
    }
    if (n <= 1) return;
    const auto trial = [&](std::size_t k) { return R(shift * scattered<R>(k)); };
    f = velocity(trial);
    check_.assign(f, f + n);
    while (half_width_ + 1 < n && !predicts(trial)) {
      const std::size_t wider = half_width_ == 0 ? 1 : 2 * half_width_;
      measure_band(2 * wider + 1 < n ? wider : n - 1, shift, velocity);
    }
  }

 private:
  /// An error of this fraction still lets an iteration gain two digits a sweep.
  static constexpr double band_error = 0x1p-7;
  /// Where f = (p - A) / m and p is far below A, a shift in proportion to p is lost in rounding.
  static constexpr int shift_growth = 1 << 12;
  static constexpr int most_shifts = 6;

  [[nodiscard]] std::size_t first(std::size_t k) const {
    return k > half_width_ ? k - half_width_ : 0;
  }
  [[nodiscard]] std::size_t end(std::size_t k) const {
    return k + half_width_ < size_ ? k + half_width_ + 1 : size_;
  }
  [[nodiscard]] std::size_t period() const {
    return 2 * half_width_ < size_ ? 2 * half_width_ + 1 : size_;
  }
  [[nodiscard]] std::size_t place(std::size_t k, std::size_t j) const {
    return k * period() + (j - first(k));
  }
  [[nodiscard]] R noise(std::size_t k) const { return 4 * epsilon<R>() * magnitude(base_[k]); }

  void measure_band(std::size_t half_width, const R& shift, const auto& velocity) {
    half_width_ = half_width;
    const std::size_t colours = period();
    band_.assign(size_ * colours, R(0));
    for (std::size_t colour = 0; colour < colours; ++colour) {
      const R* const f =
          velocity([&](std::size_t k) { return k % colours == colour ? shift : R(0); });
      for (std::size_t k = 0; k < size_; ++k) {
        const std::size_t j = first(k) + (colour + colours - first(k) % colours) % colours;
        if (j < end(k)) band_[place(k, j)] = (f[k] - base_[k]) / shift;
      }
    }
  }

  [[nodiscard]] bool predicts(const auto& trial) const {
    for (std::size_t k = 0; k < size_; ++k) {
      R terms = 0;
      each(k, [&](std::size_t j, const R& w) { terms += magnitude<R>(w * trial(j)); });
      if (magnitude<R>(check_[k] - base_[k] - times(k, trial)) > R(band_error) * terms + noise(k))
        return false;
    }
    return true;
  }

  std::size_t size_ = 0;
  std::size_t half_width_ = 0;
  std::vector<R> band_;
  std::vector<R> base_;
  std::vector<R> check_;
};

}  // namespace canonica::detail
