// Whether a ball holds an exact number, decided in exact arithmetic.
#pragma once

#include <cstddef>

#include <canonica/exact/ball.hpp>

namespace canonica::detail::maths {

inline unbounded_surd midpoint(const ball<dynamic>& x) {
  unbounded_rational sum;
  for (std::size_t k = x.size; k-- > 0;) sum = sum / limb_base + x.limb[k];
  return sum;
}

inline bool holds(const ball<dynamic>& x, const unbounded_surd& value) {
  return midpoint(end_of(x, -1)) <= value && value <= midpoint(end_of(x, 1));
}

}  // namespace canonica::detail::maths
