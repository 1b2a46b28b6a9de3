// Whether a step of a length that the user chose was far too long to trust: the last terms of its
// spectrum are then not small beside the state. This finds gross failures only, at little cost.
#pragma once

#include <cstddef>
#include <type_traits>

#include <canonica/step/spectrum.hpp>
#include <canonica/step/stage_equations.hpp>

namespace canonica::detail {

inline constexpr reason unresolved_motion{
    status::success, "the step is far too long to resolve the motion, so the result may be wrong",
    "use a shorter step, or let the library choose the steps with advance(t_end)"};

/// With fewer terms the last two are the slope and its trend, which need not be small.
template <tableau M>
inline constexpr bool shows_resolution = reliable_terms<M> >= 4;

/// A tail of this fraction of a component means an error of about a thousandth in one step. Steps
/// that keep seven digits stay well below it. The fewer the terms, the earlier the tail begins.
template <tableau M>
inline constexpr double most_tail = reliable_terms<M> >= 8 ? 0.08 : 0.25;

/// With four terms, the first of the tail is the curvature of the slope, which is large even in
/// steps that keep seven digits. So whether the spectrum has fallen shows in the last alone. If it
/// has not, the tail is at most so many times that term.
inline constexpr int tail_over_last = 4;

/// A component that grows by more than this in a step is only beginning to move, as at the front of
/// a wave. No step resolves it relative to itself, so it is measured against the largest.
inline constexpr int newborn_growth = 16;

/// A component below this many units of rounding of the largest may be nothing but their noise.
inline constexpr int noise_sized = 1 << 16;

/// The full test, for the few steps that the quick one does not pass.
template <std::size_t V, equations E>
CANONICA_RARE typename E::N confirmed_excess(E& equations) {
  using N = typename E::N;
  using R = typename E::R;
  const auto& part = equations.template part<V>();
  constexpr std::size_t extent = std::remove_cvref_t<decltype(part)>::extent;
  constexpr std::size_t terms = reliable_terms<typename E::method_type>;
  const auto& rows = spectrum_of<E, V>();
  // With few terms, a harmless tail is large beside a component that happens to pause near zero. So
  // the size is then never taken as far below the largest.
  const R least_size = terms >= 8 ? R(noise_sized * epsilon<R>()) : R(0.25);
  const N largest =
      max_over_chunks<N, extent>(part.size(), [&]<lanes C>(std::size_t k, chunk_of<C>) {
        return C(magnitude(load<C>(part.components() + k)) + magnitude(load<C>(&part.change[k])));
      });
  return max_over_chunks<N, extent>(part.size(), [&]<lanes C>(std::size_t k, chunk_of<C>) {
    const auto size_of = [&](const auto& row) {
      return magnitude<C>(part.template total<C, false>(k, row));
    };
    const C value = magnitude(load<C>(part.components() + k));
    // The trend counts too, since a component may come back to where it started.
    const C motion = magnitude(load<C>(&part.change[k])) + size_of(rows.term[1]);
    C size = larger<C>(value + motion, C(largest * least_size));
    assign_where(value * newborn_growth < motion, size, larger<C>(size, C(largest)));
    const C limit = C(R(most_tail<typename E::method_type>));
    const C tail = size_of(rows.tail);
    // Among many components, some always have a value, a mean and a trend that are all small by
    // chance. So a tail that is small beside the largest component counts only if the spectrum
    // has not fallen from the terms in between either.
    C head = size;
    for (std::size_t n = 2; n + 2 < terms; ++n) head += size_of(rows.term[n]);
    const C end = terms > 4 ? tail : C(size_of(rows.term[terms - 1]) * tail_over_last);
    assign_where(end < limit * head, size, larger<C>(size, C(largest)));
    return C(tail - limit * size);
  });
}

/// The members whose proposed step is unresolved.
template <equations E>
CANONICA_INLINE inline mask_of<typename E::N> is_unresolved(E& equations) {
  using N = typename E::N;
  using R = typename E::R;
  mask_of<N> result{};
  equations.each_variable(
      [&]<class Part, std::size_t V>(const Part& part, index_constant<V>) CANONICA_INLINE {
        if constexpr (Part::has_increments) {
          const N excess = max_over_chunks<N, Part::extent>(
              part.size(), [&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
                const C size =
                    magnitude(load<C>(part.components() + k)) + magnitude(load<C>(&part.change[k]));
                return C(magnitude(part.template total<C, false>(k, spectrum_of<E, V>().tail)) -
                         C(R(most_tail<typename E::method_type>)) * size);
              });
          if (any_lane(excess > N(0))) [[unlikely]]
            result = result || (excess > N(0) && confirmed_excess<V>(equations) > N(0));
        }
      });
  return result;
}

}  // namespace canonica::detail
