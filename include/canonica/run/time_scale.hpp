// The time scale of a state, from which automatic steps take their first length.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include <canonica/autodiff/scalar_math.hpp>
#include <canonica/step/stage_equations.hpp>

namespace canonica::detail {

/// A component with a scale this much below the median is taken to be passing zero, as sin(pi) is.
/// Steps of its scale would need some fifty doublings to be of use. If the component is truly so
/// fast, a few steps are rejected.
inline constexpr int passing_zero = 1 << 10;

/// The shortest time in which a component would change by its own size, or 0 if none shows one.
template <equations E>
typename E::R time_scale(const E& equations, const typename E::q_type& dq,
                         const typename E::p_type& dp) {
  using R = typename E::R;
  using elementary::sqrt;
  std::vector<R> scales;
  const auto scan = [&](const auto& part, const auto& slope, bool twice) {
    for (std::size_t k = 0; k < part.size(); ++k) {
      const R size = magnitude(part.components()[k]);
      const R speed = magnitude(flat<R>(slope)[k]);
      if (speed <= size * (tiny<R>() * epsilon<R>())) continue;  // the time would overflow
      const R ratio = guarded_quotient(size, speed);
      if (ratio > 0 && is_finite(ratio)) scales.push_back(twice ? R(sqrt(ratio)) : ratio);
    }
  };
  scan(equations.q, dq, false);
  if constexpr (E::form::has_p) scan(equations.p, dp, false);
  if constexpr (E::form::second_order) scan(equations.q, dp, true);
  if (scales.empty()) return 0;
  std::sort(scales.begin(), scales.end());
  const R median = sqrt(scales[(scales.size() - 1) / 2]) * sqrt(scales[scales.size() / 2]);
  const R least = median / passing_zero;
  const R& shortest = *std::lower_bound(scales.begin(), scales.end(), least);
  return smaller(shortest, median);
}

}  // namespace canonica::detail
