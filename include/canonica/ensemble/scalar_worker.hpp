// Members one at a time on the integrator's own stepper, and so with the integrator's bits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <utility>

#include <canonica/ensemble/attempt.hpp>
#include <canonica/ensemble/member.hpp>
#include <canonica/run/outcome.hpp>
#include <canonica/run/step_controller.hpp>

namespace canonica::detail::ensembles {

template <model Model>
class scalar_worker {
  using R = typename Model::R;
  using clock = ensemble_clock<R>;

 public:
  Model model;
  first_exception thrown;
  std::map<const member<Model>*, warning_note> warnings;  ///< the first of each member

  explicit scalar_worker(const Model& shared) : model(shared) {}

  /// Takes the running members from `start` until that many steps are left.
  void run(std::span<member<Model>> members, const clock& start, std::uint64_t until) {
    for (auto& one : members) {
      if (one.end != nullptr) continue;
      clock now = start;
      with_member(one, now, [&]() -> error_code {
        for (;; now.tick()) {
          if (stops(one, now.t)) return &member_stopped;
          if (now.left == until) return nullptr;
          // The clock may have corrected the carry before the last step.
          const R carry = std::exchange(stepper_->equations.t_carry, now.carry);
          stepper_->system_is_unchanged = now.left != start.left && carry == now.carry;
          if (const error_code failure = step(one, now.h)) return failure;
        }
      });
    }
  }

  /// Takes each running member toward t_end by automatic steps, until it is no further from there
  /// than `distance`. No step is cut short for that, so no bit depends on the distance.
  void run(std::span<member<Model>> members, std::span<own_steps<R>> records,
           const automatic& request, const R& t_end, const R& distance) {
    for (std::size_t i = 0; i < members.size(); ++i) {
      member<Model>& one = members[i];
      own_steps<R>& own = records[i];
      if (one.end != nullptr) continue;
      with_member(one, own.clock, [&]() -> error_code {
        auto& equations = stepper_->equations;
        if (!own.scale.empty()) each_scale(own, [](const R& kept, R& working) { working = kept; });
        own.control.steps = equations.work.steps;
        step_controller controller(*stepper_, request);
        while (!stops(one, equations.t)) {
          if (magnitude<R>(t_end - equations.t) <= distance) {
            each_scale(own, [](R& kept, const R& working) { kept = working; });
            return nullptr;
          }
          const error_code failure = controller.step(*stepper_, own.control, t_end);
          own.clock = {.t = equations.t, .carry = equations.t_carry, .h = controller.h};
          if (failure != nullptr) return failure;
          if (controller.met_coarse_force) warn(one, &coarse_force);
        }
        return &member_stopped;
      });
    }
  }

  /// One step by the careful iteration, for a member whose lane has given up.
  CANONICA_RARE void step_carefully(member<Model>& one, const clock& now) {
    one.h = 0;
    with_member(one, now, [&] { return step(one, now.h); });
  }

  void end_by_exception(member<Model>& one, const clock& now, const std::exception_ptr& error) {
    one.end_with(&member_threw, now);
    thrown.offer(&one, error);
  }

 private:
  void warn(const member<Model>& one, error_code why) {
    warnings.try_emplace(&one, note_step(why, stepper_->equations.t, stepper_->equations.h));
  }

  error_code step(const member<Model>& one, const R& h) {
    const error_code failure = stepper_->step(h);
    if (failure == nullptr && stepper_->unresolved) warn(one, &unresolved_motion);
    return failure;
  }

  /// body(in the record, in the stepper) for the scales that a member in lanes does not keep. For
  /// the first automatic step after lanes, load() has worked them out as the lanes do.
  void each_scale([[maybe_unused]] own_steps<R>& own, [[maybe_unused]] const auto& body) {
    if constexpr (Model::lanes > 1 && !Model::is_explicit) {
      std::size_t n = 0;
      each_variable(stepper_->equations, [&](auto& part) {
        if (own.scale.size() < n + part.size()) own.scale.resize(n + part.size());
        for (R& scale : part.inverse_scale) body(own.scale[n++], scale);
      });
    }
  }

  /// Runs job() with the member in the stepper. A failure or an exception ends the member.
  void with_member(member<Model>& one, const clock& now, const auto& job) {
    bool loaded = false;
    error_code result = nullptr;
    const std::exception_ptr error = attempt([&] {
      load(one, now);
      loaded = true;
      result = job();
    });
    if (loaded) store(one);
    if (error) end_by_exception(one, now, error);
    if (result != nullptr) one.end_with(result, now);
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
      each_pair<Model>(one, stepper_->equations,
                       [](auto& kept, auto& part) { set_length(part.value, length(kept.value)); });
      stepper_->restart(now.t);
    }
    stepper_->equations.t_carry = now.carry;
    stepper_->has_history = one.h != 0;
    stepper_->equations.set_step(one.h);
    one.each_number(stepper_->equations, 0, [](const R& kept, R& working) { working = kept; });
    if constexpr (Model::lanes > 1 && !Model::is_explicit) {
      if (one.h != 0) stepper_->equations.rescale(true);
    }
  }

  void store(member<Model>& one) {
    one.each_number(stepper_->equations, 0, [](R& kept, const R& working) { kept = working; });
    one.h = stepper_->has_history ? stepper_->equations.h : R(0);
  }

  std::optional<typename Model::stepper_type> stepper_;
};

}  // namespace canonica::detail::ensembles
