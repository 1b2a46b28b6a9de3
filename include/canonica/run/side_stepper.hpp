// A second stepper on the same system, for work that must leave the run itself alone: the half
// steps that check a step, the measurement of noise, and output within a step.
#pragma once

#include <cstddef>
#include <memory>
#include <type_traits>

#include <canonica/run/heap_box.hpp>
#include <canonica/run/stepper.hpp>

namespace canonica::detail {

template <class Stepper>
concept any_stepper =
    equations<typename Stepper::equations_type> && solver<typename Stepper::solver_name>;

/// A small plain system is copied, so that both steppers are of one type and share their code. Any
/// other may be costly or impossible to copy, and is pointed to.
template <system System>
inline constexpr bool cheap_to_copy = std::is_trivially_copyable_v<System> &&
                                      std::copy_constructible<System> && sizeof(System) <= 256;

/// The steps of a side stepper are none of the run's, but their cost is.
inline void add_side_work(counters& total, const counters& side) {
  total.iterations += side.iterations;
  total.evaluations += side.evaluations;
  total.factorisations += side.factorisations;
}

template <any_stepper Stepper>
class side_stepper {
  using E = typename Stepper::equations_type;
  using System = typename E::system_type;
  using shared = std::conditional_t<cheap_to_copy<System>, System, system_pointer<System>>;

 public:
  using type = stepper<typename E::method_type, typename Stepper::solver_name, shared,
                       typename E::q_type, typename E::p_type>;

  /// The stepper with the state, the time, the step and the increments of `main`, and no work
  /// counted. It is made at the first call; the state must then keep its length.
  type& copy_of(const Stepper& main) {
    const E& from = main.equations;
    // Calling a system has never needed it to be const, and the integrator's is no const object.
    const shared system(share(const_cast<System&>(from.system)));
    if (!side_) side_ = std::make_unique<type>(system, from.t, from.q.value, value_of(from.p));
    auto& to = side_->equations;
    std::construct_at(&to.system, system);
    to.q = from.q;
    to.p = from.p;
    to.t = from.t;
    to.t_carry = from.t_carry;
    to.set_step(from.h);
    to.work = {};
    side_->has_history = false;
    return *side_;
  }

 private:
  static shared share(System& system) {
    if constexpr (cheap_to_copy<System>) {
      return system;
    } else {
      return {&system};
    }
  }

  std::unique_ptr<type> side_;
};

}  // namespace canonica::detail
