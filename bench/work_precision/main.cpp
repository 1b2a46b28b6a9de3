// Work against precision. Each entrant first climbs a ladder of efforts, from an energy error of
// 1e-3 to rounding level. Every rung then becomes a benchmark; report.py reads their results, and
// peers.py the problems, which are in their context.
//
// Usage: bench_work_precision [Google Benchmark's options] [problem...]
#include <benchmark/benchmark.h>

#include <iomanip>
#include <map>
#include <set>
#include <sstream>

#include "support/side_by_side.hpp"
#include "work_precision/entrant.hpp"
#include "work_precision/judge.hpp"

namespace bench {
namespace {

/// In seconds. The first is enough for every entrant that is not far behind.
template <problem Problem>
constexpr double longest_run = positions<Problem> < 100 ? 0.15 : 0.5;

constexpr std::array levels{1e-4, 1e-7, 1e-10, 1e-13};  // of the tables

struct rung {
  errors error;
  double seconds = 0;
  double iterations = 0;
  double evaluations = 0;
  bool in_table = false;  ///< the least effort that meets one of the levels
};

std::map<long, rung> climb(const entrant& who, double longest,
                           const std::invocable<trace> auto& errors_of) {
  const auto attempt = [&](long effort) {
    if (who.prepare) who.prepare(effort);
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
    if (now.error.energy < 1e-3) ladder[effort] = now;
    // Where a level of the tables is first met, look between the rungs for the least effort.
    for (const double level : levels) {
      if (best <= level || now.error.energy > level) continue;
      long least = effort;
      for (long finer = before + 1; finer < least; finer += 1 + finer / 50) {
        if (const rung fine = attempt(finer); fine.error.energy <= level) {
          ladder.try_emplace(least = finer, fine);
        } else if (fine.seconds > longest / 8) {
          finer += finer / 25;
        }
      }
      ladder[least].in_table = true;
    }
    flat_rungs = best < 1e-10 && now.error.energy > best * 0.7 ? flat_rungs + 1 : 0;
    best = std::min(best, now.error.energy);
    // A step so long that the iteration hardly converges is slow too, and no reason to stop.
    const bool is_too_long = !(now.error.energy < 1e-3) || now.iterations > 15;
    if (now.seconds > longest * (is_too_long ? 20 : 1)) break;
    if (best < 2e-14 && flat_rungs > 0 && !is_too_long) break;
  }
  return ladder;
}

void add(const std::string& name, const rung& at,
         const std::invocable<benchmark::State&> auto& body) {
  const int turns = std::clamp(static_cast<int>((at.in_table ? 0.15 : 0.02) / at.seconds),
                               at.in_table ? 3 : 1, 15);
  benchmark::RegisterBenchmark(name.c_str(), body)
      ->Iterations(1)
      ->Repetitions(turns)
      ->Unit(benchmark::kMillisecond);
}

/// The span, the first energy and the first state, to all their digits.
template <second_order Problem>
void describe() {
  std::ostringstream numbers;
  numbers << std::setprecision(std::numeric_limits<double>::max_digits10) << Problem::span << ' '
          << Problem::energy(Problem::position(), Problem::velocity());
  for (const double x : as_first_order<Problem>::start()) numbers << ' ' << x;
  benchmark::AddCustomContext(std::string("problem ") + Problem::name, numbers.str());
  if constexpr (requires { Problem::mass; }) {
    numbers.str("");
    for (const double mass : Problem::mass) numbers << mass << ' ';
    benchmark::AddCustomContext(std::string("masses ") + Problem::name, numbers.str());
  }
}

void add_rung(const entrant& who, long effort, const rung& at) {
  const std::string name = who.problem + '/' + who.name + '/' + std::to_string(effort);
  add(name + "/run", at, [&who, effort, at](benchmark::State& state) {
    trace result;
    for ([[maybe_unused]] auto turn : state) {
      who.run(effort, result);
      benchmark::DoNotOptimize(result.states.data());
    }
    state.counters["energy_error"] = at.error.energy;
    state.counters["position_error"] = at.error.position;
    state.counters["iterations_a_step"] = at.iterations;
  });
  if (!who.force_alone || !at.in_table) return;
  add(name + "/force", at, [&who, at](benchmark::State& state) {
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
  for (const auto add : {bench::add_ours, bench::add_splittings, bench::add_by_hand,
                         bench::add_odeint, bench::add_gsl})
    add(entrants);
  bench::for_each_problem([&]<bench::problem Problem>(Problem) {
    if (!wanted.empty() && !wanted.contains(Problem::name)) return;
    if constexpr (bench::second_order<Problem>) bench::describe<Problem>();
    const bench::judge<Problem> errors_of;
    for (const auto& who : entrants) {
      if (who.problem != Problem::name) continue;
      for (const auto& [effort, at] : bench::climb(who, bench::longest_run<Problem>, errors_of))
        bench::add_rung(who, effort, at);
    }
  });
  return benchmark::RunSpecifiedBenchmarks() > 0 ? 0 : 1;
}
