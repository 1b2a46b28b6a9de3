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

/// The sum of body(k, chunk_of<V>) over chunks that cover [first, count): as many of `Lanes` as fit,
/// then narrower ones. `Extent` is the count, if that is a constant.
template <real R, std::size_t Lanes, std::size_t Extent, class Body>
  requires std::invocable<Body&, std::size_t, chunk_of<R>>
CANONICA_INLINE inline R sum_over_chunks(std::size_t count, Body&& body, std::size_t first = 0) {
  constexpr std::size_t narrower = Lanes * sizeof(R) > 16 && Extent != dynamic ? Lanes / 2 : 1;
  if constexpr (Extent < Lanes && Lanes > 1) {
    return sum_over_chunks<R, narrower, Extent>(count, body, first);
  } else {
    using chunk = chunk_of<lanes_of<R, Lanes>>;
    using sum = std::remove_cvref_t<decltype(body(first, chunk{}))>;
    sum total = 0;
    if constexpr (Extent / Lanes <= 8 && Extent != 0 && simd_real<R>) {
      total = body(first, chunk{});
      repeat<Extent / Lanes - 1>([&](std::size_t i) CANONICA_INLINE { total += body(first + (i + 1) * Lanes, chunk{}); });
    } else {
      for (std::size_t k = first; k + Lanes <= count; k += Lanes) total += body(k, chunk{});
    }
    if constexpr (Lanes > 1 && (Extent == dynamic || Extent % Lanes != 0)) {
      constexpr std::size_t rest = Extent == dynamic ? dynamic : Extent % Lanes;
      return lane_sum(total) + sum_over_chunks<R, narrower, rest>(count, body, count - (count - first) % Lanes);
    } else {
      return lane_sum(total);
    }
  }
}

}  // namespace canonica::detail
