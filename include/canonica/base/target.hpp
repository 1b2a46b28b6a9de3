// Gives the library's code another name for each instruction set.
//
// The width of a register and the fused multiply-add decide the layout of a stepper. Files that are
// built with different -march flags must therefore not share any of its functions, as they would if
// these had one symbol. Every later `namespace detail` reopens the one that is declared here, and
// whatever has a system or another type of `detail` as a template argument is renamed with it.
// Plain values, such as `status`, `outcome` and the methods, keep one name and may cross files.
#pragma once

#if defined(__AVX512F__)
#define CANONICA_TARGET_WITH(suffix) for_avx512##suffix
#elif defined(__AVX2__)
#define CANONICA_TARGET_WITH(suffix) for_avx2##suffix
#elif defined(__AVX__)
#define CANONICA_TARGET_WITH(suffix) for_avx##suffix
#else
#define CANONICA_TARGET_WITH(suffix) for_baseline##suffix
#endif

#if defined(__FMA__) || defined(__FP_FAST_FMA) || defined(__ARM_FEATURE_FMA)
#define CANONICA_HAS_FMA true
#define CANONICA_TARGET CANONICA_TARGET_WITH(_fma)
#else
#define CANONICA_HAS_FMA false
#define CANONICA_TARGET CANONICA_TARGET_WITH()
#endif

namespace canonica {
inline namespace CANONICA_TARGET {
namespace detail {}
}  // namespace CANONICA_TARGET
}  // namespace canonica
