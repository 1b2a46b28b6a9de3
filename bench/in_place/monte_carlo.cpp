// The leapfrog of Hamiltonian Monte Carlo: trajectories of 16 steps on the host's arrays, whose
// length is known at run time. The hand-written loop merges the half kicks and fuses each kick
// with its drift. Both find out whether a trajectory has diverged, as a sampler must.
#include <canonica/canonica.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <random>
#include <span>
#include <vector>

#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;
using leapfrog = cn::lobatto_iiia_iiib<2>;

constexpr int steps = 16;

/// The gradient of the log-density of independent normal variables: the cheapest that there is.
struct normal {
  const double* precision;

  void operator()(double /*t*/, std::span<const double> q, std::span<double> gradient) const {
    for (std::size_t i = 0; i < q.size(); ++i) gradient[i] = -precision[i] * q[i];
  }
};

/// The same for Student's distribution with 4 degrees of freedom.
struct student {
  const double* precision;

  void operator()(double /*t*/, std::span<const double> q, std::span<double> gradient) const {
    for (std::size_t i = 0; i < q.size(); ++i) {
      const double scaled = precision[i] * q[i];
      gradient[i] = -5 * scaled / (4 + scaled * q[i]);
    }
  }
};

template <class F>
concept log_density = std::invocable<F, double, std::span<const double>, std::span<double>>;

/// A sampler's own test of a trajectory, in a loop that can be vectorised.
bool is_finite(std::span<const double> q, std::span<const double> p) {
  long long faults = 0;
  for (std::size_t i = 0; i < q.size(); ++i)
    faults |= std::abs(q[i]) + std::abs(p[i]) < HUGE_VAL ? 0 : 1;
  return faults == 0;
}

[[gnu::noinline]] bool by_hand(log_density auto target, double h, std::span<double> q,
                               std::span<double> p, std::span<double> gradient) {
  const auto kick_and_drift = [&](double kick) {
    for (std::size_t i = 0; i < q.size(); ++i) {
      p[i] += kick * gradient[i];
      q[i] += h * p[i];
    }
  };
  target(0, q, gradient);
  for (int n = 0; n < steps; ++n) {
    kick_and_drift(n == 0 ? h / 2 : h);
    target(0, q, gradient);
  }
  for (std::size_t i = 0; i < q.size(); ++i) p[i] += h / 2 * gradient[i];
  return is_finite(q, p);
}

[[gnu::noinline]] bool ours(log_density auto target, double h, std::span<double> q,
                            std::span<double> p, cn::workspace<leapfrog, double>& work,
                            auto... options) {
  return cn::steps<leapfrog>(cn::second_order(target), 0.0, h, steps, q, p, work, options...) ==
         cn::status::success;
}

template <log_density Target, auto... Options>
void trajectories(benchmark::State& state) {
  const auto n = static_cast<std::size_t>(state.range(0));
  std::mt19937 random(2);
  std::vector<double> precision(n), q(n), p(n), gradient(n);
  for (std::size_t i = 0; i < n; ++i) {
    precision[i] = std::uniform_real_distribution(0.5, 2.0)(random);
    q[i] = std::normal_distribution()(random);
    p[i] = std::normal_distribution()(random);
  }
  cn::workspace<leapfrog, double> work(n);
  const Target target{precision.data()};
  double h = 0.1;
  benchmark::DoNotOptimize(h);

  auto other_q = q, other_p = p;
  if (!ours(target, h, q, p, work, Options...) || !by_hand(target, h, other_q, other_p, gradient) ||
      std::abs(q.back() - other_q.back()) > 1e-13)
    return state.SkipWithError("the trajectories differ");

  const std::size_t repeats = std::max<std::size_t>(1, 100'000 / n);
  const auto repeat = [&](const auto& trajectory) {
    std::size_t finite = 0;
    for (std::size_t k = 0; k < repeats; ++k) finite += trajectory() ? 1U : 0U;
    return finite;
  };
  bench::side_by_side(
      state, [&] { return repeat([&] { return ours(target, h, q, p, work, Options...); }); },
      [&] { return repeat([&] { return by_hand(target, h, q, p, gradient); }); });
  state.counters["ours_ns"] =
      state.counters["ours_ms"] * 1e6 / static_cast<double>(repeats * n * steps);
}

void sizes(benchmark::internal::Benchmark* job) {
  job->RangeMultiplier(10)->Range(10, 1'000'000)->Iterations(40);
}

BENCHMARK(trajectories<normal, cn::assigns_output>)
    ->Name("monte_carlo/normal/assigned")
    ->Apply(sizes);
BENCHMARK(trajectories<student, cn::assigns_output>)
    ->Name("monte_carlo/student/assigned")
    ->Apply(sizes);
BENCHMARK(trajectories<normal>)->Name("monte_carlo/normal/cleared")->Apply(sizes);
BENCHMARK(trajectories<student>)->Name("monte_carlo/student/cleared")->Apply(sizes);

}  // namespace
