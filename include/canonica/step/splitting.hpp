// Splitting methods: the pairs whose stage i is a drift, q += b_i h f(p), and then a kick,
// p += b_hat_i h g(q). Each stage value is a running sum, so no stage need be stored.
//
// All else in the library reads a step through its increments L_j. Of a splitting it is shown two,
// which have the sum and the first moment of the true ones:
//
//   L_1, L_2 = sum_j (1/2 -+ (c_j - mean)) L_j,    mean = sum_j b_hat_j c_j.
//
// They act as stages of weight 1/2 at the nodes mean -+ 2 sum_j b_hat_j (c_j - mean)^2. For
// Lobatto IIIA-IIIB with two stages, they are its own increments.
#pragma once

#include <cstddef>

#include <canonica/step/tableau.hpp>

namespace canonica::detail {

/// The tableau of Lobatto IIIA-IIIB with two stages, however it was made.
template <tableau M>
constexpr bool is_velocity_verlet() {
  if constexpr (tableau_pair<M> && M::stages == 2 && !requires { M::template b_hat<double>; }) {
    bool same = true;
    for (std::size_t i = 0; i < 2; ++i) {
      same = same && M::template b<long double>[i] == 0.5L &&
             M::template c<long double>[i] == static_cast<long double>(i);
      for (std::size_t j = 0; j < 2; ++j) {
        same = same && M::template a<long double>[i][j] == (i == 1 ? 0.5L : 0) &&
               M::template a_hat<long double>[i][j] == (j == 0 ? 0.5L : 0);
      }
    }
    return same;
  } else {
    return false;
  }
}

/// Whether M is stepped by running sums on this form.
template <tableau M, form Form>
inline constexpr bool splits = Form::can_split && (splitting<M> || is_velocity_verlet<M>());

/// The stages that the stepper holds.
template <tableau M>
inline constexpr std::size_t stored_stages = splitting<M> ? 2 : M::stages;

/// A drift or a kick.
template <real R>
struct substep {
  std::size_t moves = q_index;  ///< the variable that it changes
  R weight{};
  R time{};   ///< the fraction of the step at which its slope is taken
  R share{};  ///< of its increment in L_1
};

/// The drifts and kicks in their order, without those of weight zero.
template <real R, std::size_t Stages>
struct substep_list {
  substep<R> at[2 * Stages]{};
  std::size_t count = 0;

  /// sum of weight (time - origin)^power, over those that move a variable
  [[nodiscard]] constexpr R moment(std::size_t v, std::size_t power, const R& origin = 0) const {
    R sum = 0;
    for (std::size_t n = 0; n < count; ++n) {
      R term = at[n].moves == v ? at[n].weight : R(0);
      for (std::size_t k = 0; k < power; ++k) term *= at[n].time - origin;
      sum += term;
    }
    return sum;
  }

  [[nodiscard]] constexpr R mean(std::size_t v) const { return moment(v, 1); }
  [[nodiscard]] constexpr R variance(std::size_t v) const { return moment(v, 2, mean(v)); }
};

template <tableau M, real R>
constexpr substep_list<R, M::stages> find_substeps() {
  substep_list<R, M::stages> list;
  const auto add = [&](std::size_t moves, const R& weight, const R& time) {
    if (weight != 0) list.at[list.count++] = {moves, weight, time, R(0)};
  };
  for (std::size_t i = 0; i < M::stages; ++i) {
    if constexpr (splitting<M>) {
      add(q_index, M::template b<R>[i], M::template c_hat<R>[i]);
      add(p_index, M::template b_hat<R>[i], M::template c<R>[i]);
    } else {
      // Velocity Verlet: a kick and a drift at the start, and a drift and a kick at the end.
      add(i == 0 ? p_index : q_index, M::template b<R>[i], M::template c<R>[i]);
      add(i == 0 ? q_index : p_index, M::template b<R>[i], M::template c<R>[i]);
    }
  }
  // The increments of q are scaled to the nodes of the kicks, unless their times show no trend.
  constexpr int least_variance = 64;
  const R of_drifts = list.variance(q_index);
  const R scale[2]{
      least_variance * magnitude(of_drifts) < 1 ? R(0) : R(list.variance(p_index) / of_drifts),
      R(1)};
  const R mean[2]{list.mean(q_index), list.mean(p_index)};
  for (std::size_t n = 0; n < list.count; ++n) {
    substep<R>& next = list.at[n];
    next.share = R(1) / 2 - scale[next.moves] * (next.time - mean[next.moves]);
  }
  return list;
}

/// What a step does for each call of the right-hand side. In the second-order form only the kicks
/// are calls, and drift[n] is the whole drift before call n, or after the last.
template <real R, std::size_t Stages>
struct splitting_table {
  substep<R> call[2 * Stages]{};
  R drift[2 * Stages + 1]{};
  std::size_t calls = 0;
  R lead{};  ///< mean - 1/2

  [[nodiscard]] constexpr bool starts_with_call() const { return drift[0] == 0; }
  [[nodiscard]] constexpr bool ends_with_call() const { return drift[calls] == 0; }
  /// Whether the last call of a step is also the first of the next.
  [[nodiscard]] constexpr bool first_same_as_last() const {
    return starts_with_call() && ends_with_call() && calls > 1 &&
           call[0].moves == call[calls - 1].moves;
  }
};

template <tableau M, real R, form Form>
constexpr splitting_table<R, M::stages> make_splitting_table() {
  const auto list = find_substeps<M, R>();
  splitting_table<R, M::stages> table;
  for (std::size_t n = 0; n < list.count; ++n) {
    if (Form::has_increments(list.at[n].moves)) {
      table.call[table.calls++] = list.at[n];
    } else {
      table.drift[table.calls] += list.at[n].weight;
    }
  }
  table.lead = list.mean(p_index) - R(1) / 2;
  return table;
}

}  // namespace canonica::detail
