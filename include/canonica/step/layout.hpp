// What the lanes of a vector register hold, and in which order the stages are iterated.
//
// In a single run a lane holds a stage. Stages lie in blocks of one register each; spare lanes
// repeat the last stage, with weight zero. The blocks of a group are updated together (Jacobi), and
// groups one after another (Gauss-Seidel). With one stage a block, the vectors run across the
// components instead or, in an ensemble, across the members.
#pragma once

#include <cstddef>

#include <canonica/simd/chunks.hpp>

namespace canonica::detail {

struct layout {
  std::size_t stages = 1;
  std::size_t members = 1;  ///< trajectories that are stepped at once, one a lane
  std::size_t lanes = 1;    ///< stages in a block
  std::size_t group_blocks = 1;
  bool simd_calls = false;  ///< the callable gets a whole block at once
  bool unrolled = false;    ///< few enough unknowns to write out every loop
  bool shuffled = false;    ///< increments reach the other lanes by shuffles, not through memory
  bool splits = false;      ///< the stages are running sums, and each variable keeps its last slope
  bool right_looking =
      false;  ///< each block of increments is added to the sums of all blocks at once
  bool one_register = false;  ///< there are many unknowns, and their stages fill one register
  bool ends_early = false;    ///< most iterations leave out their last sweeps
  bool defers = false;  ///< a large slope becomes increments in the pass that first needs them
  bool follows_momenta = false;  ///< the increments of q may follow p without a call
  bool approximated = false;     ///< most sweeps call a cheap approximation of the system

  [[nodiscard]] constexpr std::size_t blocks() const { return (stages + lanes - 1) / lanes; }
  [[nodiscard]] constexpr std::size_t padded() const { return blocks() * lanes; }
  [[nodiscard]] constexpr std::size_t groups() const { return blocks() / group_blocks; }
  [[nodiscard]] constexpr std::size_t group_lanes() const { return group_blocks * lanes; }
  /// A sweep is one chain of dependent operations, so its length counts and not the work. An
  /// ensemble has other members' chains to fill the gaps with.
  [[nodiscard]] constexpr bool latency_bound() const { return unrolled && members == 1; }
};

struct layout_request {
  std::size_t stages = 1;
  std::size_t members = 1;
  std::size_t unknowns = dynamic;  ///< real numbers iterated on, per stage
  bool simd_callable = false;
  bool is_explicit = false;
  bool splits = false;
  bool one_call = false;  ///< the right-hand side is one call, which reads what it changes
  bool paired = false;    ///< it gives the slopes of both q and p
  bool approximated = false;
  bool simultaneous = false;  ///< the solver needs all stages in one group
};

/// Up to this many unknowns the processor waits for results, so all stages go at once. With more it
/// is kept busy anyway, and small groups converge in fewer sweeps.
inline constexpr std::size_t few_unknowns = 8;

/// An unrolled sweep grows as the square of the stages, and beyond this takes too long to compile.
inline constexpr std::size_t most_unrolled_stages = 16;

/// A plain callable writes its lanes one by one. For fewer stages than this, that costs more than
/// the vector product saves.
inline constexpr std::size_t fewest_plain_stages_in_lanes = 3;

/// A right-looking sweep shuffles each register once for each of its lanes. With more lanes than
/// this, loading them one by one is no slower.
inline constexpr std::size_t most_right_looking_lanes = 4;

template <real R>
constexpr layout choose_layout(layout_request request) {
  const std::size_t s = request.stages;
  const bool few = request.unknowns <= few_unknowns && s <= most_unrolled_stages && simd_real<R>;
  layout result{.stages = s, .members = request.members, .unrolled = few, .splits = request.splits};
  if (request.is_explicit) return result;
  const bool swept_alone = request.members == 1 && !request.simultaneous;
  result.approximated = swept_alone && request.approximated;
  result.defers = swept_alone && !few && simd_real<R> && request.one_call;
  result.ends_early = swept_alone && !few && builtin_real<R>;
  if (s == 1) return result;
  if (simd_real<R> && request.members == 1 &&
      (request.simd_callable || (few && s >= fewest_plain_stages_in_lanes))) {
    // The narrowest register that is more than half full: a wider one divides more slowly.
    result.lanes = native_lanes<R>;
    while (result.lanes >= 2 * s && result.lanes * sizeof(R) > smallest_register_bytes)
      result.lanes /= 2;
    result.simd_calls = request.simd_callable;
  }
  if (few || request.simultaneous || request.members > 1) result.group_blocks = result.blocks();
  // Shuffles spare a trip through memory, but multiply the spare lanes too. So they are used only
  // if those add no more than about a quarter.
  const bool may_shuffle = result.simd_calls && 4 * result.padded() <= 5 * s + 2;
  result.one_register = may_shuffle && swept_alone && !few && result.blocks() == 1;
  result.right_looking = result.defers && result.simd_calls && result.groups() > 1 &&
                         result.lanes <= most_right_looking_lanes;
  result.shuffled = (may_shuffle && few) || result.one_register || result.right_looking;
  result.follows_momenta =
      request.paired && result.defers && !result.approximated && !result.right_looking;
  return result;
}

}  // namespace canonica::detail
