// The cost of one step on the Kepler problem, for every method of the catalogue. The methods differ
// in order, so each time comes with the order and with the energy error that the step buys.
#include <benchmark/benchmark.h>

#include <canonica/catalogue.hpp>
#include <canonica/stepping.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>

#include "problems/kepler.hpp"

namespace {

namespace cn = canonica;
using problems::kepler;

// A step needs more iterations near the pericentre, so only whole periods are timed.
constexpr int steps_per_period = 200;
constexpr double h = 2 * std::numbers::pi / steps_per_period;

template <cn::tableau M>
auto kepler_run() {
  return cn::make_integrator<M>(cn::second_order(cn::vectorized(kepler())), 0.0, kepler::position(),
                                kepler::velocity());
}

/// The largest relative error in the first period.
template <cn::tableau M>
double energy_error() {
  auto run = kepler_run<M>();
  const long double initial = kepler::energy(run.q(), run.p());
  long double largest = 0;
  for (int n = 0; n < steps_per_period && run.step(h); ++n) {
    largest = std::max(largest, std::abs(kepler::energy(run.q(), run.p()) / initial - 1));
  }
  return static_cast<double>(largest);
}

template <cn::tableau M>
void time_step(benchmark::State& state) {
  auto run = kepler_run<M>();
  while (state.KeepRunningBatch(steps_per_period)) {
    for (int n = 0; n < steps_per_period; ++n) {
      if (const auto outcome = run.step(h); !outcome) {
        state.SkipWithError(outcome.message().c_str());
        return;
      }
    }
    benchmark::DoNotOptimize(run);
  }
  state.counters["order"] = cn::order<M>;
  state.counters["energy_error"] = energy_error<M>();
  state.counters["iterations_per_step"] =
      static_cast<double>(run.counters().iterations) / static_cast<double>(run.counters().steps);
}

const bool registered = [] {
  boost::hana::for_each(cn::catalogue::methods, []<class Entry>(const Entry& entry) {
    benchmark::RegisterBenchmark(std::string(entry.name).c_str(), time_step<typename Entry::type>);
  });
  return true;
}();

}  // namespace
