// Boost.Odeint's contender: the controlled Fehlberg 7(8) method, with the force inlined.
#include <algorithm>
#include <cmath>
#include <span>

#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <boost/version.hpp>

#include "encounters/problems.hpp"

namespace bench::encounters {
namespace {
namespace odeint = boost::numeric::odeint;

/// Ends a run whose tolerance is below rounding.
constexpr long most_attempts = 5'000'000;

template <problem Problem>
using state = std::array<double, 2 * positions<Problem>>;

template <problem Problem>
struct as_first_order {
  [[gnu::flatten]] void operator()(const state<Problem>& y, state<Problem>& dy, double t) const {
    if constexpr (second_order<Problem>) {
      constexpr std::size_t n = positions<Problem>;
      typename Problem::state acceleration;
      Problem{}(t, std::span<const double, n>(y.data(), n), acceleration);
      for (std::size_t k = 0; k < n; ++k) {
        dy[k] = y[n + k];
        dy[n + k] = acceleration[k];
      }
    } else {
      Problem{}(t, y, dy);
    }
  }
};

/// The size of the velocities, if below 1: what an absolute tolerance should be relative to.
double scale(std::span<const double> velocities) {
  double fastest = 0;
  for (const double v : velocities) fastest = std::max(fastest, std::abs(v));
  return fastest > 0 && fastest < 1 ? fastest : 1;
}

template <problem Problem>
bool integrate(double t_end, double tolerance, double* in_out) {
  state<Problem> y;
  std::copy_n(in_out, y.size(), y.begin());
  auto stepper =
      odeint::make_controlled(tolerance * scale(std::span(y).last(positions<Problem>)), tolerance,
                              odeint::runge_kutta_fehlberg78<state<Problem>>());
  double t = 0;
  double h = 1e-6 * t_end;
  for (long attempt = 0; attempt < most_attempts; ++attempt) {
    const bool last = h >= t_end - t;
    // A step that t + h represents exactly keeps the clock's rounding out of the error.
    h = last ? t_end - t : (t + h) - t;
    if (stepper.try_step(as_first_order<Problem>{}, y, t, h) == odeint::success && last) {
      std::ranges::copy(y, in_out);
      return true;
    }
  }
  return false;
}

}  // namespace

/// Advances y from 0 to t_end, and says whether it succeeded.
extern "C" [[gnu::visibility("default")]] bool run_fehlberg(const char* name, double t_end,
                                                            double tolerance, double* y) {
  return with_problem(
      name, [&]<problem Problem>(Problem) { return integrate<Problem>(t_end, tolerance, y); });
}

extern "C" [[gnu::visibility("default")]] int boost_version() { return BOOST_VERSION; }

}  // namespace bench::encounters
