// Linkages as constrained systems, and how far a state is from their constraints.
#pragma once

#include <canonica/canonica.hpp>
#include <canonica/constrained.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "problems/linkage.hpp"

namespace constraint_tests {
namespace cn = canonica;
using problems::linkage;
using row = std::vector<double>;

/// Of a unit pendulum that is let go level with its pivot: 4 K(1/2).
inline constexpr double period = 7.416298709205487;

template <int S>
auto run_of(const linkage& model, const row& q, const row& v) {
  return cn::make_integrator<cn::lobatto_iiia_iiib<S>>(
      cn::constrained(cn::second_order(model), model, q.size() / model.dimension), 0.0, q, v);
}

/// The largest error in the length of a link, or in the speed along one.
inline double violation(const linkage& model, const row& q, const row& v) {
  double worst = 0;
  const linkage unmoved{.dimension = model.dimension};
  for (std::size_t i = 0; i < q.size() / model.dimension; ++i) {
    double square = 0;
    double along = 0;
    for (std::size_t axis = 0; axis < model.dimension; ++axis) {
      square += model.link(q, i, axis) * model.link(q, i, axis);
      along += model.link(q, i, axis) * unmoved.link(v, i, axis);
    }
    worst = std::max({worst, std::abs(std::sqrt(square) - model.length), std::abs(along)});
  }
  return worst;
}

inline double distance(const row& a, const row& b) {
  double worst = 0;
  for (std::size_t k = 0; k < a.size(); ++k) worst = std::max(worst, std::abs(a[k] - b[k]));
  return worst;
}

}  // namespace constraint_tests
