// States and forces that must stop the compilation with one message, whatever is done next.
#include <array>
#include <sstream>
#include <vector>

#include <canonica/checkpoint.hpp>
#include <canonica/output.hpp>
#include <canonica/tangent.hpp>

#include "../support/midpoint.hpp"
#include "points.hpp"

namespace cn = canonica;

struct undeclared {
  double x, y;
};
struct named {
  double x;
  const char* name;
};
template <>
struct canonica::struct_traits<named> : canonica::made_of<double, 2> {};

const auto at_rest = cn::second_order([](auto, const auto&, auto&) {});

template <class State>
bool use(const State& start) {
  auto run = cn::make_integrator<midpoint>(at_rest, 0, start, start);
  std::stringstream saved;
  double sum = cn::state_at(run, 0.0)->t;
  for (const auto& point : cn::trajectory(run, 1.0, 0.1)) sum += point.t;
  return run.advance(sum, 0.1) && cn::save_checkpoint(run, saved) &&
         cn::load_checkpoint(run, saved);
}

int main() {
#ifdef REJECT_VECTOR_OF_VECTORS  // must lie side by side in memory
  use(std::vector<std::vector<double>>{});
#endif
#ifdef REJECT_UNDECLARED_POINTS  // canonica::struct_traits<point> : canonica::made_of<double, 3>
  use(std::vector<undeclared>{});
#endif
#ifdef REJECT_BUILT_IN_ARRAY  // a state is a std::array
  const double start[2]{};
  use(start);
#endif
#ifdef REJECT_STRUCT_WITH_A_NAME  // this struct is not what its struct_traits say
  use(std::array<named, 2>{});
#endif
#ifdef REJECT_H_ON_A_PLAIN_STRUCT  // must be a template on its scalar
  const auto energy = [](auto, const auto& q, const auto& p) { return q.position * p.position; };
  (void)cn::make_integrator<midpoint>(cn::hamiltonian(energy), 0, phase{}, phase{}).advance(1);
#endif
#ifdef REJECT_TANGENTS_OF_A_PLAIN_STRUCT  // must be a template on its scalar
  cn::transition_matrix(cn::make_tangent_integrator<midpoint>(at_rest, 0, phase{}, phase{}));
#endif
#ifdef REJECT_VELOCITY_FORCE_BY_VALUE  // takes its output by value
  const auto force = cn::second_order([](double, phase, phase, phase) {});
  (void)cn::make_integrator<midpoint>(force, 0, phase{}, phase{}).step(0.1);
#endif
}
