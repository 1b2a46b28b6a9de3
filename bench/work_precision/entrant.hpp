// An integrator on a problem, as the work-precision benchmark sees it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "problems/double_pendulum.hpp"
#include "problems/fpu_chain.hpp"
#include "problems/halo.hpp"
#include "problems/henon_heiles.hpp"
#include "problems/kepler.hpp"
#include "problems/membrane.hpp"
#include "problems/morse_chain.hpp"
#include "problems/planets.hpp"
#include "problems/solar_system.hpp"

namespace bench {

inline constexpr int outputs = 97;

/// The states at the outputs, each q and then p. It is cut short if the integrator fails.
struct trace {
  std::vector<double> states;
  double iterations = 0;   ///< a step
  double evaluations = 0;  ///< in all

  void record(const auto&... parts) {
    (states.insert(states.end(), parts.begin(), parts.end()), ...);
  }
};

struct entrant {
  std::string problem;
  std::string name;
  /// The effort is the number of steps between outputs; for step control, see tolerance().
  std::function<void(long effort, trace&)> run;
  /// Calls the force `evaluations` times, alone and as this entrant does. Empty for the peers.
  std::function<double(double evaluations)> force_alone{};
  /// Work for this effort that is not timed. Empty for most.
  std::function<void(long effort)> prepare{};
};

template <class Problem>
concept problem = requires { Problem::position(); };

template <class Problem>
concept second_order = problem<Problem> && requires { Problem::velocity(); };

template <problem Problem>
inline constexpr std::size_t positions = std::tuple_size_v<typename Problem::state>;

/// The general-purpose peers run on these alone.
void for_each_basic_problem(const auto& body) {
  body(problems::kepler{});
  body(problems::henon_heiles{});
  body(problems::solar_system{});
  body(problems::fpu_chain{});
  body(problems::double_pendulum{});
}

void for_each_problem(const auto& body) {
  for_each_basic_problem(body);
  body(problems::halo{});
  body(problems::morse_chain{});
  body(problems::planets{});
  body(problems::membrane{});
}

template <problem Problem>
double output_time(int output) {
  return Problem::span / outputs * output;
}

template <problem Problem>
double step_length(long effort) {
  return Problem::span / outputs / static_cast<double>(effort);
}

/// An 8th-order method works about in proportion to the effort at this tolerance.
inline double tolerance(long effort) { return std::pow(static_cast<double>(effort), -8); }

/// The problem as y' = f(y), for the peers that know no other form.
template <problem Problem>
struct as_first_order {
  static constexpr std::size_t n = positions<Problem>;
  using state = std::array<double, 2 * n>;

  static state start() {
    if constexpr (second_order<Problem>) {
      state y;
      std::ranges::copy(Problem::velocity(), std::ranges::copy(Problem::position(), y.begin()).out);
      return y;
    } else {
      return Problem::start();
    }
  }

  /// The size of the velocities, if below 1: what an absolute tolerance should be relative to.
  static double scale() {
    const state y = start();
    const double fastest = std::abs(*std::max_element(
        y.begin() + n, y.end(), [](double a, double b) { return a * a < b * b; }));
    return fastest > 0 && fastest < 1 ? fastest : 1;
  }

  [[gnu::flatten]] static void slope(double t, const double* __restrict y, double* __restrict dy) {
    if constexpr (second_order<Problem>) {
      typename Problem::state acceleration;
      Problem{}(t, std::span<const double, n>(y, n), acceleration);
      for (std::size_t k = 0; k < n; ++k) {
        dy[k] = y[n + k];
        dy[n + k] = acceleration[k];
      }
    } else {
      Problem{}(t, y, dy);
    }
  }

  void operator()(const state& y, state& dy, double t) const { slope(t, y.data(), dy.data()); }
};

void add_ours(std::vector<entrant>& entrants);
void add_splittings(std::vector<entrant>& entrants);
void add_by_hand(std::vector<entrant>& entrants);
void add_odeint(std::vector<entrant>& entrants);
void add_gsl(std::vector<entrant>& entrants);

}  // namespace bench
