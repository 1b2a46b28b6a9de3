// Any method as a stepper for Boost.Odeint.
#pragma once

#include <canonica/canonica.hpp>

#include <concepts>
#include <type_traits>
#include <utility>

#include <boost/numeric/odeint/stepper/stepper_categories.hpp>
#include <boost/numeric/odeint/util/odeint_error.hpp>

#include <canonica/base/throw.hpp>
#include <canonica/interop/odeint_arguments.hpp>
#include <canonica/interop/odeint_iterator.hpp>
#include <canonica/interop/odeint_memory.hpp>

namespace canonica {

/// Thrown by a step that fails, since Odeint ignores results. The caller's state is left as it was.
class odeint_failure : public boost::numeric::odeint::odeint_error {
 public:
  explicit odeint_failure(const outcome& failed)
      : odeint_error("canonica: " + failed.message()), status_(failed.status()) {}

  [[nodiscard]] canonica::status status() const { return status_; }

 private:
  canonica::status status_;
};

namespace detail::odeint {

/// The types of q and p. Like Odeint's symplectic steppers, one named by q alone takes pairs too.
template <class State>
struct parts {
  using q = State;
  using p = State;
};
template <class Q, class P>
struct parts<std::pair<Q, P>> {
  using q = Q;
  using p = P;
};

/// Stops the compilation with one message, or returns true.
template <class State>
consteval bool usable_state() {
  using Q = typename parts<State>::q;
  using P = typename parts<State>::p;
  using Part = std::conditional_t<state<row_for<Q>>, P, Q>;
  if constexpr (container<Part>) {
    return detail::usable_state<Part>();
  } else {
    constexpr bool usable = state<row_for<Part>>;
    static_assert(usable,
                  "canonica: the state of an odeint_stepper is a number, a std::array, "
                  "boost::array, std::vector or uBLAS vector, an Eigen vector or matrix with "
                  "<canonica/eigen.hpp>, a struct with canonica::struct_traits, or a std::pair of "
                  "those.");
    return usable;
  }
}

template <tableau M>
constexpr int order_of() {
  if constexpr (splitting<M> && exact_method<M>) {
    return separable_order<M>;
  } else if constexpr (exact_method<M>) {
    return proved_order<M>;
  } else if constexpr (requires { M::order; }) {
    return M::order;
  } else {
    static_assert(exact_method<M>,
                  "canonica: Odeint asks for the order of a method that has no proofs. Give it a "
                  "member: static constexpr int order.");
    return 0;
  }
}

}  // namespace detail::odeint

// It holds a stepper, but has no system among its template arguments; see base/target.hpp.
inline namespace CANONICA_TARGET {

/// A fixed-step Odeint stepper. A step of 0 does nothing. It keeps the rounding carry and the
/// starting guess for as long as each call goes on from the last; given another state, time, step
/// or type of system, it acts exactly as a new stepper would. A copy goes on bit for bit as the
/// original does.
template <tableau M, std::copyable State, detail::solver Solver = fixed_point>
class odeint_stepper {
  using Q = typename detail::odeint::parts<State>::q;
  using P = typename detail::odeint::parts<State>::p;
  static constexpr bool usable = detail::odeint::usable_state<State>();

 public:
  using stepper_category = boost::numeric::odeint::stepper_tag;
  using state_type = State;
  using deriv_type = State;
  using value_type =
      detail::real_of<detail::odeint::row_for<std::conditional_t<usable, Q, double>>>;
  using time_type = detail::odeint::time_for<value_type>;
  using order_type = unsigned short;

  static constexpr order_type order_value = static_cast<order_type>(detail::odeint::order_of<M>());
  [[nodiscard]] static constexpr order_type order() { return order_value; }

  /// One step in place. The state is x, or a pair of q and p.
  template <std::move_constructible System>
  void do_step(System system, auto&& state, time_type t, time_type dt) {
    step(system, state, state, t, dt);
  }

  /// One step of q and p in place.
  template <std::move_constructible System, class Momentum>
    requires(!std::convertible_to<Momentum, time_type>)
  void do_step(System system, auto&& q, Momentum&& p, time_type t, time_type dt) {
    const std::pair<decltype((q)), decltype((p))> state(q, p);
    step(system, state, state, t, dt);
  }

  /// One step from `in` to `out`.
  template <std::move_constructible System>
  void do_step(System system, const auto& in, time_type t, auto&& out, time_type dt) {
    step(system, in, out, t, dt);
  }

  /// Forgets what is carried between steps.
  void reset() { memory_ = {}; }

  /// Part of Odeint's interface. Every step fits itself to its state, so this need only forget.
  void adjust_size(const auto& /*state*/) { reset(); }

 private:
  template <class System, class In, class Out>
  void step(System& system, const In& in, Out& out, const time_type& t, const time_type& dt) {
    using namespace detail::odeint;
    auto& f = referent(system);
    using F = std::remove_reference_t<decltype(f)>;
    if constexpr (!usable) {
      return;
    } else if constexpr (pair<In> && pair<Out>) {
      const auto& q = referent(referent(in).first);
      const auto& p = referent(referent(in).second);
      auto& new_q = referent(referent(out).first);
      auto& new_p = referent(referent(out).second);
      using view = split_system<F, Q, P>;
      if constexpr (fits<decltype(q), decltype(new_q), Q, decltype(p), decltype(new_p), P>()) {
        if constexpr (detail::usable_together<M, view, row_for<Q>, row_for<P>>()) {
          if (dt == 0) [[unlikely]] {
            new_q = q;
            new_p = p;
            return;
          }
          const auto& result = advance(view{&f}, as_row(q), as_row(p), t, dt);
          new_q = as_part<Q>(result.q.value);
          new_p = as_part<P>(result.p.value);
        }
      }
    } else if constexpr (tableau_pair<M> || pair<F> || pair<State>) {
      static_assert(
          pair<In> && pair<Out>,
          "canonica: a partitioned method, a pair of systems or a stepper for pairs needs "
          "q and p. Pass std::make_pair(std::ref(q), std::ref(p)) as the state.");
    } else if constexpr (fits<decltype(referent(in)), decltype(referent(out)), Q>()) {
      if (dt == 0) [[unlikely]] {
        referent(out) = referent(in);
        return;
      }
      const auto& result =
          advance(whole_system<F, Q>{&f}, as_row(referent(in)), detail::absent{}, t, dt);
      referent(out) = as_part<Q>(result.q.value);
    }
  }

  /// Whether each input and output is of its declared type. If not, one message says so.
  template <class InQ, class OutQ, class ForQ, class InP = InQ, class OutP = OutQ,
            class ForP = ForQ>
  static consteval bool fits() {
    constexpr bool all = std::same_as<std::remove_cvref_t<InQ>, ForQ> &&
                         std::same_as<OutQ, ForQ&> &&
                         std::same_as<std::remove_cvref_t<InP>, ForP> && std::same_as<OutP, ForP&>;
    static_assert(all,
                  "canonica: the state must be writable, and of the type that the odeint_stepper "
                  "was declared with.");
    return all;
  }

  template <detail::system View, detail::state RowQ, detail::optional_state RowP>
  const auto& advance(const View& view, const RowQ& q, const RowP& p, const time_type& t,
                      const time_type& dt) {
    using external_state_stepper =
        detail::odeint::external_state_stepper<M, Solver, View, RowQ, RowP>;
    auto& run = memory_.template find_or_make<external_state_stepper>(q, p);
    if (const detail::error_code result = run.step(view, q, p, t, dt)) [[unlikely]] {
      detail::throw_error(odeint_failure(detail::report(result, t, dt)));
    }
    return run.equations();
  }

  detail::odeint::memory memory_;
};

}  // namespace CANONICA_TARGET

template <tableau M, std::copyable State, detail::solver Solver>
inline constexpr bool detail::odeint::is_own_stepper<odeint_stepper<M, State, Solver>> = true;

}  // namespace canonica
