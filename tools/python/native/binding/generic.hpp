// An integrator for states of any length, which calls the right-hand side through a pointer.
#pragma once

#include <vector>

#include "single_run.hpp"
#include "systems.hpp"

namespace binding {

struct indirect_field {
  static constexpr bool simd = false;
  function f;

  void slopes(double t, const double* q, const double* p, double* dq, double* dp) const {
    call(f, t, q, p, dq, dp);
  }
};

template <canonica::tableau M, form Form, canonica::detail::solver Solver = canonica::fixed_point>
ending generic_run(const request* wanted, const host* to) {
  return single_run<M, Solver, std::vector<double>, features{}>(
      system_of<Form>(indirect_field{wanted->slope}), *wanted, *to);
}

}  // namespace binding
