// Canonica's explicit methods beside hand-written ones: the same plain callable, and the same step.
#include <canonica/canonica.hpp>

#include <cmath>
#include <memory>
#include <string>

#include "hand_written/splittings.hpp"
#include "problems/fpu_chain.hpp"
#include "problems/kepler.hpp"
#include "problems/membrane.hpp"
#include "problems/planets.hpp"
#include "problems/solar_system.hpp"
#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;

template <class Problem, class Method, class Twin>
void compare(benchmark::State& state, double h, long steps) {
  const long double start = Problem::energy(Problem::position(), Problem::velocity());
  typename Problem::state q[2]{};
  typename Problem::state v[2]{};
  bench::side_by_side(
      state,
      [&] {
        auto run =
            cn::make_integrator<Method>(cn::second_order(hand_written::explicit_force<Problem>{}),
                                        0.0, Problem::position(), Problem::velocity());
        if (!run.advance(h * static_cast<double>(steps), h)) state.SkipWithError("a step failed");
        q[0] = run.q(), v[0] = run.p();
        return q[0][0];
      },
      [&] {
        const auto run = std::make_unique<Twin>();
        run->steps(steps, h);
        q[1] = run->q, v[1] = run->v;
        return q[1][0];
      });
  for (const int who : {0, 1}) {
    state.counters[who == 0 ? "our_error" : "their_error"] =
        static_cast<double>(std::abs(Problem::energy(q[who], v[who]) / start - 1));
  }
}

/// `h` suits the method of order 8. The leapfrog method takes as many forces in the same time.
template <class Problem>
bool add_twins(double h, long steps) {
  using hand_written::a19, hand_written::leapfrog;
  const auto add = [&](const char* twin, auto* job, long parts) {
    benchmark::RegisterBenchmark((std::string(Problem::name) + '/' + twin).c_str(), job,
                                 h / static_cast<double>(parts), steps * parts)
        ->Iterations(25)
        ->Unit(benchmark::kMillisecond);
  };
  add("verlet", compare<Problem, cn::verlet, leapfrog<Problem>>, 19);
  add("lobatto_2", compare<Problem, cn::lobatto_iiia_iiib<2>, leapfrog<Problem>>, 19);
  add("a19", compare<Problem, cn::blanes_casas_escorihuela<8>, a19<Problem>>, 1);
  return true;
}

const bool registered =
    add_twins<problems::kepler>(0.1, 8000) && add_twins<problems::solar_system>(200, 3000) &&
    add_twins<problems::fpu_chain>(0.5, 8000) && add_twins<problems::membrane>(0.3, 100) &&
    add_twins<problems::planets>(0.3, 400);

}  // namespace
