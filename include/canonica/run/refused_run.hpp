// What is returned in place of an integrator or an ensemble after misuse has been reported. The
// program will not compile anyway; this accepts the calls that follow, so that they add no errors.
#pragma once

#include <concepts>
#include <cstddef>

#include <canonica/run/outcome.hpp>
#include <canonica/step/stage_equations.hpp>

namespace canonica {
namespace detail {

template <std::destructible Q, std::destructible P>
struct refused_run {
  using time_type = double;
  const Q* no_q = nullptr;
  const P* no_p = nullptr;

  [[nodiscard]] std::size_t size() const { return 0; }
  [[nodiscard]] double t(const auto&... /*member*/) const { return 0; }
  [[nodiscard]] const Q& y(const auto&... /*member*/) const { return *no_q; }
  [[nodiscard]] const Q& q(const auto&... /*member*/) const { return *no_q; }
  [[nodiscard]] const P& p(const auto&... /*member*/) const { return *no_p; }
  [[nodiscard]] canonica::counters counters() const { return {}; }
  canonica::outcome step(const auto& /*h*/) { return {}; }
  canonica::outcome advance(const auto&... /*arguments*/) { return {}; }
  void reset(const auto&... /*arguments*/) {}
};

}  // namespace detail

template <std::destructible Q, std::destructible P>
outcome advance(detail::refused_run<Q, P>& /*run*/, const auto&... /*arguments*/) {
  return {};
}

}  // namespace canonica
