// The errors of a trace: the largest over its outputs.
#pragma once

#include <canonica/canonica.hpp>

#include <limits>
#include <stdexcept>
#include <type_traits>
#include <vector>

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
  /// A large problem would take minutes in long double. Its positions are judged more coarsely.
  using real = std::conditional_t<(n <= 32), long double, double>;

 public:
  /// The reference is of order 24, with automatic steps whose error is below rounding.
  judge() {
    const auto start = as_first_order<Problem>::start();
    const std::vector<real> y(start.begin(), start.end());
    auto run = [&] {
      using method = canonica::gauss<12>;
      if constexpr (second_order<Problem>) {
        return canonica::make_integrator<method>(canonica::second_order(Problem{}), 0,
                                                 std::vector<real>(y.begin(), y.begin() + n),
                                                 std::vector<real>(y.begin() + n, y.end()));
      } else {
        return canonica::make_integrator<method>(canonica::first_order(Problem{}), 0, y);
      }
    }();
    for (int output = 1; output <= outputs; ++output) {
      const auto outcome = run.advance(output_time<Problem>(output));
      if (!outcome) throw std::runtime_error(outcome.message());
      if constexpr (second_order<Problem>) {
        reference_.push_back(run.q());
      } else {
        reference_.push_back(run.y());
      }
    }
  }

  errors operator()(const trace& result) const {
    if (result.states.size() != 2 * n * outputs || !std::isfinite(result.states.back())) return {};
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
        const long double expected = reference_[output][k];
        distance += (y[k] - expected) * (y[k] - expected);
        size += expected * expected;
      }
      const long double error = std::abs(energy(y) / initial - 1);
      if (!std::isfinite(error + distance)) return {};
      worst_energy = std::max(worst_energy, error);
      worst_distance = std::max(worst_distance, distance);
      extent = std::max(extent, size);
    }
    return {static_cast<double>(worst_energy),
            static_cast<double>(std::sqrt(worst_distance / extent))};
  }

 private:
  std::vector<std::vector<real>> reference_;
};

}  // namespace bench
