// How a span of time is divided into equal steps.
#pragma once

#include <cstdint>

#include <canonica/problem/status.hpp>
#include <canonica/simd/real.hpp>

namespace canonica::detail {

/// The count of steps must fit a 64-bit integer, with room for rounding it up.
inline constexpr double most_steps = 0x1p62;

inline constexpr reason bad_step{status::invalid_argument, "the step is zero or not finite",
                                 "pass a finite step other than zero"};
inline constexpr reason bad_time{status::invalid_argument, "the start or end time is not finite",
                                 "pass finite times"};
inline constexpr reason too_many_steps{status::invalid_argument,
                                       "the span needs more than 2^62 steps",
                                       "pass a longer step or a nearer end time"};

template <real R>
struct step_plan {
  error_code refusal = nullptr;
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
  if (!(steps < most_steps)) return {&too_many_steps};
  const W rounding = W(epsilon<R>());
  // Where the times are coarse beside h, a step still grows by no more than a millionth.
  const W slack =
      smaller<W>(rounding * W(larger(magnitude(t), magnitude(t_end))) / W(magnitude(h)), 0x1p-20);
  const W enough = larger<W>(steps * (1 - 4 * rounding) - slack, W(1) / 2);
  auto count = static_cast<std::uint64_t>(enough);
  if (static_cast<W>(count) < enough) ++count;
  // In float a few units of rounding can amount to whole steps. Those are not to be saved.
  const auto whole = static_cast<std::uint64_t>(steps);
  if (count < whole) count = steps - static_cast<W>(whole) < 0.5 ? whole : whole + 1;
  return {nullptr, count, static_cast<R>(W(span / static_cast<W>(count)))};
}

}  // namespace canonica::detail
