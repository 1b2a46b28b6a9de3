// Members one at a time on the integrator's own stepper, and so with the integrator's bits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include <canonica/ensemble/attempt.hpp>
#include <canonica/ensemble/member.hpp>

namespace canonica::detail::ensembles {

template <model Model>
class solo_worker {
  using R = typename Model::R;
  using clock = ensemble_clock<R>;

 public:
  Model model;
  first_exception thrown;

  explicit solo_worker(const Model& shared) : model(shared) {}

  /// Takes the running members from `start` until that many steps are left.
  void run(std::span<member<Model>> members, const clock& start, std::uint64_t until) {
    for (auto& one : members) {
      if (one.end != nullptr) continue;
      clock now = start;
      take_turn(one, now, [&]() -> verdict {
        for (;; now.tick()) {
          if (stops(one, now.t)) return &member_stopped;
          if (now.left == until) return nullptr;
          if (const verdict failure = stepper_->step(now.h)) return failure;
        }
      });
    }
  }

  /// One step by the careful iteration, for a member that its lane could not settle.
  CANONICA_RARE void step_carefully(member<Model>& one, const clock& now) {
    one.h = 0;
    take_turn(one, now, [&] { return stepper_->step(now.h); });
  }

  void retire_thrower(member<Model>& one, const clock& now, const std::exception_ptr& error) {
    one.retire(&member_threw, now);
    thrown.offer(&one, error);
  }

 private:
  void take_turn(member<Model>& one, const clock& now, const auto& job) {
    bool loaded = false;
    verdict result = nullptr;
    const std::exception_ptr error = attempt([&] {
      load(one, now);
      loaded = true;
      result = job();
    });
    if (loaded) store(one);
    if (error) retire_thrower(one, now, error);
    if (result != nullptr) one.retire(result, now);
  }

  bool stops([[maybe_unused]] const member<Model>& one, [[maybe_unused]] const R& t) {
    if constexpr (Model::has_stop) {
      return in_one_copy<R>([&]() CANONICA_INLINE {
        const auto& equations = stepper_->equations;
        return static_cast<bool>(
            model.stops(t, equations.q.value, value_of(equations.p), one.parameter));
      });
    } else {
      return false;
    }
  }

  void load(member<Model>& one, const clock& now) {
    if constexpr (Model::has_parameter) {
      stepper_.emplace(model.maker(std::as_const(one.parameter)), now.t, one.q.value,
                       value_of(one.p));
    } else if (!stepper_) {
      stepper_.emplace(model.maker, now.t, one.q.value, value_of(one.p));
    } else {
      each_pair<Model>(one, stepper_->equations, [](auto& kept, auto& part) {
        part.value = kept.value;
        part.output_was_resized = false;
      });
      stepper_->restart(now.t);
    }
    stepper_->equations.t_carry = now.carry;
    stepper_->has_history = one.h != 0;
    stepper_->equations.set_step(one.h);
    each_number(one, [](const R& kept, R& working) { working = kept; });
  }

  void store(member<Model>& one) {
    each_pair<Model>(one, stepper_->equations,
                     [](auto& kept, auto& part) { kept.value = part.value; });
    each_number(one, [](R& kept, const R& working) { kept = working; });
    one.h = stepper_->has_history ? stepper_->equations.h : R(0);
  }

  /// body(in the member, in the stepper) for what a step carries to the next beside the state.
  void each_number(member<Model>& one, const auto& body) {
    each_pair<Model>(one, stepper_->equations, [&]<class Kept>(Kept& kept, auto& part) {
      for (std::size_t k = 0; k < kept.size(); ++k) {
        body(kept.carry(k), part.carry[k]);
        if constexpr (Kept::has_scale) body(kept.inverse_scale(k), part.inverse_scale[k]);
        if constexpr (Kept::increments > 0) {
          for (std::size_t j = 0; j < Model::s; ++j)
            body(kept.increment(j, k), part.increment(j, k));
        }
      }
    });
  }

  std::optional<typename Model::stepper_type> stepper_;
};

}  // namespace canonica::detail::ensembles
