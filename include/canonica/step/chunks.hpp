// Loops over a row of numbers in the widest packs that fit.
#pragma once

#include <cstddef>
#include <type_traits>

#include <canonica/step/lane_sum.hpp>
#include <canonica/step/state.hpp>

namespace canonica::detail {

template <lanes V>
struct chunk_of {
  using type = V;
};

/// The sum of body(k, chunk_of<V>, index_constant<N>) over tiles of N chunks that cover
/// [first, count): as many of `Tile` chunks of `Lanes` as fit, then smaller ones. `Extent` is
/// count - first, if that is a constant.
template <real R, std::size_t Lanes, std::size_t Tile, std::size_t Extent, class Body>
  requires std::is_class_v<std::remove_cvref_t<Body>>
CANONICA_INLINE inline R sum_over_tiles(std::size_t count, Body&& body, std::size_t first = 0) {
  constexpr std::size_t width = Lanes * Tile;
  if constexpr (Extent == 0) {
    return -R(0);
  } else if constexpr (Extent < Lanes) {
    return sum_over_tiles<R, (Lanes * sizeof(R) > 16 ? Lanes / 2 : 1), Tile, Extent>(count, body,
                                                                                     first);
  } else if constexpr (Extent < width) {
    return sum_over_tiles<R, Lanes, Extent / Lanes, Extent>(count, body, first);
  } else {
    const auto tile = [&](std::size_t k) CANONICA_INLINE {
      return body(k, chunk_of<lanes_of<R, Lanes>>{}, index_constant<Tile>{});
    };
    decltype(tile(first)) total = -R(0);
    if constexpr (Extent / width * Tile <= 8 && simd_real<R>) {
      repeat<Extent / width>([&](std::size_t i)
                                 CANONICA_INLINE { total += tile(first + i * width); });
    } else {
      for (std::size_t k = first; k + width <= count; k += width) total += tile(k);
    }
    const std::size_t rest = count - (count - first) % width;
    if constexpr (Extent != dynamic) {
      return lane_sum(total) + sum_over_tiles<R, Lanes, Tile, Extent % width>(count, body, rest);
    } else if constexpr (width > 1) {
      return lane_sum(total) +
             sum_over_tiles<R, (Tile > 1 ? Lanes : 1), 1, dynamic>(count, body, rest);
    } else {
      return lane_sum(total);
    }
  }
}

/// The same for body(k, chunk_of<V>), one chunk at a time.
template <real R, std::size_t Lanes, std::size_t Extent, class Body>
  requires std::is_class_v<std::remove_cvref_t<Body>>
CANONICA_INLINE inline R sum_over_chunks(std::size_t count, Body&& body) {
  return sum_over_tiles<R, Lanes, 1, Extent>(count,
                                             [&](std::size_t k, auto chunk, index_constant<1>)
                                                 CANONICA_INLINE { return body(k, chunk); });
}

}  // namespace canonica::detail
