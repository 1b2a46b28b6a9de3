// Work against precision. Each entrant first climbs a ladder of efforts, from an energy error of
// 1e-5 to rounding level. Every rung then becomes a benchmark; report.py reads their results.
//
// Usage: bench_work_precision [Google Benchmark's options] [problem...]
#include <benchmark/benchmark.h>

#include <map>
#include <set>

#include "support/side_by_side.hpp"
#include "work_precision/entrant.hpp"
#include "work_precision/judge.hpp"

namespace bench {
namespace {

constexpr double longest_run = 0.25;  // seconds; ten times that on the way to 1e-7

struct rung {
  errors error;
  double seconds = 0;
  double iterations = 0;
  double evaluations = 0;
};

std::map<long, rung> climb(const entrant& who, const std::invocable<trace> auto& errors_of) {
  const auto attempt = [&](long effort) {
    trace result;
    const double time = seconds([&] { return who.run(effort, result), result.states.data(); });
    return rung{errors_of(result), time, result.iterations, result.evaluations};
  };
  std::map<long, rung> ladder;
  double best = 1;
  int flat_rungs = 0;
  for (long effort = 2, before = 1; flat_rungs < 4 && effort < 200000;
       before = effort, effort += 1 + effort / 3) {
    const rung now = attempt(effort);
    if (now.error.energy < 1e-5) ladder[effort] = now;
    // Where a level of the tables is first met, look between the rungs for the least effort.
    for (const double level : {1e-7, 1e-10, 1e-13}) {
      if (best <= level || now.error.energy > level || now.seconds > longest_run) continue;
      for (long finer = before + 1; finer < effort; finer += 1 + finer / 50) {
        if (const rung fine = attempt(finer); fine.error.energy <= level) {
          ladder[finer] = fine;
          break;
        } else if (fine.seconds > longest_run / 8) {
          finer += finer / 16;
        }
      }
    }
    flat_rungs = best < 1e-10 && now.error.energy > best * 0.7 ? flat_rungs + 1 : 0;
    best = std::min(best, now.error.energy);
    if (now.seconds > longest_run * (best > 1e-7 ? 10 : 1) || (best < 2e-14 && flat_rungs > 0))
      break;
  }
  return ladder;
}

void add(const std::string& name, double seconds,
         const std::invocable<benchmark::State&> auto& body) {
  benchmark::RegisterBenchmark(name.c_str(), body)
      ->Iterations(1)
      ->Repetitions(seconds < 0.012 ? 15 : (seconds < 0.06 ? 5 : (seconds < longest_run ? 2 : 1)))
      ->Unit(benchmark::kMillisecond);
}

void add_rung(const entrant& who, long effort, const rung& at) {
  const std::string name = who.problem + '/' + who.name + '/' + std::to_string(effort);
  add(name + "/run", at.seconds, [&who, effort, at](benchmark::State& state) {
    trace result;
    for ([[maybe_unused]] auto turn : state) {
      who.run(effort, result);
      benchmark::DoNotOptimize(result.states.data());
    }
    state.counters["energy_error"] = at.error.energy;
    state.counters["position_error"] = at.error.position;
    state.counters["iterations_a_step"] = at.iterations;
  });
  if (!who.force_alone) return;
  add(name + "/force", at.seconds, [&who, at](benchmark::State& state) {
    for ([[maybe_unused]] auto turn : state)
      benchmark::DoNotOptimize(who.force_alone(at.evaluations));
  });
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  const std::set<std::string> wanted(argv + 1, argv + argc);
  std::vector<bench::entrant> entrants;
  for (const auto add : {bench::add_ours, bench::add_by_hand, bench::add_odeint, bench::add_gsl})
    add(entrants);
  bench::for_each_problem([&]<bench::problem Problem>(Problem) {
    if (!wanted.empty() && !wanted.contains(Problem::name)) return;
    const bench::judge<Problem> errors_of;
    for (const auto& who : entrants) {
      if (who.problem != Problem::name) continue;
      for (const auto& [effort, at] : bench::climb(who, errors_of))
        bench::add_rung(who, effort, at);
    }
  });
  return benchmark::RunSpecifiedBenchmarks() > 0 ? 0 : 1;
}
