// h x + carry, which every position of the second-order form is made of, rounded without bias.
//
// If h is close to a simple fraction, such as 0.1, the digits that h x loses take only a few
// values. Their mean is not zero, and the energy would drift. With a fused multiply-add, the carry
// joins the product before that is rounded, and its own last digits are random. Without one, h is
// split into two parts that are close to no such fraction.
#pragma once

#include <numbers>
#include <type_traits>

#include <canonica/simd/fused.hpp>

namespace canonica::detail {

/// Whether h x + carry is rounded once. Its error is then known, and must go into the next carry.
template <real R>
inline constexpr bool fuses_step_product = has_fused_instruction && simd_real<R>;

template <real R, lanes N>
class step_product {
 public:
  CANONICA_INLINE explicit step_product(const N& h) : high_(h) {
    CANONICA_KEEP_ORDER
    if constexpr (splits) {
      high_ = h - h * N(R(low_part));
      low_ = h - high_;
    }
  }

  template <lanes V>
  CANONICA_INLINE V operator()(const V& x, const V& carry) const {
    CANONICA_KEEP_ORDER
    if constexpr (splits) {
      return V(high_) * x + (V(low_) * x + carry);
    } else {
      return fused<V>(V(high_), x, carry);
    }
  }

  /// What the rounding of `result`, the value for x and the carry, has lost.
  template <lanes V>
    requires fuses_step_product<R>
  CANONICA_INLINE V error(const V& x, const V& carry, const V& result) const {
    CANONICA_KEEP_ORDER
    return fused<V>(V(high_), x, -result) + carry;
  }

 private:
  /// A class of numbers has digits to spare, and its products are costly.
  static constexpr bool splits = builtin_real<R> && !fuses_step_product<R>;
  /// Irrational, and so small that the product with it adds no rounding to speak of.
  static constexpr double low_part = (std::numbers::phi - 1) / 256;

  N high_;
  struct none {};
  [[no_unique_address]] std::conditional_t<splits, N, none> low_{};
};

}  // namespace canonica::detail
