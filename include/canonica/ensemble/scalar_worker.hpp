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
class scalar_worker {
  using R = typename Model::R;
  using clock = ensemble_clock<R>;

 public:
  Model model;
  first_exception thrown;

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
          if (const error_code failure = stepper_->step(now.h)) return failure;
        }
      });
    }
  }

  /// One step by the careful iteration, for a member whose lane has given up.
  CANONICA_RARE void step_carefully(member<Model>& one, const clock& now) {
    one.h = 0;
    with_member(one, now, [&] { return stepper_->step(now.h); });
  }

  void end_by_exception(member<Model>& one, const clock& now, const std::exception_ptr& error) {
    one.end_with(&member_threw, now);
    thrown.offer(&one, error);
  }

 private:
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
  }

  void store(member<Model>& one) {
    one.each_number(stepper_->equations, 0, [](R& kept, const R& working) { kept = working; });
    one.h = stepper_->has_history ? stepper_->equations.h : R(0);
  }

  std::optional<typename Model::stepper_type> stepper_;
};

}  // namespace canonica::detail::ensembles
