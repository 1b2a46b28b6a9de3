// Canonica's entrants: Gauss methods, with the callable vectorized and plain.
#include <benchmark/benchmark.h>

#include <canonica/canonica.hpp>

#include "work_precision/entrant.hpp"

namespace bench {
namespace {
namespace cn = canonica;

template <problem Problem, std::size_t Stages>
void integrate(auto f, long effort, trace& out) {
  auto run = [&] {
    if constexpr (second_order<Problem>) {
      return cn::make_integrator<cn::gauss<Stages>>(cn::second_order(f), 0.0, Problem::position(),
                                                    Problem::velocity());
    } else {
      return cn::make_integrator<cn::gauss<Stages>>(cn::first_order(f), 0.0, Problem::start());
    }
  }();
  for (int output = 1; output <= outputs; ++output) {
    if (!run.advance(output_time<Problem>(output), step_length<Problem>(effort))) return;
    if constexpr (second_order<Problem>) {
      out.record(run.q(), run.p());
    } else {
      out.record(run.y());
    }
  }
  out.iterations =
      static_cast<double>(run.counters().iterations) / static_cast<double>(run.counters().steps);
  out.evaluations = static_cast<double>(run.counters().evaluations);
}

/// The calls are independent and may overlap, so their time is the least that the force can cost.
template <problem Problem, cn::detail::lanes V>
[[gnu::flatten]] double force_alone(double evaluations) {
  const auto start = as_first_order<Problem>::start();
  std::array<V, (second_order<Problem> ? 1 : 2) * positions<Problem>> input;
  std::copy_n(start.begin(), input.size(), input.begin());
  const auto calls = static_cast<long>(evaluations) / static_cast<long>(cn::detail::lane_count<V>);
  for (long call = 0; call < calls; ++call) {
    benchmark::DoNotOptimize(input.data());
    benchmark::ClobberMemory();
    decltype(input) output;
    Problem{}(0.0, input, output);
    benchmark::DoNotOptimize(output.data());
  }
  return static_cast<double>(calls);
}

template <problem Problem, std::size_t Stages, bool Vectorized>
void add(std::vector<entrant>& entrants) {
  const std::string name = "canonica gauss<" + std::to_string(Stages) + '>';
  if constexpr (Vectorized) {
    entrants.push_back(
        {Problem::name, name,
         [](long effort, trace& out) {
           integrate<Problem, Stages>(cn::vectorized(Problem{}), effort, out);
         },
         force_alone<Problem, cn::detail::lanes_of<
                                  double, std::min(Stages, cn::detail::native_lanes<double>)>>});
  } else {
    entrants.push_back({Problem::name, name + " plain", [](long effort, trace& out) {
                          integrate<Problem, Stages>(Problem{}, effort, out);
                        }});
  }
}

}  // namespace

void add_ours(std::vector<entrant>& entrants) {
  for_each_problem([&]<problem Problem>(Problem) {
    add<Problem, 4, true>(entrants);
    add<Problem, 8, true>(entrants);
    add<Problem, 12, true>(entrants);
    add<Problem, 16, true>(entrants);
    add<Problem, 8, false>(entrants);
    add<Problem, 12, false>(entrants);
  });
}

}  // namespace bench
