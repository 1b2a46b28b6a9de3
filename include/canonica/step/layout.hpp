// How the stages are spread over vector registers, and in which order they are iterated.
#pragma once

#include <cstddef>

#include <canonica/step/pack.hpp>
#include <canonica/step/state.hpp>

namespace canonica::detail {

/// Stages lie in blocks, one stage a lane; spare lanes repeat the last stage, with weight zero. The
/// blocks of a group are updated together (Jacobi), and groups one after another (Gauss-Seidel).
/// With one lane a block, the vectors run across the unknowns instead.
struct layout {
  std::size_t stages = 1;
  std::size_t lanes = 1;
  std::size_t group_blocks = 1;
  bool simd_calls = false;  ///< the callable gets a whole block at once
  bool unrolled = false;    ///< few enough unknowns to write out every loop
  bool shuffled = false;    ///< increments reach the other lanes by shuffles, not through memory

  [[nodiscard]] constexpr std::size_t blocks() const { return (stages + lanes - 1) / lanes; }
  [[nodiscard]] constexpr std::size_t padded() const { return blocks() * lanes; }
  [[nodiscard]] constexpr std::size_t groups() const { return blocks() / group_blocks; }
  [[nodiscard]] constexpr std::size_t group_lanes() const { return group_blocks * lanes; }
};

struct layout_request {
  std::size_t stages = 1;
  std::size_t unknowns = dynamic;  ///< real numbers iterated on, per stage
  bool simd_callable = false;
  bool is_explicit = false;
  bool simultaneous = false;  ///< the solver needs all stages in one group
};

/// With few unknowns an iteration is one chain of dependent operations, so all stages go at once.
/// With many the processor is kept busy anyway, and small groups converge in fewer sweeps.
template <real R>
constexpr layout choose_layout(layout_request request) {
  const bool few = request.unknowns <= 8 && request.stages <= 16 && simd_real<R>;
  layout result{.stages = request.stages, .unrolled = few};
  if (request.is_explicit || request.stages == 1) return result;
  if (simd_real<R> && (request.simd_callable || (few && request.stages > 2))) {
    result.lanes = native_lanes<R>;
    while (result.lanes >= 2 * request.stages && result.lanes * sizeof(R) > 16) result.lanes /= 2;
    result.simd_calls = request.simd_callable;
  }
  if (few || request.simultaneous) result.group_blocks = result.blocks();
  result.shuffled = few && result.simd_calls && 4 * result.padded() <= 5 * request.stages + 2;
  return result;
}

}  // namespace canonica::detail
