// odeint_stepper under integrate_n_steps beside the native advance(): the same method, form and
// steps.
#include <canonica/odeint.hpp>

#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>

#include <boost/numeric/odeint/integrate/integrate_n_steps.hpp>

#include "problems/kepler.hpp"
#include "problems/solar_system.hpp"
#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;

template <bool Simd>
auto wrap(auto f) {
  if constexpr (Simd) {
    return cn::vectorized(f);
  } else {
    return f;
  }
}

template <class Problem, class M, bool Simd>
void compare(benchmark::State& state) {
  const auto steps = static_cast<std::size_t>(state.range(0));
  const double h = Problem::span / static_cast<double>(steps);
  const Problem problem{};
  const auto q0 = problem.position();
  const auto p0 = problem.velocity();
  const auto error = [&](const auto& q, const auto& p) {
    return static_cast<double>(std::abs(problem.energy(q, p) / problem.energy(q0, p0) - 1));
  };
  bench::side_by_side(
      state,
      [&] {
        auto q = q0;
        auto p = p0;
        boost::numeric::odeint::integrate_n_steps(
            cn::odeint_stepper<M, typename Problem::state>{},
            wrap<Simd>([problem](const auto& x, auto& force) { problem(0.0, x, force); }),
            std::make_pair(std::ref(q), std::ref(p)), 0.0, h, steps);
        return state.counters["our_error"] = error(q, p);
      },
      [&] {
        auto run = cn::make_integrator<M>(cn::second_order(wrap<Simd>(problem)), 0.0, q0, p0);
        if (const auto outcome = run.advance(Problem::span, h); !outcome)
          state.SkipWithError(outcome.message().c_str());
        return state.counters["their_error"] = error(run.q(), run.p());
      });
}

using problems::kepler;
using problems::solar_system;
constexpr int turns = 25;

// clang-format off
BENCHMARK(compare<kepler, cn::gauss<8>, true>)->Name("odeint/kepler_gauss8_simd")->Arg(8000)->Iterations(turns);
BENCHMARK(compare<kepler, cn::gauss<2>, false>)->Name("odeint/kepler_gauss2_scalar")->Arg(80000)->Iterations(turns);
BENCHMARK(compare<kepler, cn::lobatto_iiia_iiib<2>, false>)->Name("odeint/kepler_verlet")->Arg(400000)->Iterations(turns);
BENCHMARK(compare<solar_system, cn::gauss<8>, true>)->Name("odeint/solar_gauss8_simd")->Arg(5000)->Iterations(turns);
// clang-format on

}  // namespace
