// Measures whether an integrator follows Brouwer's law: if rounding errors are unbiased, the energy
// errors of nearby orbits have mean zero, and a spread that grows as the square root of time.
#pragma once

#include <canonica/stepping.hpp>

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <random>
#include <stdexcept>
#include <vector>

#include "problems/double_pendulum.hpp"
#include "problems/fpu_chain.hpp"
#include "problems/solar_system.hpp"

namespace problems {

/// The statistics of the relative energy errors of all orbits at one time.
struct error_statistics {
  double t = 0;
  double mean = 0;
  double spread = 0;  ///< the standard deviation
  double standard_error = 0;
};

/// The statistics at span / 64, span / 32, ..., span. start(perturb) makes an integrator whose
/// initial values each went through perturb(), and energy(integrator) evaluates it. `h` is a step,
/// or asks for automatic ones.
std::vector<error_statistics> energy_errors(std::size_t orbits, double span, const auto& h,
                                            const auto& start, const auto& energy) {
  constexpr std::size_t output_times = 7;
  // Much smaller changes would leave the orbits with the same rounding errors, and much larger ones
  // would make them different problems.
  constexpr double relative_perturbation = 1e-6;
  std::vector<error_statistics> result(output_times);
  std::mt19937_64 random(orbits);
  const auto perturb = [&](auto state) {
    // Uniform in [-1, 1]. The standard distributions give other numbers in each standard library.
    for (double& x : state)
      x *= 1 + relative_perturbation * (static_cast<double>(random()) * 0x1p-63 - 1);
    return state;
  };
  const auto count = static_cast<double>(orbits);
  for (std::size_t orbit = 0; orbit < orbits; ++orbit) {
    auto run = start(perturb);
    const long double initial = energy(run);
    [[maybe_unused]] long done = 0;
    for (std::size_t i = 0; i < result.size(); ++i) {
      const auto until = std::ldexp(span, -static_cast<int>(result.size() - 1 - i));
      canonica::outcome outcome;
      if constexpr (std::same_as<decltype(h), const canonica::automatic&>) {
        outcome = run.advance(until, h);
      } else {
        for (; outcome && done < static_cast<long>(until / h); ++done) outcome = run.step(h);
      }
      if (!outcome) throw std::runtime_error(outcome.message());
      const auto error = static_cast<double>(energy(run) / initial - 1);
      result[i].t = run.t();
      result[i].mean += error / count;
      result[i].spread += error * error;
    }
  }
  for (auto& at : result) {
    at.spread = std::sqrt((at.spread - count * at.mean * at.mean) / (count - 1));
    at.standard_error = at.spread / std::sqrt(count);
  }
  return result;
}

/// The exponent of time with which the spread grows, by least squares. Brouwer's law gives 1/2.
inline double growth_exponent(const std::vector<error_statistics>& errors) {
  double covariance = 0;
  double variance = 0;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    const double doublings = static_cast<double>(i) - static_cast<double>(errors.size() - 1) / 2;
    covariance += doublings * std::log2(errors[i].spread);
    variance += doublings * doublings;
  }
  return covariance / variance;
}

/// A model problem in second-order form, with its force plain or vectorized.
template <canonica::tableau M, class Problem>
std::vector<error_statistics> second_order_errors(std::size_t orbits, double span, const auto& h,
                                                  auto force) {
  const auto start = [&](const auto& perturb) {
    const auto q = perturb(Problem::position());
    return canonica::make_integrator<M>(canonica::second_order(force), 0.0, q,
                                        perturb(Problem::velocity()));
  };
  return energy_errors(orbits, span, h, start,
                       [](const auto& run) { return Problem::energy(run.q(), run.p()); });
}

/// The outer solar system in second-order form.
template <canonica::tableau M>
std::vector<error_statistics> solar_system_errors(std::size_t orbits, double span, const auto& h,
                                                  auto force) {
  return second_order_errors<M, solar_system>(orbits, span, h, force);
}

/// A linear chain with all modes excited. An error of one sign adds up more here than on any other
/// problem that was tried. The amplitude is so small that the cubic force is lost in rounding. If
/// it were a few units in the last place, all nearby orbits would round it alike.
template <canonica::tableau M, std::size_t Masses = fpu_chain::masses>
std::vector<error_statistics> quiet_chain_errors(std::size_t orbits, double span, double h) {
  struct quiet_chain : fpu_chain {
    static auto position() {
      std::array<double, Masses> q{};
      for (std::size_t i = 0; i < Masses; ++i)
        q[i] = 1e-10 * std::sin(static_cast<double>(1 + i * i));
      return q;
    }
    static std::array<double, Masses> velocity() { return {}; }
  };
  return second_order_errors<M, quiet_chain>(orbits, span, h, canonica::vectorized(fpu_chain{}));
}

/// The double pendulum in first-order form.
template <canonica::tableau M>
std::vector<error_statistics> double_pendulum_errors(std::size_t orbits, double span, double h) {
  const auto start = [](const auto& perturb) {
    return canonica::make_integrator<M>(
        canonica::first_order(canonica::vectorized(double_pendulum{})), 0.0,
        perturb(double_pendulum::start()));
  };
  return energy_errors(orbits, span, h, start,
                       [](const auto& run) { return double_pendulum::energy(run.y()); });
}

}  // namespace problems
