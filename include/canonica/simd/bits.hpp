// Exact operations on the sign, exponent and digits of packs. None depends on the rounding mode.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <type_traits>

#include <canonica/simd/pack.hpp>

namespace canonica::detail {

/// The IEEE 754 layout of the lanes of a pack.
template <packed V>
struct binary_format {
  using real = typename V::value_type;
  using word = std::conditional_t<sizeof(real) == 4, std::uint32_t, std::uint64_t>;
  using words = typename vector_extension<word, lane_count<V>>::type;
  static constexpr int fraction_bits = std::numeric_limits<real>::digits - 1;
  static constexpr int bias = std::numeric_limits<real>::max_exponent - 1;
  static constexpr word sign = word{1} << (8 * sizeof(real) - 1);
  /// From here on every number is whole.
  static constexpr real whole = real(word{1} << fraction_bits);
};

template <packed V>
CANONICA_INLINE inline auto bits_of(const V& x) {
  return (typename binary_format<V>::words)x.v;
}

template <packed V>
CANONICA_INLINE inline V from_bits(const typename binary_format<V>::words& bits) {
  return V::from((typename V::vector)bits);
}

/// x with its last `Count` binary digits set to zero.
template <int Count, packed V>
CANONICA_INLINE inline V without_last_bits(const V& x) {
  return from_bits<V>(bits_of(x) & (~typename binary_format<V>::word{0} << Count));
}

/// The first half of the digits of x. The product of two such numbers is exact.
template <packed V>
CANONICA_INLINE inline V leading_half(const V& x) {
  return without_last_bits<binary_format<V>::fraction_bits / 2 + 1>(x);
}

/// The magnitude of x with the sign of y.
template <packed V>
CANONICA_INLINE inline V with_sign_of(const V& x, const V& y) {
  return from_bits<V>(bits_of(magnitude(x)) | (bits_of(y) & binary_format<V>::sign));
}

/// A whole number n within 0.501 of x * factor, for a product below 2^11. In double it may reach
/// 2^40.
///
/// Adding a large constant leaves only a few places after the point. They are then cut off rather
/// than rounded away, because directed rounding would make n the floor or the ceiling.
template <packed V>
class nearest_whole {
  using format = binary_format<V>;
  using T = typename format::real;
  static constexpr int spare_bits = 10;
  static constexpr T shift = T(1.5) * format::whole / (1 << spare_bits);

 public:
  CANONICA_INLINE nearest_whole(const V& x, const V& factor)
      : shifted_(without_last_bits<spare_bits>(x * factor + (shift + T(0.5)))) {}

  [[nodiscard]] CANONICA_INLINE V value() const { return shifted_ - shift; }

  /// n * 2^Place as an integer, modulo the size of a word. `Place` lies above the fraction's
  /// middle.
  template <int Place>
  [[nodiscard]] CANONICA_INLINE typename format::words moved_to() const {
    return bits_of(shifted_) << (Place - spare_bits);
  }

 private:
  V shifted_;
};

/// Keeps the lanes that a formula is not for from overflowing in it. The branch is the one that
/// or_else() takes anyway, and a blend would make every result wait for the comparison.
template <packed V>
CANONICA_INLINE inline V zero_unless(const typename V::mask_type& ordinary, const V& x) {
  if (any_of(!ordinary)) [[unlikely]]
    return V::blend(ordinary, x, V(0));
  return x;
}

/// `result`, but Function(arguments...) in the lanes that are not `ordinary`.
template <auto Function, packed V, std::same_as<V>... Arguments>
[[gnu::noinline, gnu::cold, gnu::const]] V with_other_lanes(typename V::mask_type ordinary,
                                                            V result,
                                                            Arguments... arguments) noexcept {
  for (std::size_t i = 0; i < lane_count<V>; ++i) {
    if (!ordinary[i]) result.v[i] = Function(arguments[i]...);
  }
  return result;
}

/// The same, at the cost of one test if all lanes are ordinary. A vector formula thus leaves its
/// special cases to the C library, and no lane's result depends on another lane.
template <auto Function, packed V, std::same_as<V>... Arguments>
CANONICA_INLINE inline V or_else(const typename V::mask_type& ordinary, const V& result,
                                 const Arguments&... arguments) {
  if (any_of(!ordinary)) [[unlikely]]
    return with_other_lanes<Function>(ordinary, result, arguments...);
  return result;
}

}  // namespace canonica::detail
