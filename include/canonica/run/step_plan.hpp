// How a span of time is divided into equal steps.
#pragma once

#include <cstdint>

#include <canonica/step/outcome.hpp>
#include <canonica/step/real.hpp>

namespace canonica::detail {

template <real R>
struct step_plan {
  verdict refusal = nullptr;
  std::uint64_t count = 0;
  R h = 0;
};

/// The fewest equal steps no longer than |h| from t + carry to t_end. The span may exceed a whole
/// number of steps by the rounding of the times, as in 1000.1 - 1000, without costing a step more.
template <real R>
step_plan<R> plan_steps(const R& t, const R& carry, const R& t_end, const R& h) {
  if (h == 0 || !is_finite(h)) return {&bad_step};
  if (!is_finite(t) || !is_finite(t_end)) return {&bad_time};
  if (t == t_end) return {};
  using W = wide_real<R>;
  const W span = W(W(t_end) - W(t)) - W(carry);
  const W steps = magnitude<W>(span / W(h));
  if (!(steps < 0x1p62)) return {&too_many_steps};
  const W rounding = W(epsilon<R>());
  W slack = rounding * W(larger(magnitude(t), magnitude(t_end))) / W(magnitude(h));
  if (slack > 0x1p-20) slack = 0x1p-20;
  const W enough = larger<W>(steps * (1 - 4 * rounding) - slack, W(1) / 2);
  auto count = static_cast<std::uint64_t>(enough);
  if (static_cast<W>(count) < enough) ++count;
  // In float a few units of rounding can amount to whole steps. Those are not to be saved.
  const auto whole = static_cast<std::uint64_t>(steps);
  if (count < whole) count = steps - static_cast<W>(whole) < 0.5 ? whole : whole + 1;
  return {nullptr, count, static_cast<R>(W(span / static_cast<W>(count)))};
}

}  // namespace canonica::detail
