// A chain on std::vector at three lengths: time and memory an unknown, and allocations in a step.
// It runs on a thread with a stack of 128 kB, so a large object there would crash it.
#include <pthread.h>

#include <canonica/canonica.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <vector>

#include "../../tests/forms/heap.hpp"
#include "problems/fpu_chain.hpp"
#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;

void on_small_stack(std::function<void()> job) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 128 * 1024);
  const auto start = [](void* address) -> void* {
    (*static_cast<std::function<void()>*>(address))();
    return nullptr;
  };
  pthread_t thread;
  if (pthread_create(&thread, &attributes, start, &job) == 0) pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
}

void measure(benchmark::State& state, const auto& system) {
  const auto length = static_cast<std::size_t>(state.range(0));
  const auto per_mass = [&](double total) { return total / static_cast<double>(length); };
  std::vector<double> q(length);
  for (std::size_t i = 0; i < length; ++i) q[i] = 0.3 * std::sin(0.7 * static_cast<double>(i));
  const std::vector<double> v(length);

  const std::size_t bytes = heap::bytes;
  auto run = cn::make_integrator<cn::gauss<4>>(system, 0.0, q, v);
  bool ok = static_cast<bool>(run.step(0.2));
  const std::size_t taken = heap::bytes - bytes;
  const auto first_iterations = run.counters().iterations;
  std::size_t allocations = 0;
  double best = std::numeric_limits<double>::infinity();
  for ([[maybe_unused]] auto turn : state) {
    const std::size_t before = heap::allocations;
    best = std::min(best, bench::seconds([&] { return ok = ok && run.step(0.2); }));
    allocations += heap::allocations - before;
  }
  if (!ok) state.SkipWithError("a step failed");
  state.counters["ns_per_mass"] = per_mass(1e9 * best);
  state.counters["bytes_per_mass"] = per_mass(static_cast<double>(taken));
  state.counters["allocations"] = static_cast<double>(allocations);
  state.counters["sweeps"] = static_cast<double>(run.counters().iterations - first_iterations) /
                             static_cast<double>(state.iterations());
}

void from_forces(benchmark::State& state) {
  on_small_stack([&] { measure(state, cn::second_order(cn::vectorized(problems::fpu_chain{}))); });
}

void from_energy(benchmark::State& state) {
  const auto energy = [](const auto& /*t*/, const auto& q, const auto& p) {
    const auto spring = [](const auto& d) { return d * d / 2 + pow(d, 4) / 4; };
    auto sum = spring(q.front()) + spring(q.back()) + p[0] * p[0] / 2;
    for (std::size_t i = 1; i < q.size(); ++i) sum += p[i] * p[i] / 2 + spring(q[i] - q[i - 1]);
    return sum;
  };
  on_small_stack([&] { measure(state, cn::hamiltonian(cn::vectorized(energy))); });
}

BENCHMARK(from_forces)
    ->Name("chain/forces")
    ->RangeMultiplier(10)
    ->Range(10'000, 1'000'000)
    ->Iterations(5);
BENCHMARK(from_energy)
    ->Name("chain/hamiltonian")
    ->RangeMultiplier(10)
    ->Range(10'000, 1'000'000)
    ->Iterations(3);

}  // namespace
