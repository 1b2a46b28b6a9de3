// What CUDA's device code needs. With --expt-relaxed-constexpr, nvcc lets a kernel call any
// constexpr function, so all that a step in place calls is constexpr.
#pragma once

#include <concepts>

#include <canonica/simd/real.hpp>

namespace canonica::detail {

#if defined(__NVCC__)
/// If a constexpr function calls a host function in a kernel, nvcc drops the call without a word.
/// From a function that is marked like this one, it warns.
#pragma nv_diagnostic push
#pragma nv_diag_suppress 20014  // the same warning, without the names
template <class... Arguments, std::invocable<Arguments&...> F>
__host__ __device__ CANONICA_INLINE constexpr decltype(auto) call_anywhere(
    F& f, Arguments&... arguments) {
  return f(arguments...);
}
#pragma nv_diagnostic pop
#endif

/// f(arguments...). `Portable` says that this may be device code.
template <bool Portable, class... Arguments, std::invocable<Arguments&...> F>
CANONICA_INLINE constexpr decltype(auto) call_on(F& f, Arguments&... arguments) {
#if defined(__NVCC__)
  if constexpr (Portable) {
    return call_anywhere(f, arguments...);
  } else {
    return f(arguments...);
  }
#else
  return f(arguments...);
#endif
}

/// stored(), in constant expressions and device code too. A kernel cannot read the host's
/// constants, so it gets a copy, which the optimiser then turns into operands.
template <real R, auto Make>
CANONICA_INLINE constexpr decltype(auto) portable_constant() {
  if constexpr (!builtin_real<R>) {
    return stored<R, Make>();
  } else {
#if defined(__CUDA_ARCH__)
    constexpr auto copy = constant<Make>;
    return decltype(Make())(copy);
#else
    return (constant<Make>);
#endif
  }
}

}  // namespace canonica::detail
