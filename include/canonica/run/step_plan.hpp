// How a span of time is divided into equal steps, none of which evaluates anything outside it.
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

/// Whether a node at the end of a step, whose time is t + (carry + h), is rounded to beyond t_end.
template <real R>
bool passes_end(const R& t, const R& carry, const R& h, const R& t_end) {
  CANONICA_KEEP_ORDER
  const R last_node = t + (carry + h);
  return h < 0 ? last_node < t_end : last_node > t_end;
}

/// `h`, which is the whole way to t_end, less what would pass it.
template <real R>
R step_within(const R& t, const R& carry, R h, const R& t_end) {
  for (R cut = epsilon<R>(); cut < 1 && passes_end(t, carry, h, t_end); cut *= 2) h -= cut * h;
  return h;
}

/// The step from t + carry to t_end.
template <real R>
R step_to(const R& t, const R& carry, const R& t_end) {
  return step_within<R>(t, carry, (t_end - t) - carry, t_end);
}

/// The carry with which the last of several equal steps must start so as not to pass t_end. The
/// step keeps its length, so no bit changes for a system that does not depend on the time.
template <real R>
R carry_within(const R& t, R carry, const R& h, const R& t_end) {
  CANONICA_KEEP_ORDER
  if (passes_end(t, carry, h, t_end)) carry = (t_end - t) - h;
  for (R cut = epsilon<R>(); cut < 1 && passes_end(t, carry, h, t_end); cut *= 2) carry -= cut * h;
  return carry;
}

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
  const auto step = static_cast<R>(W(span / static_cast<W>(count)));
  return {nullptr, count, count == 1 ? step_within(t, carry, step, t_end) : step};
}

}  // namespace canonica::detail
