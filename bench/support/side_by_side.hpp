// Timing on a noisy machine: two jobs take turns within one benchmark, and the best times are kept.
#pragma once

#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <concepts>
#include <limits>

namespace bench {

/// The seconds that job() takes. Its result is consumed, so that it cannot be optimised away.
double seconds(std::invocable auto&& job) {
  const auto start = std::chrono::steady_clock::now();
  auto result = job();
  benchmark::DoNotOptimize(result);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Reports the counters `ours_ms`, `theirs_ms` and `ratio`, which is ours over theirs.
void side_by_side(benchmark::State& state, std::invocable auto&& ours,
                  std::invocable auto&& theirs) {
  double our_best = std::numeric_limits<double>::infinity();
  double their_best = our_best;
  for ([[maybe_unused]] auto turn : state) {
    our_best = std::min(our_best, seconds(ours));
    their_best = std::min(their_best, seconds(theirs));
  }
  state.counters["ours_ms"] = 1e3 * our_best;
  state.counters["theirs_ms"] = 1e3 * their_best;
  state.counters["ratio"] = our_best / their_best;
}

}  // namespace bench
