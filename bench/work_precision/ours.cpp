// Canonica's entrants: Gauss methods, with the callable vectorized and plain.
#include <benchmark/benchmark.h>

#include "work_precision/advance.hpp"

namespace bench {
namespace {
namespace cn = canonica;

template <problem Problem>
auto system_of(auto f) {
  if constexpr (second_order<Problem>) {
    return cn::second_order(f);
  } else {
    return cn::first_order(f);
  }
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
           integrate<Problem, cn::gauss<Stages>>(system_of<Problem>(cn::vectorized(Problem{})),
                                                 effort, out);
         },
         force_alone<Problem, cn::detail::lanes_of<
                                  double, std::min(Stages, cn::detail::native_lanes<double>)>>});
  } else {
    entrants.push_back({Problem::name, name + " plain", [](long effort, trace& out) {
                          integrate<Problem, cn::gauss<Stages>>(system_of<Problem>(Problem{}),
                                                                effort, out);
                        }});
  }
}

}  // namespace

void add_ours(std::vector<entrant>& entrants) {
  for_each_problem([&]<problem Problem>(Problem) {
    add<Problem, 4, true>(entrants);
    add<Problem, 8, true>(entrants);
    add<Problem, 12, true>(entrants);
    add<Problem, 8, false>(entrants);
    if constexpr (positions<Problem> <= cn::detail::few_unknowns) {
      add<Problem, 16, true>(entrants);
      add<Problem, 12, false>(entrants);
    }
  });
  entrants.push_back(
      {problems::planets::name, "canonica gauss<8> approximated", [](long effort, trace& out) {
         using problems::planets;
         integrate<planets, cn::gauss<8>>(
             cn::with_approximation(cn::second_order(cn::vectorized(planets{})),
                                    cn::vectorized(planets::star_pull{})),
             effort, out);
       }});
}

}  // namespace bench
