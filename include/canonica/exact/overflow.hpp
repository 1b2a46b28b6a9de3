// Sums and products of built-in integers that report an overflow, in constant expressions too.
#pragma once

#include <canonica/base/target.hpp>

// Each is true if the result does not fit, and otherwise stores it. They are macros because every
// call adds to the time of constant evaluation. nvcc 13 cannot evaluate the builtins.
#if defined(__NVCC__)
#define CANONICA_SUM_OVERFLOWS(a, b, result) sum_overflows(a, b, result)
#define CANONICA_PRODUCT_OVERFLOWS(a, b, result) product_overflows(a, b, result)
#else
#define CANONICA_SUM_OVERFLOWS(a, b, result) __builtin_add_overflow(a, b, &(result))
#define CANONICA_PRODUCT_OVERFLOWS(a, b, result) __builtin_mul_overflow(a, b, &(result))
#endif

namespace canonica::detail::maths {

using int128 = __int128_t;
using uint128 = __uint128_t;

template <class I>
concept signed_word = I(-1) < I(0) && sizeof(I) <= sizeof(int128);

template <signed_word I>
inline constexpr I largest_word = static_cast<I>(~uint128{0} >> (129 - 8 * sizeof(I)));

// These two take the lowest number, which has no negative, to be out of range.

template <signed_word I>
constexpr bool sum_overflows(I a, I b, I& sum) {
  if (b > 0 ? a > largest_word<I> - b : a < -largest_word<I> - b) return true;
  sum = a + b;
  return false;
}

template <signed_word I>
constexpr bool product_overflows(I a, I b, I& product) {
  if (b != 0 && (a < 0 ? -a : a) > largest_word<I> / (b < 0 ? -b : b)) return true;
  product = a * b;
  return false;
}

}  // namespace canonica::detail::maths
