// A falling chain of 1,000 rigid links beside one of 100. Each is as long in all, and takes the
// same steps. If the cost is linear in the links, a sweep takes about 10 times as long.
#include <canonica/canonica.hpp>
#include <canonica/constrained.hpp>

#include <cstddef>
#include <vector>

#include "problems/linkage.hpp"
#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;
using problems::linkage;
using row = std::vector<double>;

constexpr int steps = 50;
constexpr double h = 2e-4;

/// make(chain, links) gives the constrained system.
template <int Stages>
void compare(benchmark::State& state, const auto& make) {
  const auto started = [&](std::size_t links) {
    const auto count = static_cast<double>(links);
    const linkage chain{.length = 1 / count};
    const row q =
        chain.bent(links, [&](std::size_t i) { return 0.5 + static_cast<double>(i) / count; });
    return cn::make_integrator<cn::lobatto_iiia_iiib<Stages>>(make(chain, links), 0.0, q,
                                                              row(q.size()));
  };
  auto large = started(1000);
  auto small = started(100);
  bool ok = true;
  const auto go_on = [&](auto& run) {
    for (int n = 0; n < steps; ++n) ok = ok && run.step(h);
    return run.q().back();
  };
  bench::side_by_side(state, [&] { return go_on(large); }, [&] { return go_on(small); });
  if (!ok) state.SkipWithError("a step failed");
  const auto sweeps = [](const auto& run) {
    return static_cast<double>(run.counters().iterations) /
           static_cast<double>(run.counters().steps);
  };
  state.counters["sweeps_1000"] = sweeps(large);
  state.counters["sweeps_100"] = sweeps(small);
  state.counters["ratio_per_sweep"] = state.counters["ratio"].value * sweeps(small) / sweeps(large);
}

template <int Stages>
void differentiated(benchmark::State& state) {
  compare<Stages>(state, [](const linkage& chain, std::size_t links) {
    return cn::constrained(cn::second_order(chain), chain, links);
  });
}

void given_jacobian(benchmark::State& state) {
  compare<3>(state, [](const linkage& chain, std::size_t links) {
    return cn::constrained(cn::second_order(chain), chain, links,
                           [chain](const row& q, auto& j) { chain.jacobian(q, j); });
  });
}

/// Every second mass is 3.
void from_energy(benchmark::State& state) {
  const auto energy = [](auto /*t*/, const auto& q, const auto& p) {
    auto sum = 0 * q[0];
    for (std::size_t k = 0; k < q.size(); k += 2) {
      const double mass = k % 4 == 0 ? 1 : 3;
      sum += (p[k] * p[k] + p[k + 1] * p[k + 1]) / (2 * mass) + mass * q[k + 1];
    }
    return sum;
  };
  compare<3>(state, [&](const linkage& chain, std::size_t links) {
    return cn::constrained(cn::hamiltonian(energy), chain, links);
  });
}

BENCHMARK(differentiated<2>)->Name("links/rattle")->Iterations(5);
BENCHMARK(differentiated<3>)->Name("links/three_stages")->Iterations(5);
BENCHMARK(given_jacobian)->Name("links/given_jacobian")->Iterations(5);
BENCHMARK(from_energy)->Name("links/hamiltonian")->Iterations(5);

}  // namespace
