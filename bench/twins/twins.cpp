// The generated stepper beside hand-written Gauss methods: the same problem, stages and step.
#include <canonica/canonica.hpp>

#include <cmath>
#include <string>

#include "hand_written/gauss8_simd.hpp"
#include "hand_written/gauss_scalar.hpp"
#include "problems/henon_heiles.hpp"
#include "problems/kepler.hpp"
#include "problems/solar_system.hpp"
#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;

template <class Problem, std::size_t Stages, class Twin>
void compare(benchmark::State& state, auto force, double h) {
  const auto steps = static_cast<long>(Problem::span / h);
  const long double start = Problem::energy(Problem::position(), Problem::velocity());
  const auto record = [&](const std::string& who, bool ok, const auto& q, const auto& v,
                          auto iterations) {
    if (!ok) state.SkipWithError("a step failed");
    state.counters[who + "_error"] =
        static_cast<double>(std::abs(Problem::energy(q, v) / start - 1));
    state.counters[who + "_iterations"] =
        static_cast<double>(iterations) / static_cast<double>(steps);
    return q;
  };
  bench::side_by_side(
      state,
      [&] {
        auto run = cn::make_integrator<cn::gauss<Stages>>(cn::second_order(force), 0.0,
                                                          Problem::position(), Problem::velocity());
        bool ok = true;
        for (long n = 0; n < steps && ok; ++n) ok = static_cast<bool>(run.step(h));
        return record("our", ok, run.q(), run.p(), run.counters().iterations);
      },
      [&] {
        Twin run;
        bool ok = true;
        for (long n = 0; n < steps && ok; ++n) ok = run.step(h);
        return record("their", ok, run.q, run.v, run.iterations);
      });
}

/// `h` suits 8 stages; the lower orders take a quarter of it.
template <class Problem>
bool add_twins(double h) {
  using hand_written::gauss8_simd, hand_written::gauss_scalar;
  const auto add = [](const char* twin, auto job, auto force, double step) {
    benchmark::RegisterBenchmark((std::string(Problem::name) + '/' + twin).c_str(), job, force,
                                 step)
        ->Iterations(25)
        ->Unit(benchmark::kMillisecond);
  };
  const auto simd = cn::vectorized(Problem{});
  add(
      "scalar_2",
      [](auto& s, auto f, double step) {
        compare<Problem, 2, gauss_scalar<2, Problem>>(s, f, step);
      },
      Problem{}, h / 4);
  add(
      "scalar_3",
      [](auto& s, auto f, double step) {
        compare<Problem, 3, gauss_scalar<3, Problem>>(s, f, step);
      },
      Problem{}, h / 4);
  add(
      "scalar_8",
      [](auto& s, auto f, double step) {
        compare<Problem, 8, gauss_scalar<8, Problem>>(s, f, step);
      },
      Problem{}, h);
  add(
      "simd_8",
      [](auto& s, auto f, double step) { compare<Problem, 8, gauss8_simd<Problem>>(s, f, step); },
      simd, h);
  add(
      "simd_8_over_scalar_8",
      [](auto& s, auto f, double step) {
        compare<Problem, 8, gauss_scalar<8, Problem>>(s, f, step);
      },
      simd, h);
  return true;
}

const bool registered = add_twins<problems::kepler>(0.15) &&
                        add_twins<problems::henon_heiles>(1.0) &&
                        add_twins<problems::solar_system>(400);

}  // namespace
