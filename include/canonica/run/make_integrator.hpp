// make_integrator(), which checks that method, system and state go together.
#pragma once

#include <concepts>
#include <utility>

#include <canonica/run/integrator.hpp>
#include <canonica/run/refused_run.hpp>

namespace canonica {

/// An integrator for method M at time t0, with the state y0, or q0 and p0. Misuse is reported by
/// detail::usable_together rather than by constraints, so that the message names the cure.
template <class M, detail::solver Solver = fixed_point, std::move_constructible System,
          std::copyable Time, class Q, class P = detail::absent>
[[nodiscard]] auto make_integrator(System system, const Time& t0, const Q& q0, const P& p0 = {}) {
  if constexpr (detail::usable_together<M, System, Q, P>()) {
    return integrator<M, Solver, System, Q, P>(std::move(system),
                                               static_cast<detail::real_of<Q>>(t0), q0, p0);
  } else {
    return detail::refused_run<Q, P>{};
  }
}

}  // namespace canonica
