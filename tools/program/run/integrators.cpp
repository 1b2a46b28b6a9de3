// Every integrator is a type of its own, which takes time to compile. So each method gets two: one
// for all second-order problems on std::vector, and one for the pendulum. The default method also
// gets one for each small problem, on std::array.
#include <algorithm>
#include <array>
#include <utility>

#include <canonica/catalogue.hpp>
#include <canonica/stepping.hpp>
#include <problems/double_pendulum.hpp>
#include <problems/henon_heiles.hpp>
#include <problems/kepler.hpp>

#include "run/models.hpp"

namespace program {
namespace {

namespace cn = canonica;
using kind = model::kind;

template <class Integrator>
class motion_by final : public motion {
 public:
  explicit motion_by(Integrator run) : run_(std::move(run)) {}
  cn::outcome step(double h) override { return run_.step(h); }
  void get_state(std::vector<double>& q, std::vector<double>& p) const override {
    q.assign(run_.q().begin(), run_.q().end());
    p.assign(run_.p().begin(), run_.p().end());
  }

 private:
  Integrator run_;
};

template <cn::tableau M>
std::unique_ptr<motion> start(auto system, const auto& q, const auto& p) {
  auto run = cn::make_integrator<M>(std::move(system), 0.0, q, p);
  return std::make_unique<motion_by<decltype(run)>>(std::move(run));
}

struct any_force {
  kind of;
  n_bodies bodies;

  // Not inlined, so that methods with one width of vector share the code.
  [[gnu::noinline]] void operator()(const auto& t, const auto& q, auto& acceleration) const {
    if (of == kind::kepler) return problems::kepler()(t, q, acceleration);
    if (of == kind::henon_heiles) return problems::henon_heiles()(t, q, acceleration);
    bodies(t, q, acceleration);
  }
};

struct pendulum_energy {
  auto operator()(const auto& t, const auto& q, const auto& p) const {
    return problems::double_pendulum::hamiltonian(t, q, p);
  }
};

template <cn::tableau M>
std::unique_ptr<motion> start_with(const model& problem) {
  const std::array q{problem.q[0], problem.q[1]}, p{problem.p[0], problem.p[1]};
  if (problem.of == kind::double_pendulum) {
    return start<M>(cn::hamiltonian(cn::vectorized(pendulum_energy())), q, p);
  }
  if constexpr (std::same_as<M, cn::gauss<8>>) {
    if (problem.of == kind::kepler) {
      return start<M>(cn::second_order(cn::vectorized(problems::kepler())), q, p);
    }
    if (problem.of == kind::henon_heiles) {
      return start<M>(cn::second_order(cn::vectorized(problems::henon_heiles())), q, p);
    }
  }
  return start<M>(cn::second_order(cn::vectorized(any_force{problem.of, problem.bodies})),
                  problem.q, problem.p);
}

using starter = std::unique_ptr<motion> (*)(const model&);

std::vector<std::pair<std::string, starter>> offers() {
  std::vector<std::pair<std::string, starter>> all{
      {"lobatto_iiia_iiib<2>", start_with<cn::lobatto_iiia_iiib<2>>},
      {"gauss<8>", start_with<cn::gauss<8>>}};
#ifndef CANONICA_FEW_METHODS
  all.insert(all.end(), {{"gauss<1>", start_with<cn::gauss<1>>},
                         {"gauss<2>", start_with<cn::gauss<2>>},
                         {"gauss<4>", start_with<cn::gauss<4>>},
                         {"gauss<6>", start_with<cn::gauss<6>>}});
  boost::hana::for_each(cn::catalogue::methods, [&]<class Entry>(const Entry& entry) {
    all.emplace_back(entry.name, start_with<typename Entry::type>);
  });
#endif
  return all;
}

}  // namespace

std::vector<std::string> runnable_methods() {
  std::vector<std::string> names;
  for (const auto& offer : offers()) names.push_back(offer.first);
  std::sort(names.begin(), names.end());
  return names;
}

std::unique_ptr<motion> start_motion(const std::string& method, const model& problem) {
  for (const auto& [name, start_it] : offers()) {
    if (name == method) return start_it(problem);
  }
  return nullptr;
}

}  // namespace program
