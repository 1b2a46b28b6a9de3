// Gives race.py the problems' data and energies, so that all contenders share one definition.
#include "encounters/problems.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace bench::encounters {

/// Has the layout of `Description` in compiled.py.
struct description {
  std::size_t positions = 0;
  std::size_t bodies = 0;
  double span = 0;
  double gravity = 1;
  std::array<double, 8> mass{};
  std::array<double, 36> start{};
  std::array<double, 2> reference{};  ///< the leading coordinates of the published answer
};

namespace {

void add_bodies(std::span<const double> mass, description& out) {
  out.bodies = mass.size();
  std::ranges::copy(mass, out.mass.begin());
}

void add_particulars(problems::eccentric_kepler /*problem*/, description& out) {
  add_bodies(std::array{1.0}, out);
}

void add_particulars(problems::pleiades problem, description& out) {
  add_bodies(problem.bodies.mass, out);
  out.reference[0] = problem.final_x;
}

void add_particulars(problems::burrau problem, description& out) {
  add_bodies(problem.bodies.mass, out);
  out.reference = problem.first_at_20;
}

void add_particulars(problems::arenstorf problem, description& out) {
  add_bodies(std::array{1 - problem.moon, problem.moon}, out);
  out.reference = {problem.start()[0], problem.start()[1]};
}

void add_particulars(problems::solar_system problem, description& out) {
  add_bodies(problem.mass, out);
  out.gravity = problem.gravity;
}

}  // namespace

extern "C" [[gnu::visibility("default")]] bool describe(const char* name, description* out) {
  return with_problem(name, [&]<problem Problem>(Problem chosen) {
    *out = {.positions = positions<Problem>, .span = Problem::span};
    if constexpr (second_order<Problem>) {
      std::ranges::copy(Problem::velocity(),
                        std::ranges::copy(Problem::position(), out->start.begin()).out);
    } else {
      std::ranges::copy(Problem::start(), out->start.begin());
    }
    add_particulars(chosen, *out);
    return true;
  });
}

/// |E(y) / E(start) - 1|, evaluated in long double. NaN for a problem that defines no energy.
extern "C" [[gnu::visibility("default")]] double energy_error(const char* name, const double* y) {
  long double error = NAN;
  with_problem(name, [&]<problem Problem>(Problem) {
    if constexpr (second_order<Problem>) {
      const long double initial = Problem::energy(Problem::position(), Problem::velocity());
      error = std::abs(Problem::energy(y, y + positions<Problem>) / initial - 1);
    }
    return true;
  });
  return static_cast<double>(error);
}

}  // namespace bench::encounters
