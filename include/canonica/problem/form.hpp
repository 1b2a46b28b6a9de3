// The forms of a differential equation, and the one place that tells them apart.
//
// A system has one or two variables, q and p; the y of a first-order system counts as q. A form
// lists the calls that make up the right-hand side: which variables each call reads, and of which
// it writes the slope. All else follows from that list. A variable that some call reads needs stage
// values, and one whose slope some call writes has increments. If no call writes the slope of q,
// then q' = p. So a new form is one more struct here, and a system that names it.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <canonica/problem/state.hpp>
#include <canonica/problem/status.hpp>

namespace canonica::detail {

inline constexpr std::size_t q_index = 0;
inline constexpr std::size_t p_index = 1;

/// Bit v stands for the variable with index v.
enum variable_set : std::uint8_t { q_only = 1, p_only = 2, q_and_p = 3 };

constexpr bool contains(unsigned variables, std::size_t v) { return (variables >> v & 1U) != 0; }

struct call_pattern {
  variable_set reads;
  variable_set writes;
};

template <call_pattern... Calls>
struct basic_form {
  static constexpr std::size_t call_count = sizeof...(Calls);
  static constexpr call_pattern calls[call_count]{Calls...};

  static constexpr bool has_stages(std::size_t v) { return (contains(Calls.reads, v) || ...); }
  static constexpr bool has_increments(std::size_t v) { return (contains(Calls.writes, v) || ...); }
  static constexpr bool has_p = has_increments(p_index);
  static constexpr bool second_order = !has_increments(q_index);
  /// Whether one call feeds itself, as in y' = f(y), rather than passing through another variable.
  static constexpr bool self_coupled = (((Calls.reads & Calls.writes) != 0) || ...);
  /// Whether each variable can be moved exactly while the other stands still.
  static constexpr bool can_split = !self_coupled;

  /// The variable from whose increments the stage values of v are made.
  static constexpr std::size_t source(std::size_t v) { return has_increments(v) ? v : p_index; }
  /// The call that makes those increments.
  static constexpr std::size_t source_call(std::size_t v) {
    std::size_t call = 0;
    while (!contains(calls[call].writes, source(v))) ++call;
    return call;
  }
};

// Each form has a `code`, which checkpoints store and which therefore never changes, and
// evaluate<Call>(system, t, q, p, dq, dp). That touches only what the call reads and writes, so the
// other arguments may be `absent`.

/// y' = f(t, y)
struct first_order_form : basic_form<call_pattern{q_only, q_only}> {
  static constexpr std::uint32_t code = 1;

  template <std::size_t Call>
  CANONICA_INLINE static constexpr void evaluate(auto& system, const auto& t, const auto& y,
                                                 const auto& /*p*/, auto& dy, auto& /*dp*/) {
    system.slope(t, y, dy);
  }
};

/// q' = f(t, q, p) and p' = g(t, q, p)
struct partitioned_form : basic_form<call_pattern{q_and_p, q_and_p}> {
  static constexpr std::uint32_t code = 2;

  template <std::size_t Call>
  CANONICA_INLINE static constexpr void evaluate(auto& system, const auto& t, const auto& q,
                                                 const auto& p, auto& dq, auto& dp) {
    system.slopes(t, q, p, dq, dp);
  }
};

/// p' = g(t, q) and q' = f(t, p)
struct separable_form : basic_form<call_pattern{q_only, p_only}, call_pattern{p_only, q_only}> {
  static constexpr std::uint32_t code = 3;

  template <std::size_t Call>
  CANONICA_INLINE static constexpr void evaluate(auto& system, const auto& t, const auto& q,
                                                 const auto& p, auto& dq, auto& dp) {
    if constexpr (Call == 0) {
      system.force(t, q, dp);
    } else {
      system.velocity(t, p, dq);
    }
  }
};

/// q'' = g(t, q), with the velocity as p
struct second_order_form : basic_form<call_pattern{q_only, p_only}> {
  static constexpr std::uint32_t code = 4;

  template <std::size_t Call>
  CANONICA_INLINE static constexpr void evaluate(auto& system, const auto& t, const auto& q,
                                                 const auto& /*p*/, auto& /*dq*/, auto& dp) {
    system.force(t, q, dp);
  }
};

/// Whether the force of a second-order system takes the velocity, when it is called on these types.
template <class System, class Time, class Q, class P>
concept velocity_dependent = requires { requires System::template reads_velocity<Time, Q, P>; };

/// q'' = g(t, q, q'), with the velocity as p
struct velocity_dependent_form : basic_form<call_pattern{q_and_p, p_only}> {
  static constexpr std::uint32_t code = 5;

  template <std::size_t Call, class System, class Time, class Q, class P>
  CANONICA_INLINE static constexpr void evaluate(System& system, const Time& t, const Q& q,
                                                 const auto& p, auto& /*dq*/, P& dp) {
    if constexpr (velocity_dependent<System, Time, Q, P>) {
      system.force(t, q, p, dp);
    } else {
      system.force(t, q, dp);  // an approximation may leave the velocity out
    }
  }
};

template <class Form>
concept form = requires {
  { Form::code } -> std::convertible_to<std::uint32_t>;
  { Form::calls[0] } -> std::convertible_to<call_pattern>;
};

/// A system names its `form`, has the members that the form calls, and says in `simd` whether they
/// accept SIMD values. It may have check_lengths(q, p), to refuse states that do not go together.
template <class System>
concept system = std::move_constructible<System> && form<typename System::form> && requires {
  { System::simd } -> std::convertible_to<bool>;
};

/// Whether the system was made by constrained(). The calls of its form leave out the constraint
/// forces.
template <class System>
concept has_constraints = System::form::constrained;

/// Whether the library finds the slopes of the system from an energy. It then has reserve(q, p),
/// which takes the memory that its calls on such arguments need.
template <class System>
concept differentiated = requires(System& whole) { whole.energy; };

/// Stands for a system that belongs to another.
template <system System>
struct system_pointer {
  using form = typename System::form;
  static constexpr bool simd = System::simd;
  System* target = nullptr;
};

/// The object that has the members which a form calls.
template <system System>
CANONICA_INLINE inline System& callables_of(System& whole) {
  return whole;
}
template <system System>
CANONICA_INLINE inline System& callables_of(system_pointer<System>& pointer) {
  return *pointer.target;
}

template <system System, state Q, optional_state P, lanes N>
struct form_for {
  using type = typename System::form;
};
template <system System, state Q, state P, lanes N>
  requires velocity_dependent<
      std::remove_reference_t<decltype(callables_of(std::declval<System&>()))>, N, state_over<Q, N>,
      state_over<P, N>>
struct form_for<System, Q, P, N> {
  using type = velocity_dependent_form;
};
/// The form of a system on these states, with an N for each real number. It may differ from
/// System::form, since only a call with the true types shows which arguments a generic force takes.
template <system System, state Q, optional_state P, lanes N = real_of<Q>>
using form_of = typename form_for<System, Q, P, N>::type;

/// The same for a system that is called on just these types; P is that of the slope of p.
template <system System, class Time, class Q, class P>
using form_on = std::conditional_t<velocity_dependent<System, Time, Q, P>, velocity_dependent_form,
                                   typename System::form>;

/// Whether the system comes with a cheaper one of the same form.
template <class System>
concept has_approximation = requires(System& whole) { callables_of(whole).approximation; };

inline constexpr reason unequal_lengths{
    status::size_mismatch,
    "a second-order system needs as many velocities as positions, in the same shape",
    "reset the integrator with q and p of one length and shape"};

/// Why no step of this system can start from this state, if none can.
template <system System, state Q, optional_state P>
error_code check_start(const Q& q, const P& p) {
  if constexpr (requires { System::check_lengths(q, p); }) {
    if (const error_code refusal = System::check_lengths(q, p)) return refusal;
  }
  if constexpr (System::form::second_order) {
    if (!correspond(q, p)) return &unequal_lengths;
  }
  return all_finite(q) && all_finite(p) ? nullptr : &bad_state;
}

/// The whole right-hand side at one point: dq = q' and dp = p'. False if a callable changed the
/// size of its output.
template <system System, state Q, optional_state P>
bool evaluate_field(System& system, const real_of<Q>& t, const Q& q, const P& p, Q& dq, P& dp) {
  using Form = form_of<System, Q, P>;
  zero_like(q, dq);
  zero_like(p, dp);
  if constexpr (Form::second_order) {
    for (std::size_t k = 0; k < length(q); ++k) scalars(dq)[k] = scalars(p)[k];
  }
  unroll<Form::call_count>([&](auto call) CANONICA_INLINE {
    Form::template evaluate<decltype(call)::value>(callables_of(system), t, q, p, dq, dp);
  });
  if constexpr (has_constraints<System>) add_constraint_forces(callables_of(system), t, q, p, dp);
  return dimensions_of(dq) == dimensions_of(q) && dimensions_of(dp) == dimensions_of(p);
}

}  // namespace canonica::detail
