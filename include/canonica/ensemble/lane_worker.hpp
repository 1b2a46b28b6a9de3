// Members in SIMD lanes, and what happens when one of them stops, fails, is in doubt or throws.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include <canonica/ensemble/lane_step.hpp>
#include <canonica/ensemble/solo_worker.hpp>

namespace canonica::detail::ensembles {

template <model Model>
class lane_worker : public solo_worker<Model> {
  using R = typename Model::R;
  using V = pack<R, Model::lanes>;
  using truth = typename V::mask_type;
  using clock = ensemble_clock<R>;
  using group = lane_group<Model>;
  using list = group_list<Model>;

 public:
  using solo_worker<Model>::solo_worker;

  /// Takes the running members from `start` until that many steps are left. They are packed anew
  /// each time, so those that have ended take up no lanes.
  void run(std::span<member<Model>> members, const clock& start, std::uint64_t until) {
    for (auto next = members.begin(); next != members.end();) {
      list batch;
      for (group& g : groups_) {
        g.clear();
        while (next != members.end() && (next->end != nullptr || g.admit(*next))) ++next;
        g.recorded = start;
        if (!g.members().empty()) batch.at[batch.count++] = &g;
      }
      clock now = start;
      if (attempt([&] { run_batch(batch, now, until); }))
        batch.each([&](group& g) { isolate(g, until); });
    }
  }

 private:
  CANONICA_RARE void run_batch(list running, clock& now, std::uint64_t until) {
    running.each([&](group& g) { g.load(this->model); });
    while (running.count > 0) {
      if constexpr (Model::has_stop) {
        if (find_stopped(running, now.t)) [[unlikely]]
          retire_stopped(running, now);
      }
      if (now.left == until) break;
      const clock before = now;
      const bool doubt = lane_step<Model>::take(running, this->model, before);
      now.tick();
      if (doubt) [[unlikely]]
        redo_doubtful(running, before, now);
    }
    running.each([&](group& g) { g.store(now); });
  }

  /// A call for a whole register cannot tell whose exception it threw. So each member is run again
  /// alone from its record, on the same instructions, and only those that throw again are retired.
  CANONICA_RARE void isolate(group& g, std::uint64_t until) {
    g.drop_ended();
    std::array<member<Model>*, Model::lanes> suspects{};
    const auto end = std::copy(g.members().begin(), g.members().end(), suspects.begin());
    const clock from = g.recorded;
    for (member<Model>* const one : std::span(suspects.begin(), end)) {
      g.clear();
      g.admit(*one);
      clock now = g.recorded = from;
      if (const auto error = attempt([&] { run_batch({{&g}, 1}, now, until); })) {
        g.store(now);
        this->retire_thrower(*one, now, error);
      }
    }
  }

  CANONICA_RARE void redo_doubtful(list& running, const clock& before, const clock& now) {
    regroup(running, now, [&](member<Model>& one) { this->step_carefully(one, before); });
  }

  CANONICA_RARE void retire_stopped(list& running, const clock& now) {
    regroup(running, now, [&](member<Model>& one) { one.retire(&member_stopped, now); });
  }

  /// Takes the members in doubtful lanes out for treat(member), and goes on with those that run.
  void regroup(list& running, const clock& now, const auto& treat) {
    // Every record is put right first, since the maker of a system may throw.
    running.each([&](group& g) {
      if (!any_of(g.doubtful)) return;
      g.store(now);
      for (std::size_t index = 0; index < g.members().size(); ++index) {
        if (g.doubtful[index]) treat(*g.members()[index]);
      }
      g.drop_ended();
    });
    running.keep([&](group& g) {
      if (g.members().empty()) return false;
      if (any_of(g.doubtful)) g.load(this->model);
      return true;
    });
  }

  /// Marks as doubtful the lanes in which the stop condition holds.
  CANONICA_ONE_COPY bool find_stopped(const list& running, R t) {
    truth any{};
    running.each([&](group& g) CANONICA_INLINE {
      g.doubtful = stops(g, t);
      any = any || g.doubtful;
    });
    return any_of(any);
  }

  CANONICA_INLINE truth stops(group& g, R t) {
    Model& shared = this->model;
    if constexpr (accepts_simd<decltype(shared.stop.holds)>) {
      const auto holds = shared.stops(V(t), g.q.value, value_of(g.p), g.parameter);
      if constexpr (std::same_as<decltype(holds), const truth>) {
        return holds;
      } else {
        return holds ? !truth{} : truth{};
      }
    } else {
      truth holds{};
      const std::size_t count = g.members().size();
#pragma GCC unroll 1
      for (std::size_t index = 0; index < count; ++index) {
        g.q.copy_lane(index, q_);
        if constexpr (Model::has_p) g.p.copy_lane(index, p_);
        if (shared.stops(t, q_, p_, g.members()[index]->parameter)) [[unlikely]]
          holds.v[index] = -1;
      }
      return holds;
    }
  }

  std::array<group, groups_in_flight<Model>> groups_;
  typename Model::q_type q_{};  ///< one member's state, for a stop condition on plain numbers
  typename Model::p_type p_{};
};

}  // namespace canonica::detail::ensembles
