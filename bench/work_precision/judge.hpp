// The errors of a trace: the largest over its outputs.
#pragma once

#include <canonica/canonica.hpp>

#include <limits>
#include <stdexcept>

#include "work_precision/entrant.hpp"

namespace bench {

struct errors {
  double energy = std::numeric_limits<double>::infinity();  ///< relative
  double position =
      std::numeric_limits<double>::infinity();  ///< relative to the largest |q| of the run
};

template <problem Problem>
class judge {
  static constexpr std::size_t n = positions<Problem>;
  using wide = std::array<long double, 2 * n>;

 public:
  /// The reference is of order 24 in long double, at a step where rounding is all its error.
  judge() {
    const auto slope = [](long double t, const wide& y, wide& dy) {
      if constexpr (second_order<Problem>) {
        std::span<long double, n> acceleration(dy.data() + n, n);
        Problem{}(t, std::span<const long double, n>(y.data(), n), acceleration);
        std::copy_n(y.begin() + n, n, dy.begin());
      } else {
        Problem{}(t, y, dy);
      }
    };
    wide start;
    std::ranges::copy(as_first_order<Problem>::start(), start.begin());
    auto run =
        canonica::make_integrator<canonica::gauss<12>>(canonica::first_order(slope), 0, start);
    const long effort = std::same_as<Problem, problems::solar_system> ? 30 : (n > 2 ? 100 : 250);
    for (int output = 1; output <= outputs; ++output) {
      const auto outcome = run.advance(output_time<Problem>(output), step_length<Problem>(effort));
      if (!outcome) throw std::runtime_error(outcome.message());
      reference_.push_back(run.y());
    }
  }

  errors operator()(const trace& result) const {
    if (result.states.size() != 2 * n * outputs) return {};
    const auto energy = [](const double* y) {
      return Problem::energy(std::span(y, n), std::span(y + n, n));
    };
    const long double initial = energy(as_first_order<Problem>::start().data());
    long double worst_energy = 0;
    long double worst_distance = 0;
    long double extent = 0;
    for (std::size_t output = 0; output < outputs; ++output) {
      const double* y = &result.states[2 * n * output];
      long double distance = 0;
      long double size = 0;
      for (std::size_t k = 0; k < n; ++k) {
        distance = std::hypot(distance, y[k] - reference_[output][k]);
        size = std::hypot(size, reference_[output][k]);
      }
      const long double error = std::abs(energy(y) / initial - 1);
      if (!std::isfinite(error + distance)) return {};
      worst_energy = std::max(worst_energy, error);
      worst_distance = std::max(worst_distance, distance);
      extent = std::max(extent, size);
    }
    return {static_cast<double>(worst_energy), static_cast<double>(worst_distance / extent)};
  }

 private:
  std::vector<wide> reference_;
};

}  // namespace bench
