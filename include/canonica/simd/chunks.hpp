// Loops over a row of numbers in the widest packs that fit. A "chunk" is one pack of adjacent
// numbers, and a "tile" is several chunks that are worked on together, to fill the pipeline.
#pragma once

#include <cstddef>
#include <type_traits>

#include <canonica/simd/lane_sum.hpp>

namespace canonica::detail {

/// In place of a length that is known only at run time.
inline constexpr std::size_t dynamic = static_cast<std::size_t>(-1);

template <lanes V>
struct chunk_of {
  using type = V;
};

/// A longer row is looped over: written out, it would no longer fit the cache of decoded
/// instructions.
inline constexpr std::size_t most_unrolled_chunks = 8;

/// The sum or the maximum of body(k, chunk_of<V>, index_constant<T>) over tiles of T chunks that
/// cover the numbers [first, count) of a row of N: as many of `Tile` chunks of `Lanes` as fit, then
/// smaller ones. `Extent` is count - first, if that is a constant. If N is itself a pack, `Lanes`
/// is 1 and its lanes stay apart.
template <fold Fold, lanes N, std::size_t Lanes, std::size_t Tile, std::size_t Extent, class Body>
  requires std::is_class_v<std::remove_cvref_t<Body>>
CANONICA_INLINE inline N fold_tiles(std::size_t count, Body&& body, std::size_t first = 0) {
  constexpr std::size_t width = Lanes * Tile;
  if constexpr (Extent == 0) {
    return -N(0);
  } else if constexpr (Extent < Lanes) {
    constexpr std::size_t narrower = Lanes * sizeof(N) > smallest_register_bytes ? Lanes / 2 : 1;
    return fold_tiles<Fold, N, narrower, Tile, Extent>(count, body, first);
  } else if constexpr (Extent < width) {
    return fold_tiles<Fold, N, Lanes, Extent / Lanes, Extent>(count, body, first);
  } else {
    const auto tile = [&](std::size_t k) CANONICA_INLINE {
      return body(k, chunk_of<lanes_of<N, Lanes>>{}, index_constant<Tile>{});
    };
    decltype(tile(first)) total = -N(0);
    if constexpr (Extent / width * Tile <= most_unrolled_chunks && in_register<N>) {
      repeat<Extent / width>(
          [&](std::size_t i) CANONICA_INLINE { total = Fold::of(total, tile(first + i * width)); });
    } else {
      for (std::size_t k = first; k + width <= count; k += width) total = Fold::of(total, tile(k));
    }
    N sum = fold_lanes<Fold, lane_count<N>>(total);
    const std::size_t rest = count - (count - first) % width;
    if constexpr (Extent != dynamic) {
      if constexpr (Extent % width == 0) return sum;
      return Fold::of(sum, fold_tiles<Fold, N, Lanes, Tile, Extent % width>(count, body, rest));
    } else if constexpr (width > 1) {
      return Fold::of(sum,
                      fold_tiles<Fold, N, (Tile > 1 ? Lanes : 1), 1, dynamic>(count, body, rest));
    } else {
      return sum;
    }
  }
}

/// The same for body(k, chunk_of<V>), one whole register at a time.
template <lanes N, std::size_t Extent, fold Fold = plus, class Body>
  requires std::is_class_v<std::remove_cvref_t<Body>>
CANONICA_INLINE inline N sum_over_chunks(std::size_t count, Body&& body) {
  return fold_tiles<Fold, N, native_lanes<N>, 1, Extent>(
      count,
      [&](std::size_t k, auto chunk, index_constant<1>) CANONICA_INLINE { return body(k, chunk); });
}

/// The largest of body(k, chunk_of<V>), or zero if that is larger.
template <lanes N, std::size_t Extent, class Body>
  requires std::is_class_v<std::remove_cvref_t<Body>>
CANONICA_INLINE inline N max_over_chunks(std::size_t count, Body&& body) {
  return sum_over_chunks<N, Extent, maximum>(count, body);
}

}  // namespace canonica::detail
