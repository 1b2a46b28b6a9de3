// Whether speed is bought with drift: the energy errors of many nearby orbits.
#include <benchmark/benchmark.h>

#include <canonica/canonica.hpp>

#include <numbers>

#include "problems/brouwer.hpp"
#include "problems/encounters.hpp"
#include "problems/halo.hpp"
#include "problems/morse_chain.hpp"
#include "problems/planets.hpp"

namespace {
namespace cn = canonica;

void law(benchmark::State& state, auto errors_of) {
  for ([[maybe_unused]] auto turn : state) {
    const auto errors = errors_of(static_cast<std::size_t>(state.range(0)));
    state.counters["mean"] = errors.back().mean;
    state.counters["mean_in_standard_errors"] = errors.back().mean / errors.back().standard_error;
    state.counters["spread"] = errors.back().spread;
    state.counters["growth_exponent"] = problems::growth_exponent(errors);
  }
}

void solar_system(benchmark::State& state) {
  law(state, [](std::size_t orbits) {
    return problems::solar_system_errors<cn::gauss<8>>(orbits, 1e7, 200,
                                                       cn::vectorized(problems::solar_system{}));
  });
}

void solar_system_plain(benchmark::State& state) {
  law(state, [](std::size_t orbits) {
    return problems::solar_system_errors<cn::gauss<8>>(orbits, 1e7, 200, problems::solar_system{});
  });
}

void double_pendulum(benchmark::State& state) {
  law(state, [](std::size_t orbits) {
    return problems::double_pendulum_errors<cn::gauss<8>>(orbits, 3125, 0.0625);
  });
}

/// These two forces call the vector exp, and the vector log and pow.
void morse_chain(benchmark::State& state) {
  using problems::morse_chain;
  law(state, [](std::size_t orbits) {
    return problems::second_order_errors<cn::gauss<8>, morse_chain>(orbits, 4096, 0.25,
                                                                    cn::vectorized(morse_chain{}));
  });
}

void halo(benchmark::State& state) {
  using problems::halo;
  law(state, [](std::size_t orbits) {
    return problems::second_order_errors<cn::gauss<8>, halo>(orbits, 32768, 0.5,
                                                             cn::vectorized(halo{}));
  });
}

/// The second argument is the step, in tenths.
template <std::size_t Masses>
void quiet_chain(benchmark::State& state) {
  const double h = static_cast<double>(state.range(1)) / 10;
  law(state, [h](std::size_t orbits) {
    return problems::quiet_chain_errors<cn::gauss<8>, Masses>(orbits, 64000 * h, h);
  });
}

void planets_approximated(benchmark::State& state) {
  using problems::planets;
  const auto start = [](const auto& perturb) {
    const auto q = perturb(planets::position());
    const auto system = cn::with_approximation(cn::second_order(cn::vectorized(planets{})),
                                               cn::vectorized(planets::star_pull{}));
    return cn::make_integrator<cn::gauss<8>>(system, 0.0, q, perturb(planets::velocity()));
  };
  const auto energy = [](const auto& run) { return planets::energy(run.q(), run.p()); };
  law(state, [&](std::size_t orbits) {
    return problems::energy_errors(orbits, 8192, 0.5, start, energy);
  });
}

void solar_system_splitting(benchmark::State& state) {
  law(state, [](std::size_t orbits) {
    return problems::solar_system_errors<cn::blanes_casas_escorihuela<8>>(orbits, 3.2e6, 50.0,
                                                                          problems::solar_system{});
  });
}

void solar_system_automatic(benchmark::State& state) {
  law(state, [](std::size_t orbits) {
    return problems::solar_system_errors<cn::gauss<8>>(orbits, 1e7, cn::automatic(),
                                                       cn::vectorized(problems::solar_system{}));
  });
}

void eccentric_kepler_automatic(benchmark::State& state) {
  using problems::eccentric_kepler;
  const auto start = [](const auto& perturb) {
    const auto q = perturb(eccentric_kepler::position());
    return cn::make_integrator<cn::gauss<8>>(cn::second_order(cn::vectorized(eccentric_kepler{})),
                                             0.0, q, perturb(eccentric_kepler::velocity()));
  };
  const auto energy = [](const auto& run) { return eccentric_kepler::energy(run.q(), run.p()); };
  law(state, [&](std::size_t orbits) {
    // A multiple of 64 periods, so that the energy is read far from the centre.
    return problems::energy_errors(orbits, 1024 * 2 * std::numbers::pi, cn::automatic(), start,
                                   energy);
  });
}

BENCHMARK(solar_system_automatic)->Arg(128)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(eccentric_kepler_automatic)->Arg(256)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(solar_system)->Arg(256)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(solar_system_plain)->Arg(128)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(morse_chain)->Arg(256)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(halo)->Arg(256)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(quiet_chain<32>)
    ->ArgsProduct({{256}, {1, 8, 10}})
    ->Iterations(1)
    ->Unit(benchmark::kSecond);
BENCHMARK(quiet_chain<2>)->ArgsProduct({{256}, {4}})->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(planets_approximated)->Arg(64)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(solar_system_splitting)->Arg(128)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(double_pendulum)->Arg(256)->Iterations(1)->Unit(benchmark::kSecond);

}  // namespace
