// The Legendre expansion of the slopes in a step, h f(t0 + theta h) = sum_n g_n P_n(2 theta - 1).
//
// Each g_n is a fixed linear combination of the increments, so it costs no evaluation. If the step
// resolves the motion, the g_n fall like r^n, with r about h over the distance to the nearest
// singularity in complex time; a method of order p then errs by about r^p. On other nodes than
// Gauss's, P_n stands for the polynomials that are orthogonal on those nodes, with P_n(1) = 1.
#pragma once

#include <cstddef>

#include <canonica/step/apparent_order.hpp>
#include <canonica/step/stage_table.hpp>

namespace canonica::detail {

/// Rows of weights for the increments of one variable.
template <real R, layout Layout>
struct spectrum {
  stage_row<R, Layout> term[Layout.stages];  ///< g_n
  stage_row<R, Layout> tail;                 ///< the last two: either may vanish by symmetry
  stage_row<R, Layout> at_start;             ///< the whole expansion at theta = 0
  stage_row<R, Layout> at_end;
};

template <tableau M, real R, layout Layout, std::size_t Variable>
constexpr spectrum<R, Layout> make_spectrum() {
  constexpr std::size_t s = stored_stages<M>;
  const auto& method = coefficients_of<M, R>();
  const auto& weight = method.of(Variable).weight;
  const polynomial_fit<R, s> fit(method.c, weight, reliable_terms<M>);
  R at_0[s]{};
  R at_1[s]{};
  fit.add_basis(0, 1, at_0);
  fit.add_basis(1, 1, at_1);
  spectrum<R, Layout> result;
  for (std::size_t j = 0; j < s; ++j) {
    for (std::size_t n = 0; n < fit.terms; ++n) {
      result.term[n].at[j] = at_1[n] * fit.dual[n][j] / weight[j];
      if (n + 2 >= fit.terms) result.tail.at[j] += result.term[n].at[j];
    }
    result.at_start.at[j] = fit.weight_of(j, at_0) / weight[j];
    result.at_end.at[j] = fit.weight_of(j, at_1) / weight[j];
  }
  return result;
}

/// Both variables of a single tableau share one table.
template <class E, std::size_t Variable>
CANONICA_INLINE inline const auto& spectrum_of() {
  using M = typename E::method_type;
  return stored<typename E::R,
                make_spectrum<M, typename E::R, E::shape, tableau_pair<M> ? Variable : 0>>();
}

}  // namespace canonica::detail
