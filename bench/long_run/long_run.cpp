// What observers and events cost, used and unused, and what variable steps gain.
#include <canonica/events.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <ranges>
#include <stdexcept>

#include <canonica/methods.hpp>
#include <canonica/variable_step.hpp>

#include "problems/kepler.hpp"
#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;
using problems::kepler;
using state = kepler::state;

constexpr double period = 2 * std::numbers::pi;

/// From the apocentre of an orbit with energy -1/2.
template <std::size_t Stages = 8>
auto orbit(double e) {
  return cn::make_integrator<cn::gauss<Stages>>(cn::second_order(cn::vectorized(kepler{})), 0.0,
                                                state{1 + e, 0},
                                                state{0, std::sqrt((1 - e) / (1 + e))});
}

void require(const cn::outcome& result) {
  if (!result) throw std::runtime_error(result.message());
}

/// advance(run, t_end, h, sum) beside a loop over the bare stepper, which knows of no output.
void overhead(benchmark::State& timing, auto advance) {
  constexpr int steps = 64 * 200;
  constexpr double h = 0.09375;
  bench::side_by_side(
      timing,
      [&] {
        auto run = orbit(0.6);
        double sum = 0;
        require(advance(run, steps * h, h, sum));
        return sum + run.q()[0];
      },
      [&] {
        auto run = orbit(0.6);
        auto& stepper = cn::detail::access::stepper_of(run);
        for (int n = 0; n < steps; ++n) require(cn::detail::report(stepper.step(h), 0.0, h));
        return run.q()[0];
      });
}

auto add_to(double& sum) {
  return [&sum](double /*t*/, const state& q, const state& /*p*/) { sum += q[0]; };
}

bool add_overheads() {
  const auto add = [](const char* name, auto advance) {
    benchmark::RegisterBenchmark(name,
                                 [advance](benchmark::State& timing) { overhead(timing, advance); })
        ->Iterations(100)
        ->Unit(benchmark::kMillisecond);
  };
  add("unused/member_advance",
      [](auto& run, double end, double h, double&) { return run.advance(end, h); });
  add("unused/no_observer",
      [](auto& run, double end, double h, double&) { return cn::advance(run, end, h); });
  add("used/every_step", [](auto& run, double end, double h, double& sum) {
    return cn::advance(run, end, h, cn::every_step(add_to(sum)));
  });
  add("used/one_time_a_step", [](auto& run, double end, double h, double& sum) {
    const auto times =
        std::views::iota(0) | std::views::transform([h](int i) { return (i + 0.5) * h; });
    return cn::advance(run, end, h, cn::at_times(times, add_to(sum)));
  });
  const auto eight_a_step = [](double h) {
    return std::views::iota(0) | std::views::transform([h](int i) { return (i + 0.5) * h / 8; });
  };
  add("used/eight_times_a_step", [=](auto& run, double end, double h, double& sum) {
    return cn::advance(run, end, h, cn::at_times(eight_a_step(h), add_to(sum)));
  });
  add("used/eight_times_a_step_interpolated", [=](auto& run, double end, double h, double& sum) {
    return cn::advance(run, end, h, cn::interpolated, cn::at_times(eight_a_step(h), add_to(sum)));
  });
  add("used/idle_event", [](auto& run, double end, double h, double& sum) {
    const auto surface = [](double, const state& q, const state&) {
      return std::sqrt(q[0] * q[0] + q[1] * q[1]) - 0.1;
    };
    return cn::advance(run, end, h, cn::on_event(surface, cn::crossing::any, add_to(sum)));
  });
  add("used/one_event", [](auto& run, double end, double h, double& sum) {
    const auto axis = [](double, const state& q, const state&) { return q[1]; };
    return cn::advance(run, end, h, cn::on_event(axis, cn::crossing::any, add_to(sum)));
  });
  return true;
}

constexpr double eccentric = 0.99;
constexpr double periods = 10000;

/// The largest relative energy error outside the unit circle, or the first above `enough`. Nearer
/// the centre fixed steps have a larger error, which passes and is not held against them.
template <std::size_t Stages>
double energy_error(double t_end, const auto& steps, double enough) {
  auto run = orbit<Stages>(eccentric);
  const long double start = kepler::energy(run.q(), run.p());
  double worst = 0;
  auto measure = cn::every_step([&](double /*t*/, const state& q, const state& p) {
    if (q[0] * q[0] + q[1] * q[1] > 1) {
      worst = std::max(worst, static_cast<double>(std::abs(kepler::energy(q, p) / start - 1)));
    }
    return worst > enough ? cn::action::stop : cn::action::proceed;
  });
  return cn::advance(run, t_end, steps, measure) ? worst : HUGE_VAL;
}

/// Variable steps of gauss<8> beside the longest fixed step, on a ladder of 5%, that keeps their
/// error. It need do so only for the first 100 periods, which favours it.
template <std::size_t Stages>
void variable_beside_fixed(benchmark::State& timing) {
  const auto steps = cn::variable_step(0.4, [](double /*t*/, const state& q, const state& /*p*/) {
    const double r = std::sqrt(q[0] * q[0] + q[1] * q[1]);
    return 1 / (r * std::sqrt(r));
  });
  const double error = energy_error<8>(periods * period, steps, 1);
  double h = 0.01;
  while (h > 1e-5 && energy_error<Stages>(100 * period, h, error) > error) h /= 1.05;
  const auto whole = [](auto run, const auto& rule) {
    require(cn::advance(run, periods * period, rule));
    return static_cast<double>(std::abs(2 * kepler::energy(run.q(), run.p()) + 1));
  };
  bench::side_by_side(
      timing, [&] { return timing.counters["our_final_error"] = whole(orbit(eccentric), steps); },
      [&] { return timing.counters["their_final_error"] = whole(orbit<Stages>(eccentric), h); });
  timing.counters["our_largest_error"] = error;
  timing.counters["their_steps_a_period"] = period / h;
}

const bool registered = add_overheads();
BENCHMARK(variable_beside_fixed<4>)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(variable_beside_fixed<8>)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(variable_beside_fixed<12>)->Iterations(1)->Unit(benchmark::kSecond);

}  // namespace
