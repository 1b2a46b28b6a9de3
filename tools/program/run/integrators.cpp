// The methods that are compiled into `run`, and their integrators.
//
// Every integrator is a type of its own, which takes time to compile. So each method gets two: one
// for all second-order problems on std::vector, and one for the pendulum. The default method also
// gets a faster one for each small problem, on std::array.
#include "run/integrators.hpp"

#include <algorithm>
#include <array>
#include <concepts>
#include <utility>

#include <boost/hana/concat.hpp>

#include <canonica/catalogue.hpp>
#include <canonica/stepping.hpp>

#include "run/problems.hpp"

namespace program {
namespace {

namespace cn = canonica;
namespace hana = boost::hana;
using kind = problem::kind;
using default_method = cn::gauss<8>;

constexpr auto compiled_methods = [] {
  using namespace cn::detail::maths;
  constexpr auto default_and_verlet =
      hana::make_tuple(entry_for<gauss_family, 8>, entry_for<lobatto_iiia_iiib_family, 2>);
#ifdef CANONICA_FEW_METHODS
  return default_and_verlet;
#else
  constexpr auto more_gauss =
      hana::make_tuple(entry_for<gauss_family, 1>, entry_for<gauss_family, 2>,
                       entry_for<gauss_family, 4>, entry_for<gauss_family, 6>);
  return hana::concat(hana::concat(default_and_verlet, more_gauss), cn::catalogue::methods);
#endif
}();

template <std::move_constructible Integrator>
class typed_integrator final : public any_integrator {
 public:
  explicit typed_integrator(Integrator run) : run_(std::move(run)) {}
  cn::outcome step(double h) override { return run_.step(h); }
  void get_state(std::vector<double>& q, std::vector<double>& p) const override {
    q.assign(run_.q().begin(), run_.q().end());
    p.assign(run_.p().begin(), run_.p().end());
  }

 private:
  Integrator run_;
};

template <cn::tableau M, problems::indexable State>
std::unique_ptr<any_integrator> integrator_for(std::move_constructible auto system, const State& q,
                                               const State& p) {
  auto run = cn::make_integrator<M>(std::move(system), 0.0, q, p);
  return std::make_unique<typed_integrator<decltype(run)>>(std::move(run));
}

/// The force of any second-order problem.
struct any_force {
  kind of;
  body_list bodies;

  // Not inlined, so that methods with one width of vector share the code.
  [[gnu::noinline]] void operator()(const auto& t, const auto& q, auto& acceleration) const {
    if (of == kind::kepler) return problems::kepler()(t, q, acceleration);
    if (of == kind::henon_heiles) return problems::henon_heiles()(t, q, acceleration);
    bodies.add_accelerations(q, acceleration);
  }
};

struct pendulum_hamiltonian {
  auto operator()(const auto& t, const auto& q, const auto& p) const {
    return problems::double_pendulum::hamiltonian(t, q, p);
  }
};

template <cn::tableau M>
std::unique_ptr<any_integrator> integrator_for(const problem& chosen) {
  const std::array q{chosen.q[0], chosen.q[1]}, p{chosen.p[0], chosen.p[1]};
  if (chosen.of == kind::double_pendulum) {
    return integrator_for<M>(cn::hamiltonian(cn::vectorized(pendulum_hamiltonian())), q, p);
  }
  if constexpr (std::same_as<M, default_method>) {
    if (chosen.of == kind::kepler) {
      return integrator_for<M>(cn::second_order(cn::vectorized(problems::kepler())), q, p);
    }
    if (chosen.of == kind::henon_heiles) {
      return integrator_for<M>(cn::second_order(cn::vectorized(problems::henon_heiles())), q, p);
    }
  }
  return integrator_for<M>(cn::second_order(cn::vectorized(any_force{chosen.of, chosen.bodies})),
                           chosen.q, chosen.p);
}

}  // namespace

std::vector<std::string> runnable_methods() {
  std::vector<std::string> names;
  hana::for_each(compiled_methods, [&](const auto& entry) { names.emplace_back(entry.name); });
  std::sort(names.begin(), names.end());
  return names;
}

std::unique_ptr<any_integrator> make_any_integrator(const std::string& method,
                                                    const problem& chosen) {
  std::unique_ptr<any_integrator> integrator;
  hana::for_each(compiled_methods, [&]<class Entry>(const Entry& entry) {
    if (entry.name == method) integrator = integrator_for<typename Entry::type>(chosen);
  });
  return integrator;
}

}  // namespace program
