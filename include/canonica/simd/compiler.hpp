// What the stepper needs from the compiler: strict arithmetic, inlining and unrolling.
#pragma once

#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/base/target.hpp>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error \
    "canonica: -ffast-math, -Ofast, -fassociative-math and -ffinite-math-only delete compensated sums and NaN checks. Compile this file without them, or add -fno-fast-math; -fno-math-errno is safe."
#endif

// A step is flattened into one function that exists once, so that the compiler fuses the same
// multiplications and additions whoever calls it. Bit-for-bit reproducibility rests on that.
#if defined(__clang__)
#define CANONICA_ONE_COPY __attribute__((noinline, flatten))
// Clang announces reassociation with no macro, so it is switched off where it would do harm.
#define CANONICA_KEEP_ORDER _Pragma("clang fp reassociate(off)")
#define CANONICA_ALLOW_FUSING _Pragma("clang fp reassociate(off) contract(fast)")
#else
#define CANONICA_ONE_COPY __attribute__((noipa, flatten))
#define CANONICA_KEEP_ORDER
#define CANONICA_ALLOW_FUSING
#endif

#if defined(__OPTIMIZE__)
#define CANONICA_INLINE __attribute__((always_inline))
#else
#define CANONICA_INLINE
#endif
#define CANONICA_RARE __attribute__((noinline))

// Before a loop: unroll it so many times. nvcc hands GCC's pragma on, but warns that it does not
// know it.
#define CANONICA_PRAGMA(text) _Pragma(#text)
#if defined(__CUDA_ARCH__)
#define CANONICA_UNROLL(count) CANONICA_PRAGMA(unroll count)
#elif defined(__NVCC__)
#define CANONICA_UNROLL(count)           \
  CANONICA_PRAGMA(nv_diagnostic push)    \
  CANONICA_PRAGMA(nv_diag_suppress 1675) \
  CANONICA_PRAGMA(GCC unroll count) CANONICA_PRAGMA(nv_diagnostic pop)
#else
#define CANONICA_UNROLL(count) CANONICA_PRAGMA(GCC unroll count)
#endif

namespace canonica::detail {

template <std::size_t I>
using index_constant = std::integral_constant<std::size_t, I>;

template <std::invocable<index_constant<0>> Body, std::size_t... I>
CANONICA_INLINE constexpr void unroll(Body&& body, std::index_sequence<I...> /*indices*/) {
  (body(index_constant<I>{}), ...);
}

/// body(0), ..., body(N - 1), each index a constant expression.
template <std::size_t N, std::invocable<index_constant<0>> Body>
CANONICA_INLINE constexpr void unroll(Body&& body) {
  unroll(body, std::make_index_sequence<N>{});
}

/// body(0), ..., body(N - 1), as straight-line code or as a loop. The body is instantiated once.
template <std::size_t N, bool Unrolled = true, std::invocable<std::size_t> Body>
CANONICA_INLINE constexpr void repeat([[maybe_unused]] Body&& body) {
  if constexpr (N == 0) {
    return;
  } else if constexpr (Unrolled) {
#if defined(__clang__) && !defined(__NVCC__)
#pragma clang loop unroll(full)
#else
    CANONICA_UNROLL(64)
#endif
    for (std::size_t i = 0; i < N; ++i) body(i);
  } else {
    CANONICA_UNROLL(1)
    for (std::size_t i = 0; i < N; ++i) body(i);
  }
}

/// The same object, with its contents hidden from the optimiser. Constants that do not fit the
/// registers are then read where they are used, rather than first copied to the stack.
template <std::destructible T>
CANONICA_INLINE inline T& opaque(T& object) {
  T* address = &object;
  __asm__ volatile("" : "+r"(address));
  return *address;
}

}  // namespace canonica::detail
