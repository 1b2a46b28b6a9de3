// The integrators of the default method. They have a file of their own so that they are fully
// optimised, and each small problem gets a faster one, on std::array.
#include <array>

#include <canonica/methods.hpp>

#include "run/typed_integrator.hpp"

namespace program {

std::unique_ptr<any_integrator> default_integrator_for(const problem& chosen) {
  using method = cn::gauss<8>;
  const std::array q{chosen.q[0], chosen.q[1]}, p{chosen.p[0], chosen.p[1]};
  if (chosen.of == problem::kind::kepler) {
    return integrator_for<method>(cn::second_order(cn::vectorized(problems::kepler())), q, p);
  }
  if (chosen.of == problem::kind::henon_heiles) {
    return integrator_for<method>(cn::second_order(cn::vectorized(problems::henon_heiles())), q, p);
  }
  return integrator_for<method>(chosen);
}

}  // namespace program
