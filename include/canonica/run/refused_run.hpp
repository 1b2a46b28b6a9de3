// What is returned in place of an integrator or an ensemble after misuse has been reported. The
// program will not compile anyway; this accepts the calls that follow, so that they add no errors.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include <canonica/run/outcome.hpp>
#include <canonica/step/stage_equations.hpp>

namespace canonica {
namespace detail {

template <class Q, class P>
struct refused_run {
  using time_type = double;
  struct point {
    double t;
    const Q& y;
    const Q& q;
    const P& p;
  };
  struct failure {
    std::size_t index;
    canonica::outcome outcome;
  };
  const Q* no_q = nullptr;
  const P* no_p = nullptr;

  [[nodiscard]] std::size_t size() const { return 0; }
  [[nodiscard]] double t(const auto&... /*member*/) const { return 0; }
  [[nodiscard]] const Q& y(const auto&... /*member*/) const { return *no_q; }
  [[nodiscard]] const Q& q(const auto&... /*member*/) const { return *no_q; }
  [[nodiscard]] const P& p(const auto&... /*member*/) const { return *no_p; }
  [[nodiscard]] canonica::counters counters() const { return {}; }
  [[nodiscard]] canonica::outcome outcome(std::size_t /*member*/) const { return {}; }
  [[nodiscard]] std::vector<failure> failures() const { return {}; }
  canonica::outcome step(const auto&... /*arguments*/) { return {}; }
  canonica::outcome advance(const auto&... /*arguments*/) { return {}; }
  void reset(const auto&... /*arguments*/) {}
};

}  // namespace detail

template <class Q, class P>
outcome advance(detail::refused_run<Q, P>& /*run*/, const auto&... /*arguments*/) {
  return {};
}

template <class Q, class P>
outcome save_checkpoint(const detail::refused_run<Q, P>& /*run*/, const auto&... /*arguments*/) {
  return {};
}

template <class Q, class P>
outcome load_checkpoint(detail::refused_run<Q, P>& /*run*/, const auto&... /*arguments*/) {
  return {};
}

template <class Q, class P>
auto state_at(const detail::refused_run<Q, P>& /*run*/, const auto&... /*arguments*/) {
  return std::optional<typename detail::refused_run<Q, P>::point>();
}

template <class Q, class P>
auto where_stopped(const detail::refused_run<Q, P>& run) {
  return state_at(run);
}

template <class Q, class P>
auto trajectory(detail::refused_run<Q, P>& /*run*/, const auto&... /*arguments*/) {
  return std::vector<typename detail::refused_run<Q, P>::point>();
}

template <class Q, class P>
auto transition_matrix(const detail::refused_run<Q, P>& /*run*/) {
  return std::vector<std::vector<double>>();
}

}  // namespace canonica
