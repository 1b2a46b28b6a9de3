// The generic integrator with Newton's method and the user's Jacobian. It needs Eigen.
#pragma once

#include <cstdint>
#include <vector>

#include <canonica/newton.hpp>

#include "generic.hpp"

namespace binding {

/// The Jacobian writes its matrix column by column.
template <canonica::tableau M>
ending run_with_jacobian(const request* wanted, const host* to) {
  std::uint64_t calls = 0;
  const auto jacobian = [f = wanted->jacobian, &calls](double t, const std::vector<double>& y,
                                                       Eigen::MatrixXd& matrix) {
    ++calls;
    call(f, t, y.data(), nullptr, matrix.data());
  };
  const auto system = system_of<form::first_order>(indirect_field{wanted->slope});
  const ending end = single_run<M, canonica::newton, std::vector<double>, features{}>(
      canonica::with_jacobian(system, jacobian), *wanted, *to);
  if (end != ending::complete) return end;
  return guarded([&] { *append(*to, table::counters, 1) = static_cast<double>(calls); });
}

}  // namespace binding
