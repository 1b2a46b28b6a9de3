// What an Odeint stepper carries from one call to the next, and when that has gone stale. Odeint
// passes state, time and system anew with each call, so the carry and the starting guess are kept
// only while the calls go on from each other.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstring>
#include <memory>
#include <utility>

#include <canonica/interop/odeint_arguments.hpp>
#include <canonica/run/stepper.hpp>

namespace canonica::detail::odeint {

/// Compares every real part, since == on dual numbers may look at their values only.
template <state Row>
CANONICA_INLINE inline bool same_numbers(const Row& x, const Row& y) {
  using R = real_of<Row>;
  if (dimensions_of(x) != dimensions_of(y)) return false;
  const std::size_t count = length(x) * parts_of<Row>;
  if constexpr (simd_real<R>) {
    return count == 0 || std::memcmp(flat<R>(x), flat<R>(y), count * sizeof(R)) == 0;
  } else {
    return std::equal(flat<R>(x), flat<R>(x) + count, flat<R>(y));
  }
}

/// A stepper whose state and time belong to the caller.
template <tableau M, solver Solver, system System, state Q, optional_state P>
class external_state_stepper {
  using R = real_of<Q>;
  using T = time_for<R>;
  /// Then the stepper's own time is 0 at the start of each step.
  static constexpr bool has_wider_time = !std::same_as<T, R>;
  static constexpr bool has_p = !std::same_as<P, absent>;
  stepper<M, Solver, System, Q, P> stepper_;
  T next_t_ = 0;   ///< the caller's last t + dt
  T largest_ = 0;  ///< of |t| since the last fresh start

  double last_dt_ = 0;  ///< if the stepper has it only rounded

 public:
  external_state_stepper(const Q& q, const P& p) : stepper_(System{}, R(0), q, p) {}

  const auto& equations() const { return stepper_.equations; }

  error_code step(const System& system, const Q& q, const P& p, const T& t, const T& dt) {
    auto& held = stepper_.equations;
    held.system = system;
    if (!goes_on(q, p, t, dt)) [[unlikely]] {
      held.q.value = q;
      if constexpr (has_p) held.p.value = p;
      stepper_.restart(static_cast<R>(t));
      largest_ = magnitude(t);
    }
    next_t_ = t + dt;
    if constexpr (has_wider_time) last_dt_ = dt;
    largest_ = larger(largest_, magnitude(next_t_));
    if constexpr (has_wider_time) {
      if (!is_finite(t)) return &bad_time;
      if constexpr (requires { held.system.step_start; }) held.system.step_start = t;
      held.t = held.t_carry = 0;
    }
    return stepper_.step(static_cast<R>(dt));
  }

 private:
  /// Whether this step starts where the last ended, and is as long. Odeint computes t as t0 + n dt
  /// or as a running sum, and dt as a difference of times, so both are allowed that much rounding.
  CANONICA_INLINE bool goes_on(const Q& q, const P& p, const T& t, const T& dt) {
    auto& held = stepper_.equations;
    if (!stepper_.has_history || !same_numbers(q, held.q.value)) return false;
    if constexpr (has_p) {
      if (!same_numbers(p, held.p.value)) return false;
    }
    // The caller's times may be floats too, with their rounding.
    const bool is_narrow = !has_wider_time || (static_cast<R>(t) == t && static_cast<R>(dt) == dt);
    const T rounding = 4 * (is_narrow ? epsilon<R>() : epsilon<T>()) * largest_;
    const auto near = [&](const T& x, const T& y) { return magnitude<T>(x - y) <= rounding; };
    if constexpr (has_wider_time) return near(dt, last_dt_) && near(t, next_t_);
    if (!near(dt, held.h)) return false;
    // The compensated time is kept if possible: it does not depend on how a run is cut into calls.
    if (near(t, held.t)) return true;
    // A running sum drifts away from it, and then the caller's clock is the one that counts.
    held.t = static_cast<R>(t);
    held.t_carry = 0;
    return near(t, next_t_);
  }
};

/// Holds one value of any type. Unlike std::any it finds the type with one comparison and no call.
class memory {
 public:
  memory() = default;
  memory(const memory& other) : held_(other.held_ ? other.held_->clone() : nullptr) {}
  memory(memory&&) noexcept = default;
  memory& operator=(memory other) noexcept {
    held_ = std::move(other.held_);
    return *this;
  }

  /// The T that is held; failing that, a new one made from the arguments.
  template <std::copy_constructible T>
  T& find_or_make(const auto&... arguments) {
    if (!held_ || held_->type != &holder<T>::tag) [[unlikely]] {
      held_ = std::make_unique<holder<T>>(std::in_place, arguments...);
    }
    return static_cast<holder<T>&>(*held_).value;
  }

 private:
  struct base {
    const char* type;
    explicit base(const char* tag) : type(tag) {}
    base(const base&) = default;
    virtual ~base() = default;
    [[nodiscard]] virtual std::unique_ptr<base> clone() const = 0;
  };

  template <std::copy_constructible T>
  struct holder final : base {
    static inline char tag = 0;  // not const, so that no linker merges those of two types
    T value;
    explicit holder(std::in_place_t /*in_place*/, const auto&... arguments)
        : base(&tag), value(arguments...) {}
    [[nodiscard]] std::unique_ptr<base> clone() const override {
      return std::make_unique<holder>(*this);
    }
  };

  std::unique_ptr<base> held_;
};

}  // namespace canonica::detail::odeint
