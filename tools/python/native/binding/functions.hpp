// The functions that generated code calls, on doubles and on SIMD values, with NumPy's meanings.
#pragma once

#include <cmath>
#include <cstddef>
#include <memory>

#include <canonica/simd/math.hpp>

namespace binding::functions {

using canonica::select;
using canonica::detail::lanes;
// clang-format off
using std::sqrt, std::cbrt, std::exp, std::exp2, std::expm1, std::log, std::log2, std::log10,
    std::log1p, std::sin, std::cos, std::tan, std::asin, std::acos, std::atan, std::atan2,
    std::sinh, std::cosh, std::tanh, std::asinh, std::acosh, std::atanh, std::hypot, std::erf,
    std::erfc, std::fabs, std::floor, std::ceil, std::trunc, std::fmod, std::copysign, std::fmin,
    std::fmax, std::pow;
// clang-format on

template <lanes V>
using truth = canonica::detail::mask_of<V>;

/// Room for what one piece of a long function leaves for another. It may be too large for the
/// stack.
template <lanes V>
struct scratch {
  V* numbers;
  truth<V>* truths;

  explicit scratch(std::size_t count) {
    thread_local std::size_t held = 0;
    thread_local std::unique_ptr<V[]> all_numbers;
    thread_local std::unique_ptr<truth<V>[]> all_truths;
    if (held < count) {
      all_numbers = std::make_unique<V[]>(count);
      all_truths = std::make_unique<truth<V>[]>(count);
      held = count;
    }
    numbers = all_numbers.get();
    truths = all_truths.get();
  }
};

// Inline vector code for these is long, and a large function has many calls of them.
namespace outlined {
#define CANONICA_OUTLINED(name) \
  template <lanes V>            \
  CANONICA_RARE V name(V x) {   \
    using std::name;            \
    return name(x);             \
  }
// clang-format off
CANONICA_OUTLINED(exp) CANONICA_OUTLINED(log) CANONICA_OUTLINED(sin) CANONICA_OUTLINED(cos)
static_assert(true);  // ends the list for clang-format, which would indent what follows
// clang-format on
#undef CANONICA_OUTLINED

/// An exponent that is a double is the same in all lanes, and may so choose a faster formula.
template <lanes V, lanes Exponent>
CANONICA_RARE V pow(V x, Exponent y) {
  using std::pow;
  return pow(x, y);
}
}  // namespace outlined

}  // namespace binding::functions
