// The order in which several groups of members go through the phases of a step.
//
// A group alone is one chain of dependent operations, so the groups take turns at each phase, and
// the processor overlaps them. Each phase is a loop that is never unrolled, in a function that
// exists once. Every member thus meets the very same instructions, and its bits depend on neither
// its place nor its neighbours.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include <canonica/ensemble/simd_group.hpp>

namespace canonica::detail::ensembles {

/// The groups in flight fill 3/4 of a usual first-level cache. More than 16 hide no more latency,
/// and a state of dynamic length is taken to be long enough to hide its own.
template <model Model>
inline constexpr std::size_t groups_in_flight =
    is_dynamic<typename Model::q_type>
        ? 2
        : std::clamp<std::size_t>(24576 / sizeof(simd_group<Model>), 1, 16);

template <model Model>
class group_list {
  using group = simd_group<Model>;
  using E = typename group::equations_type;
  using mask = decltype(group::flagged);

 public:
  std::array<group*, groups_in_flight<Model>> at;
  std::size_t count = 0;

  CANONICA_INLINE void each(const auto& body) const {
    const std::size_t end = count;
    CANONICA_UNROLL(1)
    for (std::size_t g = 0; g < end; ++g) body(*at[g]);
  }

  /// Keeps the groups for which test(group) holds, without a branch that could be mispredicted.
  CANONICA_INLINE void keep(const auto& test) {
    std::size_t kept = 0;
    each([&](group& g) CANONICA_INLINE {
      const bool stays = test(g);
      at[kept] = &g;
      kept += stays ? 1 : 0;
    });
    count = kept;
  }

  /// One step of every group. Returns whether any lane is unresolved or flagged. A lane is flagged
  /// if its step failed or needs the careful iteration; it keeps its state, but not its increments.
  CANONICA_ONE_COPY bool step() const {
    if constexpr (E::shape.splits) {
      using solver = splitting_evaluation<E>;
      each([](group& g)
               CANONICA_INLINE { g.first_call = solver::begin(g.equations, g.has_slope, false); });
      repeat<solver::call_count, false>([&](std::size_t n) CANONICA_INLINE {
        each([n](group& g) CANONICA_INLINE {
          if (n >= g.first_call) solver::make_call(g.equations, n, false);
        });
      });
    } else if constexpr (Model::is_explicit) {
      using solver = explicit_evaluation<E>;
      unroll<solver::call_count>([&]<std::size_t N>(index_constant<N>) CANONICA_INLINE {
        each([](group& g) CANONICA_INLINE { solver::template make_call<N>(g.equations); });
      });
    } else {
      group_list(*this).iterate();
    }
    mask flagged{};
    each([&](group& g) CANONICA_INLINE {
      const mask good =
          propose(g.equations) && (g.equations.output_was_resized() ? mask{} : !g.rule.given_up);
      if constexpr (warns_of_long_steps<typename Model::method_type, fixed_point>) {
        g.unresolved = good && is_unresolved(g.equations);
        flagged = flagged || g.unresolved;
      }
      g.equations.commit(good);
      g.flagged = !good;
      g.fresh = mask{};
      g.has_slope = true;
      flagged = flagged || g.flagged;
    });
    return any_of(flagged);
  }

 private:
  CANONICA_INLINE static mask propose(E& equations) {
    if constexpr (E::shape.splits) {
      return splitting_evaluation<E>::finish(equations);
    } else {
      return equations.propose();
    }
  }

  /// A group leaves the list once all its lanes are done. Until then, those that are done keep
  /// their increments, whatever the callable gives for them.
  CANONICA_INLINE void iterate() {
    mask fresh{};
    each([&](group& g) CANONICA_INLINE {
      g.rule = stopping_rule_for(g.equations);
      g.equations.rescale(true);
      g.equations.template update<0>(0, true);
      fresh = fresh || g.fresh;
    });
    for (int sweep = 1; count > 0; ++sweep) {
      evaluate();
      if (any_of(fresh)) [[unlikely]]
        rescale_fresh();
      update(sweep);
    }
  }

  CANONICA_ONE_COPY void evaluate() const {
    each([](group& g) CANONICA_INLINE {
      evaluate_in_turn(g.equations, [&]<std::size_t Call>(index_constant<Call>, std::size_t all)
                                        CANONICA_INLINE {
                                          g.equations.template evaluate<Call>(all, g.rule.open);
                                        });
    });
  }

  /// Two loops, so that no group's loads wait for the decision on the group before it.
  CANONICA_ONE_COPY void update(int sweep) {
    each([](group& g) CANONICA_INLINE { g.change = g.equations.template update<0>(0, false); });
    keep([sweep](group& g) CANONICA_INLINE { return g.rule.goes_on(sweep, g.change); });
  }

  /// Without a last step to go by, the scale follows the iteration.
  CANONICA_ONE_COPY void rescale_fresh() const {
    each([](group& g) CANONICA_INLINE { g.equations.rescale(g.fresh); });
  }
};

}  // namespace canonica::detail::ensembles
