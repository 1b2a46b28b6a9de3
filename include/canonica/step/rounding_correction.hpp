// Takes the rounding of the stage values out of the increments.
//
// Two bodies that meet far from the origin have a distance with few digits, so their force is wrong
// by far more than its own rounding. That, and not truncation, limits the accuracy of an encounter.
// But the lost part d of each stage value is known, since the state has a carry. So
//
//   f(Y + d) = f(Y) + (f(Y + K d) - f(Y)) / K,
//
// where K is large enough for K d to outlast the rounding. This costs two more sweeps.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <canonica/step/stage_equations.hpp>

namespace canonica::detail {

/// K. The correction is right to 1 / K, and the stages move by K / 2 units of rounding at most.
inline constexpr int rounding_magnification = 256;

/// A component that moves by less than this fraction of itself has lost two digits of its motion.
inline constexpr int slow_beside_value = 64;

/// Whether most of the components that move are slow beside their values. If the step is short all
/// the same, the force depends on small differences of them.
template <equations E>
CANONICA_INLINE inline bool loses_digits(const E& equations) {
  std::size_t slow = 0;
  std::size_t moving = 0;
  each_variable(equations, [&]<class Part>(const Part& part) CANONICA_INLINE {
    for (std::size_t k = 0; Part::has_stages && k < part.size(); ++k) {
      const typename E::R motion = magnitude(part.change[k]);
      moving += motion != 0 ? 1U : 0U;
      slow += motion != 0 && slow_beside_value * motion < magnitude(part.components()[k]) ? 1U : 0U;
    }
  });
  return 2 * slow > moving;
}

/// The step must be solved. `saved` is scratch space. The stage values are left of no use.
template <equations E>
void correct_for_rounding(E& equations, std::vector<typename E::R>& saved) {
  using R = typename E::R;
  using V = lanes_of<R, E::shape.lanes>;
  const auto each_block = [&](const auto& body) CANONICA_INLINE {
    std::size_t n = 0;
    each_variable(equations, [&]<class Part>(Part& part) CANONICA_INLINE {
      if constexpr (Part::has_increments) {
        if (saved.size() < n + E::shape.padded() * part.size())
          saved.resize(n + E::shape.padded() * part.size());
        for (auto& block : part.increments) {
          for (V& increment : block)
            body(increment, saved.data() + std::exchange(n, n + lane_count<V>));
        }
      }
    });
  };
  // An iteration that stalled has moved the stage values since it last evaluated them.
  equations.evaluate_all();
  each_block([](const V& increment, R* place) CANONICA_INLINE { store(place, increment); });
  in_one_copy<R>([&]() CANONICA_INLINE {
    equations.each_variable([&]<class Part, std::size_t Index>(Part& part, index_constant<Index>)
                                CANONICA_INLINE {
                                  if constexpr (Part::has_stages) {
                                    for (std::size_t k = 0; k < part.size(); ++k) {
                                      for (std::size_t b = 0; b < E::shape.blocks(); ++b) {
                                        CANONICA_KEEP_ORDER
                                        V& stage = flat<V>(part.stages[b])[k];
                                        const V lost = (V(part.components()[k]) - stage) +
                                                       equations.template block_offset<Index>(b, k);
                                        stage += R(rounding_magnification) * lost;
                                      }
                                    }
                                  }
                                });
  });
  equations.evaluate_all();
  each_block([](V& increment, const R* place) CANONICA_INLINE {
    const V plain = load<V>(place);
    const V correction = (increment - plain) * (R(1) / rounding_magnification);
    // The moved stages may have left the domain of the force.
    increment = plain;
    assign_where(correction * R(0) == V(0), increment, V(plain + correction));
  });
}

}  // namespace canonica::detail
