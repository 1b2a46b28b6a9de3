// Which stage needs which: zero coefficients vanish, and a method without cycles is not iterated.
#pragma once

#include <cstddef>

#include <canonica/step/coefficients.hpp>
#include <canonica/step/system.hpp>

namespace canonica::detail {

/// A set of columns. Never make it a template argument: there GCC 12 skips the elements that were
/// not assigned, and takes {false, true} for {true}.
template <std::size_t S>
struct column_set {
  bool has[S]{};

  static constexpr column_set full() {
    column_set result;
    for (bool& column : result.has) column = true;
    return result;
  }
  friend constexpr bool operator==(const column_set& a, const column_set& b) {
    bool same = true;  // unrolled, so that the optimiser decides it for constant sets
    repeat<S>([&](std::size_t j) CANONICA_INLINE { same = same && a.has[j] == b.has[j]; });
    return same;
  }
};

template <std::size_t S>
struct structure {
  column_set<S> q_row[S]{};  ///< the increments that stage i of q is made from
  column_set<S> p_row[S]{};
  column_set<S> q_any{};  ///< those that any stage of q is made from
  column_set<S> p_any{};
  bool has_zero_weight = false;
  bool is_explicit = false;
  /// If explicit, the order of evaluation. In the separable form i < S is the force at stage i of
  /// q, and S + i the velocity at stage i of p.
  std::size_t order[2 * S]{};
};

template <tableau M, form Form>
constexpr structure<M::stages> find_structure() {
  constexpr std::size_t s = M::stages;
  const auto& wide = wide_coefficients<M, double>();
  structure<s> result;
  for (std::size_t i = 0; i < s; ++i) {
    if (wide.q.share[i] == 0 || wide.p.share[i] == 0) result.has_zero_weight = true;
    for (std::size_t j = 0; j < s; ++j) {
      bool needed = wide.q.mu[i][j] != 0;
      if constexpr (Form == form::nystrom) {
        // A sum that cancels in long double need not cancel in a wider type.
        needed = false;
        for (std::size_t k = 0; k < s && !needed; ++k)
          needed = wide.q.mu[i][k] != 0 && wide.p.mu[k][j] != 0;
      }
      result.q_row[i].has[j] = needed;
      result.p_row[i].has[j] = wide.p.mu[i][j] != 0;
      result.q_any.has[j] = result.q_any.has[j] || needed;
      result.p_any.has[j] = result.p_any.has[j] || wide.p.mu[i][j] != 0;
    }
  }

  constexpr std::size_t tasks = Form == form::separable ? 2 * s : s;
  bool done[tasks]{};
  const auto ready = [&](std::size_t task) {
    const std::size_t i = task % s;
    for (std::size_t j = 0; j < s; ++j) {
      if constexpr (Form == form::separable) {
        if (task < s ? result.q_row[i].has[j] && !done[s + j] : result.p_row[i].has[j] && !done[j])
          return false;
      } else if (!done[j] &&
                 (result.q_row[i].has[j] || (Form == form::coupled && result.p_row[i].has[j]))) {
        return false;
      }
    }
    return !done[task];
  };
  for (std::size_t position = 0; position < tasks; ++position) {
    std::size_t task = 0;
    while (task < tasks && !ready(task)) ++task;
    if (task == tasks) return result;
    done[task] = true;
    result.order[position] = task;
  }
  result.is_explicit = true;
  return result;
}

template <tableau M, form Form>
inline constexpr structure<M::stages> structure_of = find_structure<M, Form>();

}  // namespace canonica::detail
