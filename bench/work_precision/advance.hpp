// A run of one of Canonica's integrators, through all outputs.
#pragma once

#include <canonica/canonica.hpp>

#include "work_precision/entrant.hpp"

namespace bench {

template <problem Problem, canonica::tableau M>
void integrate(canonica::detail::system auto system, long effort, trace& out) {
  auto run = [&] {
    if constexpr (second_order<Problem>) {
      return canonica::make_integrator<M>(system, 0.0, Problem::position(), Problem::velocity());
    } else {
      return canonica::make_integrator<M>(system, 0.0, Problem::start());
    }
  }();
  for (int output = 1; output <= outputs; ++output) {
    if (!run.advance(output_time<Problem>(output), step_length<Problem>(effort))) return;
    if constexpr (second_order<Problem>) {
      out.record(run.q(), run.p());
    } else {
      out.record(run.y());
    }
  }
  out.iterations =
      static_cast<double>(run.counters().iterations) / static_cast<double>(run.counters().steps);
  out.evaluations = static_cast<double>(run.counters().evaluations);
}

}  // namespace bench
