// One step of several groups. A group alone is one chain of dependent operations, so the groups
// take turns at each phase, and the processor overlaps them. Each phase is a loop that is never
// unrolled, in a function that exists once: every member meets the very same instructions.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include <canonica/ensemble/lane_group.hpp>

namespace canonica::detail::ensembles {

/// Enough to hide the latency of a small system, and few enough to stay in the first-level cache.
template <model Model>
inline constexpr std::size_t groups_in_flight =
    is_dynamic<typename Model::q_type>
        ? 2
        : std::clamp<std::size_t>(16384 / sizeof(lane_group<Model>), 1, 16);

template <model Model>
struct group_list {
  std::array<lane_group<Model>*, groups_in_flight<Model>> at;
  std::size_t count = 0;

  CANONICA_INLINE void each(const auto& body) const {
    const std::size_t end = count;
#pragma GCC unroll 1
    for (std::size_t g = 0; g < end; ++g) body(*at[g]);
  }

  /// Keeps the groups for which test(group) holds, without a branch that could be mispredicted.
  CANONICA_INLINE void keep(const auto& test) {
    std::size_t kept = 0;
    each([&](lane_group<Model>& group) CANONICA_INLINE {
      const bool stays = test(group);
      at[kept] = &group;
      kept += stays ? 1 : 0;
    });
    count = kept;
  }
};

template <model Model>
class lane_step {
  using group = lane_group<Model>;
  using list = group_list<Model>;
  using truth = typename group::truth;
  using frame = lane_frame<Model>;

 public:
  /// Returns whether any lane is in doubt. Such a lane keeps its state, but not its increments.
  CANONICA_ONE_COPY static bool take(const list& groups, Model& model,
                                     const ensemble_clock<typename Model::R>& clock) {
    const frame now(clock);
    if constexpr (Model::is_explicit) {
      groups.each([](group& g) CANONICA_INLINE { g.doubtful = truth{}; });
      unroll<group::tasks>([&](auto position) CANONICA_INLINE {
        groups.each([&](group& g)
                        CANONICA_INLINE { g.template do_task<position>(g.system(model), now); });
      });
    } else {
      iterate(groups, model, now);
    }
    truth doubtful{};
    groups.each([&](group& g) CANONICA_INLINE {
      g.finish(now);
      g.fresh = truth{};
      doubtful = doubtful || g.doubtful;
    });
    return any_of(doubtful);
  }

 private:
  CANONICA_INLINE static void iterate(list open, Model& model, const frame& now) {
    truth fresh{};
    open.each([&](group& g) CANONICA_INLINE {
      g.doubtful = truth{};
      g.convergence.begin();
      g.rescale(now, !truth{});
      g.template update<true>(now);
      fresh = fresh || g.fresh;
    });
    for (int sweep = 1; open.count > 0; ++sweep) {
      evaluate(open, model, now);
      if (sweep == 200) {
        return open.each([](group& g) { g.doubtful = g.doubtful || g.convergence.open; });
      }
      if (any_of(fresh)) [[unlikely]]
        rescale_fresh(open, now);
      correct(open, now, sweep == 1);
    }
  }

  CANONICA_ONE_COPY static void evaluate(const list& groups, Model& model, const frame& now) {
    groups.each([&](group& g)
                    CANONICA_INLINE { g.evaluate(g.system(model), now, g.convergence.moving); });
  }

  CANONICA_ONE_COPY static void correct(list& groups, const frame& now, bool first) {
    groups.each([&](group& g)
                    CANONICA_INLINE { g.convergence.change = g.template update<false>(now); });
    groups.keep([&](group& g) CANONICA_INLINE {
      g.doubtful =
          g.doubtful || g.convergence.judge(first, patience_of(Model::kind), Model::s * g.q.size());
      return any_of(g.convergence.moving);
    });
  }

  /// Without a last step to go by, the scale follows the iteration.
  CANONICA_ONE_COPY static void rescale_fresh(const list& groups, const frame& now) {
    groups.each([&](group& g) CANONICA_INLINE { g.rescale(now, g.fresh); });
  }
};

}  // namespace canonica::detail::ensembles
