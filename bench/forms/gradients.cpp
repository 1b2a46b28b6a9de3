// potential(V) and hamiltonian(H) in reverse mode, beside the force written by hand: the same
// problem, method and steps.
#include <canonica/canonica.hpp>

#include <cmath>
#include <cstddef>
#include <type_traits>
#include <vector>

#include "problems/fpu_chain.hpp"
#include "problems/morse_chain.hpp"
#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;
using vec = std::vector<double>;

const auto spring = [](const auto& d) { return d * d / 2 + pow(d, 4) / 4; };

const auto chain_potential = [](const auto& /*t*/, const auto& q) {
  auto sum = spring(q.front()) + spring(q.back());
  for (std::size_t i = 1; i < q.size(); ++i) sum += spring(q[i] - q[i - 1]);
  return sum;
};

const auto chain_hamiltonian = [](const auto& /*t*/, const auto& q, const auto& p) {
  auto sum = spring(q.front()) + spring(q.back()) + p[0] * p[0] / 2;
  for (std::size_t i = 1; i < q.size(); ++i) sum += p[i] * p[i] / 2 + spring(q[i] - q[i - 1]);
  return sum;
};

const auto morse_potential = [](const auto& /*t*/, const auto& q) {
  auto sum = pow(1 - exp(q.back() - q.front()), 2) / 2;
  for (std::size_t i = 1; i < q.size(); ++i) sum += pow(1 - exp(q[i - 1] - q[i]), 2) / 2;
  return sum;
};

/// Unit masses under softened gravity.
const auto cluster_potential = [](const auto& /*t*/, const auto& q) {
  std::remove_cvref_t<decltype(q[0])> sum = 0;
  for (std::size_t i = 0; i < q.size(); i += 3) {
    for (std::size_t j = 0; j < i; j += 3) {
      const auto x = q[i] - q[j], y = q[i + 1] - q[j + 1], z = q[i + 2] - q[j + 2];
      sum -= 1 / sqrt(x * x + y * y + z * z + 9);
    }
  }
  return sum;
};

const auto cluster_force = [](const auto& /*t*/, const auto& q, auto& ddq) {
  for (std::size_t i = 0; i < q.size(); i += 3) {
    for (std::size_t j = 0; j < i; j += 3) {
      using std::sqrt;
      const std::remove_cvref_t<decltype(q[0])> d[] = {q[i] - q[j], q[i + 1] - q[j + 1],
                                                       q[i + 2] - q[j + 2]};
      const auto r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2] + 9;
      const auto pull = 1 / (r2 * sqrt(r2));
      for (std::size_t k = 0; k < 3; ++k) {
        ddq[i + k] -= pull * d[k];
        ddq[j + k] += pull * d[k];
      }
    }
  }
};

/// Hamilton's equations for the chain, by hand: what hamiltonian() would cost with a free gradient.
const auto chain_by_hand = cn::partitioned(
    cn::vectorized([](const auto& /*t*/, const auto& /*q*/, const auto& p, auto& dq) { dq = p; }),
    cn::vectorized([](const auto& t, const auto& q, const auto& /*p*/, auto& dp) {
      problems::fpu_chain{}(t, q, dp);
    }));

void compare(benchmark::State& state, auto system, auto force, std::size_t length) {
  vec q(length);
  for (std::size_t i = 0; i < length; ++i) q[i] = 0.3 * std::sin(0.7 * static_cast<double>(i));
  auto ours = cn::make_integrator<cn::gauss<4>>(system, 0.0, q, vec(length));
  auto theirs = cn::make_integrator<cn::gauss<4>>(cn::second_order(force), 0.0, q, vec(length));
  const auto steps = [&](auto& run) {
    return [&] {
      for (int step = 0; step < 4; ++step) {
        if (!run.step(0.2)) state.SkipWithError("a step failed");
      }
      return run.q()[0];
    };
  };
  bench::side_by_side(state, steps(ours), steps(theirs));
  state.counters["difference"] = std::abs(ours.q()[0] - theirs.q()[0]);
  state.counters["sweeps_ratio"] = static_cast<double>(ours.counters().iterations) /
                                   static_cast<double>(theirs.counters().iterations);
}

#define COMPARE(name, form, energy, force, length)                                          \
  BENCHMARK_CAPTURE(compare, name, cn::form(cn::vectorized(energy)), cn::vectorized(force), \
                    length)                                                                 \
      ->Name("gradient/" #name)                                                             \
      ->Iterations(15)
COMPARE(chain_from_v, potential, chain_potential, problems::fpu_chain{}, 10'000);
COMPARE(chain_from_h, hamiltonian, chain_hamiltonian, problems::fpu_chain{}, 10'000);
COMPARE(morse_from_v, potential, morse_potential, problems::morse_chain{}, 10'000);
COMPARE(cluster_from_v, potential, cluster_potential, cluster_force, 3 * 32);
BENCHMARK_CAPTURE(compare, by_hand, chain_by_hand, cn::vectorized(problems::fpu_chain{}), 10'000)
    ->Name("gradient/chain_partitioned_by_hand")
    ->Iterations(15);
BENCHMARK_CAPTURE(compare, plain, cn::potential(chain_potential), problems::fpu_chain{}, 10'000)
    ->Name("gradient/chain_from_v_plain")
    ->Iterations(15);

}  // namespace
