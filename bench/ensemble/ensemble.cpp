// An ensemble of Kepler orbits beside loops over its members, on threads, and as it grows.
#include <malloc.h>

#include <algorithm>
#include <boost/numeric/odeint/stepper/base/symplectic_rkn_stepper_base.hpp>
#include <boost/numeric/odeint/stepper/symplectic_rkn_sb3a_m4_mclachlan.hpp>
#include <boost/numeric/odeint/stepper/symplectic_rkn_sb3a_mclachlan.hpp>
#include <cmath>
#include <limits>
#include <map>
#include <string>
#include <utility>

#include "ensemble/orbits.hpp"
#include "support/side_by_side.hpp"

// Declared here because <omp.h> belongs to one compiler, and the linter is another.
extern "C" void omp_set_num_threads(int);

namespace {
namespace cn = canonica;
namespace odeint = boost::numeric::odeint;
using orbits::state;
using problems::kepler;

constexpr int outputs = 97;
constexpr double interval = 10 * orbits::period / outputs;
constexpr double wanted_error = 1e-10;
constexpr double failure = std::numeric_limits<double>::infinity();

/// A way to take `members` orbits through all outputs, with `steps` steps between two. It returns
/// the largest relative energy error if it is to `measure`, and otherwise a sum of its results.
using contender = double (*)(std::size_t members, int steps, bool measure);

void observe(double& result, const state& q, const state& v, bool measure) {
  result = measure ? std::max(result, static_cast<double>(std::abs(2 * kepler::energy(q, v) + 1)))
                   : result + q[0] + v[1];
}

template <class M>
double as_ensemble(std::size_t members, int steps, bool measure) {
  auto swarm = cn::make_ensemble<M>(orbits::system, 0.0, orbits::positions(members),
                                    orbits::velocities(members));
  double result = 0;
  for (int output = 1; output <= outputs; ++output) {
    if (!swarm.advance(output * interval, interval / steps)) return failure;
    for (std::size_t i = 0; i < members; ++i) observe(result, swarm.q(i), swarm.p(i), measure);
  }
  return result;
}

template <class M, auto System>
double as_integrators(std::size_t members, int steps, bool measure) {
  auto run = cn::make_integrator<M>(System, 0.0, state{}, state{});
  double result = 0;
  for (std::size_t i = 0; i < members; ++i) {
    const orbits::start start(i);
    run.reset(0.0, start.q, start.v);
    for (int output = 1; output <= outputs; ++output) {
      if (!run.advance(output * interval, interval / steps)) return failure;
      observe(result, run.q(), run.p(), measure);
    }
  }
  return result;
}

template <class Stepper>
double with_odeint(std::size_t members, int steps, bool measure) {
  Stepper stepper;
  const auto force = [](const state& q, state& acceleration) { kepler{}(0.0, q, acceleration); };
  const double h = interval / steps;
  double result = 0;
  for (std::size_t i = 0; i < members; ++i) {
    orbits::start orbit(i);
    for (int output = 0; output < outputs; ++output) {
      for (int n = 0; n < steps; ++n) stepper.do_step(force, orbit.q, orbit.v, 0.0, h);
      observe(result, orbit.q, orbit.v, measure);
    }
  }
  return result;
}

constexpr std::size_t few = 128;

/// The fewest steps between outputs that reach the error, by bisection. Each search is done once.
int steps_for(contender run, double error) {
  static std::map<std::pair<contender, double>, int> known;
  int& high = known[{run, error}];
  if (high > 0) return high;
  for (high = 2; run(few, high, true) > error;) high *= 2;
  for (int low = high / 2; high - low > 1;) {
    const int middle = (low + high) / 2;
    (run(few, middle, true) > error ? low : high) = middle;
  }
  return high;
}

/// On one thread, each with the step that it needs for the energy error.
void race(benchmark::State& timer, contender ours, contender theirs, double error,
          bool same_method) {
  omp_set_num_threads(1);
  const int our_steps = steps_for(ours, error);
  const int their_steps = same_method ? our_steps : steps_for(theirs, error);
  bench::side_by_side(
      timer, [&] { return ours(few, our_steps, false); },
      [&] { return theirs(few, their_steps, false); });
  timer.counters["speedup"] = 1 / timer.counters["ratio"];
  timer.counters["our_h"] = interval / our_steps;
  timer.counters["their_h"] = interval / their_steps;
  timer.counters["our_error"] = ours(few, our_steps, true);
  timer.counters["their_error"] = theirs(few, their_steps, true);
}

/// Making the members, and then one period.
template <class M>
void two_threads(benchmark::State& timer) {
  const auto on = [&](int threads) {
    omp_set_num_threads(threads);
    constexpr std::size_t members = 4096;
    auto swarm = cn::make_ensemble<M>(orbits::system, 0.0, orbits::positions(members),
                                      orbits::velocities(members));
    if (!swarm.advance(orbits::period, 0.02)) timer.SkipWithError("a member failed");
    return swarm.q(members - 1);
  };
  bench::side_by_side(timer, [&] { return on(2); }, [&] { return on(1); });
  timer.counters["speedup"] = 1 / timer.counters["ratio"];
}

double heap_bytes() {
  const auto heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

/// Making the members, and then 32 steps.
template <class M>
void growth(benchmark::State& timer) {
  omp_set_num_threads(1);
  const auto members = static_cast<std::size_t>(timer.range(0));
  const auto count = static_cast<double>(members);
  double making = failure;
  double stepping = failure;
  for ([[maybe_unused]] auto turn : timer) {
    const double before = heap_bytes();
    const auto make = [&] {
      return cn::make_ensemble<M>(orbits::system, 0.0, orbits::positions(members),
                                  orbits::velocities(members));
    };
    making = std::min(making, bench::seconds(make));
    auto swarm = make();
    stepping = std::min(stepping, bench::seconds([&] {
                          if (!swarm.advance(32 * 0.02, 0.02))
                            timer.SkipWithError("a member failed");
                          return swarm.q(members - 1);
                        }));
    timer.counters["bytes_a_member"] = (heap_bytes() - before) / count;
  }
  timer.counters["ns_to_make"] = 1e9 * making / count;
  timer.counters["ns_a_step"] = 1e9 * stepping / count / 32;
}

template <std::size_t Stages>
bool add() {
  using M = cn::gauss<Stages>;
  const auto named = [](const std::string& name, auto job, auto... arguments) {
    return benchmark::RegisterBenchmark((name + "/gauss_" + std::to_string(Stages)).c_str(), job,
                                        arguments...)
        ->Unit(benchmark::kMillisecond);
  };
  const contender ours = as_ensemble<M>;
  const contender simd_loop = as_integrators<M, orbits::system>;
  const contender plain_loop = as_integrators<M, cn::second_order(kepler{})>;
  named("loop/vectorized", race, ours, simd_loop, wanted_error, true)->Iterations(9);
  named("loop/plain", race, ours, plain_loop, wanted_error, true)->Iterations(9);
  named("loop/vectorized_coarse", race, ours, simd_loop, 1e-6, true)->Iterations(25);
  named("loop/plain_coarse", race, ours, plain_loop, 1e-6, true)->Iterations(25);
  named("odeint/sb3a", race, ours, with_odeint<odeint::symplectic_rkn_sb3a_mclachlan<state>>,
        wanted_error, false)
      ->Iterations(5);
  named("odeint/sb3a_m4", race, ours, with_odeint<odeint::symplectic_rkn_sb3a_m4_mclachlan<state>>,
        wanted_error, false)
      ->Iterations(5);
  named("two_threads", two_threads<M>)->Iterations(60);
  for (const int members : {10'000, 100'000, 1'000'000}) {
    named("growth", growth<M>)->Arg(members)->Iterations(3 + 300'000 / members);
  }
  return true;
}

const bool registered = add<2>() && add<3>();

}  // namespace
