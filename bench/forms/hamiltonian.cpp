// hamiltonian(H) beside gradients written by hand: the same problem, method and step.
#include <canonica/canonica.hpp>

#include <array>
#include <cmath>
#include <cstddef>

#include "problems/double_pendulum.hpp"
#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;
using pendulum = problems::double_pendulum;

template <std::size_t Stages, bool Simd>
void double_pendulum(benchmark::State& state) {
  const auto wrap = [](auto f) {
    if constexpr (Simd) {
      return cn::vectorized(f);
    } else {
      return f;
    }
  };
  const auto energy = [](const auto& t, const auto& q, const auto& p) {
    return pendulum::hamiltonian(t, q, p);
  };
  const auto q0 = pendulum::position();
  const auto p0 = pendulum::momentum();
  const volatile double h = 0.05 * Stages;  // unknown to the optimiser
  const auto finish = [&](auto& run, const char* counter, const auto& q, const auto& p) {
    if (const auto outcome = run.advance(pendulum::span, h); !outcome)
      state.SkipWithError(outcome.message().c_str());
    state.counters[counter] =
        static_cast<double>(std::abs(pendulum::energy(q(), p()) / pendulum::energy(q0, p0) - 1));
    return q();
  };
  bench::side_by_side(
      state,
      [&] {
        auto run =
            cn::make_integrator<cn::gauss<Stages>>(cn::hamiltonian(wrap(energy)), 0.0, q0, p0);
        return finish(run, "our_error", [&] { return run.q(); }, [&] { return run.p(); });
      },
      [&] {
        auto run = cn::make_integrator<cn::gauss<Stages>>(cn::first_order(wrap(pendulum{})), 0.0,
                                                          std::array{q0[0], q0[1], p0[0], p0[1]});
        return finish(
            run, "their_error", [&] { return std::array{run.y()[0], run.y()[1]}; },
            [&] { return std::array{run.y()[2], run.y()[3]}; });
      });
}

BENCHMARK(double_pendulum<4, true>)->Name("hamiltonian/gauss4_simd")->Iterations(15);
BENCHMARK(double_pendulum<8, true>)->Name("hamiltonian/gauss8_simd")->Iterations(15);
BENCHMARK(double_pendulum<4, false>)->Name("hamiltonian/gauss4_scalar")->Iterations(15);

}  // namespace
