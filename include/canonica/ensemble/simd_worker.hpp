// Members in SIMD lanes, and what happens when one of them stops, fails, gives up or throws.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include <canonica/ensemble/scalar_worker.hpp>
#include <canonica/ensemble/simd_step.hpp>

namespace canonica::detail::ensembles {

template <model Model>
class simd_worker : public scalar_worker<Model> {
  using R = typename Model::R;
  using V = pack<R, Model::lanes>;
  using mask = mask_of<V>;
  using clock = ensemble_clock<R>;
  using group = simd_group<Model>;
  using list = group_list<Model>;

 public:
  using scalar_worker<Model>::scalar_worker;

  /// Takes the running members from `start` until that many steps are left. They are packed anew
  /// each time, so those that have ended take up no lanes.
  void run(std::span<member<Model>> members, const clock& start, std::uint64_t until) {
    for (auto next = members.begin(); next != members.end();) {
      list filled;
      for (group& g : groups_) {
        g.clear();
        while (next != members.end() && (next->end != nullptr || g.admit(*next))) ++next;
        g.recorded = start;
        if (!g.members().empty()) filled.at[filled.count++] = &g;
      }
      clock now = start;
      if (attempt([&] { run_groups(filled, now, until); }))
        filled.each([&](group& g) { isolate(g, until); });
    }
  }

 private:
  CANONICA_RARE void run_groups(list running, clock& now, std::uint64_t until) {
    running.each([&](group& g) { g.load(this->model); });
    while (running.count > 0) {
      if constexpr (Model::has_stop) {
        if (find_stopped(running, now.t)) [[unlikely]]
          end_stopped(running, now);
      }
      if (now.left == until) break;
      const clock before = now;
      const bool flagged = running.step();
      now.tick();
      if (now.left == 1) [[unlikely]]
        take_corrected_carry(running, now);
      if (flagged) [[unlikely]]
        redo_flagged(running, before, now);
    }
    running.each([&](group& g) { g.store(now); });
  }

  CANONICA_RARE static void take_corrected_carry(list& running, const clock& now) {
    running.each([&](group& g) {
      g.has_slope = g.has_slope && g.equations.t_carry[0] == now.carry;
      g.equations.t_carry = now.carry;
    });
  }

  /// A call for a whole register cannot tell whose exception it threw. So each member is run again
  /// alone from its record, on the same instructions, and only those that throw again are ended.
  CANONICA_RARE void isolate(group& g, std::uint64_t until) {
    g.drop_ended();
    std::array<member<Model>*, Model::lanes> suspects{};
    const auto end = std::copy(g.members().begin(), g.members().end(), suspects.begin());
    const clock from = g.recorded;
    for (member<Model>* const one : std::span(suspects.begin(), end)) {
      g.clear();
      g.admit(*one);
      clock now = g.recorded = from;
      if (const auto error = attempt([&] { run_groups({{&g}, 1}, now, until); })) {
        g.store(now);
        this->end_by_exception(*one, now, error);
      }
    }
  }

  CANONICA_RARE void redo_flagged(list& running, const clock& before, const clock& now) {
    running.each([&](group& g) {
      for (std::size_t index = 0; index < g.members().size(); ++index) {
        if (g.unresolved[index])
          this->warnings.try_emplace(g.members()[index],
                                     note_step(&unresolved_motion, now.t, now.h));
      }
    });
    regroup(running, now, [&](member<Model>& one) { this->step_carefully(one, before); });
  }

  CANONICA_RARE void end_stopped(list& running, const clock& now) {
    regroup(running, now, [&](member<Model>& one) { one.end_with(&member_stopped, now); });
  }

  /// Takes the members in flagged lanes out for treat(member), and goes on with those that run.
  void regroup(list& running, const clock& now, const auto& treat) {
    // Every record is put right first, since the maker of a system may throw.
    running.each([&](group& g) {
      if (!any_of(g.flagged)) return;
      g.store(now);
      for (std::size_t index = 0; index < g.members().size(); ++index) {
        if (g.flagged[index]) treat(*g.members()[index]);
      }
      g.drop_ended();
    });
    running.keep([&](group& g) {
      if (g.members().empty()) return false;
      if (any_of(g.flagged)) g.load(this->model);
      return true;
    });
  }

  /// Flags the lanes in which the stop condition holds.
  CANONICA_ONE_COPY bool find_stopped(const list& running, R t) {
    mask any{};
    running.each([&](group& g) CANONICA_INLINE {
      g.flagged = stops(g, t);
      any = any || g.flagged;
    });
    return any_of(any);
  }

  CANONICA_INLINE mask stops(group& g, R t) {
    Model& shared = this->model;
    if constexpr (accepts_simd<decltype(shared.stop.holds)>) {
      const auto holds =
          shared.stops(V(t), g.equations.q.value, value_of(g.equations.p), g.parameter);
      if constexpr (std::same_as<decltype(holds), const mask>) {
        return holds;
      } else {
        return holds ? !mask{} : mask{};
      }
    } else {
      mask holds{};
      const std::size_t count = g.members().size();
      CANONICA_UNROLL(1)
      for (std::size_t index = 0; index < count; ++index) {
        copy_lane(g.equations.q, index, q_);
        if constexpr (Model::has_p) copy_lane(g.equations.p, index, p_);
        if (shared.stops(t, q_, p_, g.members()[index]->parameter)) [[unlikely]]
          holds.v[index] = -1;
      }
      return holds;
    }
  }

  CANONICA_INLINE static void copy_lane(const auto& part, std::size_t index, state auto& into) {
    resize_like(part.value, into);
    part.each([&](std::size_t k)
                  CANONICA_INLINE { flat<R>(into)[k] = lane(part.components()[k], index); });
  }

  std::array<group, groups_in_flight<Model>> groups_;
  typename Model::q_type q_{};  ///< one member's state, for a stop condition on plain numbers
  typename Model::p_type p_{};
};

}  // namespace canonica::detail::ensembles
