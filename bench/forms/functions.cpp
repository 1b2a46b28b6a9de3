// The vector functions beside the C library called for each lane: alone, and in a whole run.
#include <canonica/canonica.hpp>

#include <array>
#include <cmath>
#include <cstddef>

#include "problems/halo.hpp"
#include "problems/morse_chain.hpp"
#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;
using pack = cn::detail::pack<double, cn::detail::native_lanes<double>>;

/// Sums f over a million numbers between 0.1 and 0.9.
void function(benchmark::State& state, auto f) {
  constexpr std::size_t count = 1024;
  std::array<double, count> x{};
  for (std::size_t i = 0; i < count; ++i) x[i] = 0.5 + 0.4 * std::sin(static_cast<double>(i));
  const auto sum_as = [&]<class V>(V sum) {
    for (std::size_t pass = 0; pass < count; ++pass) {
      benchmark::DoNotOptimize(x.data());
      for (std::size_t i = 0; i < count; i += cn::detail::lane_count<V>)
        sum += f(cn::detail::load<V>(&x[i]));
    }
    return cn::detail::lane(sum, 0);
  };
  bench::side_by_side(state, [&] { return sum_as(pack(0)); }, [&] { return sum_as(0.0); });
}

#define FUNCTION(name, call)                            \
  BENCHMARK_CAPTURE(function, name, [](const auto& x) { \
    using namespace std;                                \
    return call;                                        \
  })->Iterations(5)
FUNCTION(exp, exp(x));
FUNCTION(log, log(x));
FUNCTION(pow, pow(x, -1.3));
FUNCTION(pow_three_halves, pow(x, -1.5));
FUNCTION(sin, sin(x));
FUNCTION(tanh, tanh(x));
FUNCTION(atan2, atan2(x, 1 - x));
FUNCTION(erf, erf(x));

/// The same steps with the force vectorized and plain.
template <class Problem>
void run(benchmark::State& state) {
  const auto integrate = [&](auto force) {
    auto orbit = cn::make_integrator<cn::gauss<8>>(cn::second_order(force), 0.0,
                                                   Problem::position(), Problem::velocity());
    if (!orbit.advance(Problem::span, 0.5)) state.SkipWithError("a step failed");
    return orbit.q();
  };
  bench::side_by_side(
      state, [&] { return integrate(cn::vectorized(Problem{})); },
      [&] { return integrate(Problem{}); });
}

BENCHMARK(run<problems::halo>)->Name("function/halo")->Iterations(10);
BENCHMARK(run<problems::morse_chain>)->Name("function/morse_chain")->Iterations(10);

}  // namespace
