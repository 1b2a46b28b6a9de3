// Which stage needs which: zero coefficients vanish, and a method without cycles is not iterated.
// That depends on the form too: Stormer-Verlet is explicit on q'' = g, but not on a general H.
#pragma once

#include <cstddef>

#include <canonica/step/coefficients.hpp>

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

/// One call of the right-hand side at one stage.
struct stage_call {
  std::size_t call = 0;
  std::size_t stage = 0;
};

template <std::size_t S, std::size_t Calls>
struct structure {
  column_set<S> row[2][S]{};  ///< the increments that stage i of q, or of p, is made from
  column_set<S> any_row[2]{};
  bool has_zero_weight = false;
  bool is_explicit = false;
  stage_call order[Calls * S]{};  ///< if explicit: each needs only those before it
};

template <tableau M, form Form>
constexpr structure<stored_stages<M>, Form::call_count> find_structure() {
  constexpr std::size_t s = stored_stages<M>;
  const auto& wide = wide_coefficients<M, double>();
  structure<s, Form::call_count> result;
  result.is_explicit = splitting<M>;
  if (result.is_explicit) return result;
  for (std::size_t i = 0; i < s; ++i) {
    if (wide.q.step_weight[i] == 0 || wide.p.step_weight[i] == 0) result.has_zero_weight = true;
    for (std::size_t j = 0; j < s; ++j) {
      // eta is read term by term: a sum that cancels in long double need not in a wider type.
      bool needed[2]{!Form::second_order && wide.q.mu[i][j] != 0, wide.p.mu[i][j] != 0};
      for (std::size_t k = 0; Form::second_order && k < s && !needed[q_index]; ++k)
        needed[q_index] = wide.q.mu[i][k] != 0 && wide.p.mu[k][j] != 0;
      for (std::size_t v = 0; v < 2; ++v) {
        if (needed[v]) result.row[v][i].has[j] = result.any_row[v].has[j] = true;
      }
    }
  }

  if (requires { Form::constrained; }) return result;  // the multipliers are always implicit

  // A topological sort, which fails if there is a cycle.
  bool done[Form::call_count][s]{};
  const auto ready = [&](std::size_t call, std::size_t i) {
    for (std::size_t v = 0; v < 2; ++v) {
      for (std::size_t j = 0; contains(Form::calls[call].reads, v) && j < s; ++j) {
        if (result.row[v][i].has[j] && !done[Form::source_call(v)][j]) return false;
      }
    }
    return !done[call][i];
  };
  for (stage_call& next : result.order) {
    std::size_t n = 0;
    while (n < Form::call_count * s && !ready(n / s, n % s)) ++n;
    if (n == Form::call_count * s) return result;
    next = {n / s, n % s};
    done[next.call][next.stage] = true;
  }
  result.is_explicit = true;
  return result;
}

template <tableau M, form Form>
inline constexpr auto structure_of = find_structure<M, Form>();

}  // namespace canonica::detail
