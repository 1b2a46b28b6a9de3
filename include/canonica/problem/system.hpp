// Systems made of the user's callables. Each callable writes into its last argument, which arrives
// with the right length and filled with zeros.
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

#include <canonica/problem/form.hpp>
#include <canonica/simd/device.hpp>

namespace canonica {
namespace detail {

template <class F>
concept callable = std::move_constructible<F> &&
                   (std::is_class_v<F> || std::is_function_v<std::remove_pointer_t<F>>);

/// What vectorized() returns: the callable, marked by its type.
template <callable F>
struct simd_callable {
  F f;

  template <class... Arguments>
    requires std::invocable<F&, Arguments...>
  CANONICA_INLINE constexpr decltype(auto) operator()(Arguments&&... arguments) {
    return f(std::forward<Arguments>(arguments)...);
  }
  template <class... Arguments>
    requires std::invocable<const F&, Arguments...>
  CANONICA_INLINE constexpr decltype(auto) operator()(Arguments&&... arguments) const {
    return f(std::forward<Arguments>(arguments)...);
  }
};

template <callable F>
inline constexpr bool accepts_simd = false;
template <callable F>
inline constexpr bool accepts_simd<simd_callable<F>> = true;

/// A callable of somebody else's system. `Portable` says that the call may be in device code.
template <class F, bool Portable>
  requires(!std::is_reference_v<F>)
struct borrowed {
  F& f;
};

template <callable F>
inline constexpr bool is_portable = false;
template <class F>
inline constexpr bool is_portable<borrowed<F, true>> = true;

/// The user's own callable, const if its owner is.
template <class F>
  requires(!std::is_reference_v<F>)
CANONICA_INLINE constexpr F& unwrapped(F& f) {
  return f;  // NOLINT(bugprone-return-const-ref-from-parameter): it is a member of a system
}
template <callable F>
CANONICA_INLINE constexpr F& unwrapped(simd_callable<F>& wrapper) {
  return wrapper.f;
}
template <callable F>
CANONICA_INLINE constexpr const F& unwrapped(const simd_callable<F>& wrapper) {
  return wrapper.f;
}
template <class F, bool Portable>
CANONICA_INLINE constexpr auto& unwrapped(borrowed<F, Portable>& wrapper) {
  return unwrapped(wrapper.f);
}

/// Binds to a reference parameter, but not to one that is taken by value.
template <std::semiregular Output>
struct uncopyable : Output {
  uncopyable(const uncopyable&) = delete;
};

/// Whether a copy refers to the same numbers, as that of a span does.
template <class Output>
inline constexpr bool is_view = false;

/// The callable would write into a copy of its output, and the library would integrate zeros.
template <class F, class Output, class... Inputs>
concept loses_output =
    !is_view<Output> && std::invocable<F&, const Inputs&..., Output> &&
    (!std::is_class_v<Output> || requires(F& f, const Inputs&... inputs) { f(inputs..., {}); } ||
     (!std::is_final_v<Output> && !std::invocable<F&, const Inputs&..., uncopyable<Output>&>));

/// f(inputs..., output), or one readable error.
template <callable F, std::destructible Output, std::destructible... Inputs>
CANONICA_INLINE constexpr void call(F& wrapper, Output& output, const Inputs&... inputs) {
  auto& f = unwrapped(wrapper);
  using plain = std::remove_reference_t<decltype(f)>;
  constexpr bool fits = std::invocable<plain&, const Inputs&..., Output&>;
  static_assert(
      fits || accepts_simd<F>,
      "canonica: the callable does not fit its form. It takes (t, y, dy) in first_order, "
      "(t, q, ddq) or (t, q, v, ddq) in second_order, (t, q, p, out) in partitioned, and "
      "(t, p, dq) or (t, q, dp) in separable; inputs are const, and have the state's type. "
      "A mutable callable needs a system that is not const.");
  static_assert(fits || !accepts_simd<F>,
                "canonica: a vectorized callable takes the time, the const inputs and the output "
                "of its form, all generic: (auto t, const auto& y, auto& dy).");
  if constexpr (fits) {
    static_assert(!loses_output<plain, Output, Inputs...>,
                  "canonica: the callable takes its output by value, so what it writes is lost. "
                  "Take the last argument by reference: auto& dy.");
    call_on<is_portable<F>>(f, inputs..., output);
  }
}

template <callable F>
struct first_order_system {
  using form = first_order_form;
  static constexpr bool simd = accepts_simd<F>;
  F f;

  CANONICA_INLINE constexpr void slope(const auto& t, const auto& y, auto& dy) {
    call(f, dy, t, y);
  }
};

template <callable F, callable G>
struct partitioned_system {
  using form = partitioned_form;
  static constexpr bool simd = accepts_simd<F> && accepts_simd<G>;
  F f;
  G g;

  CANONICA_INLINE constexpr void slopes(const auto& t, const auto& q, const auto& p, auto& dq,
                                        auto& dp) {
    call(f, dq, t, q, p);
    call(g, dp, t, q, p);
  }
};

template <callable F, callable G>
struct separable_system {
  using form = separable_form;
  static constexpr bool simd = accepts_simd<F> && accepts_simd<G>;
  F f;
  G g;

  CANONICA_INLINE constexpr void velocity(const auto& t, const auto& p, auto& dq) {
    call(f, dq, t, p);
  }
  CANONICA_INLINE constexpr void force(const auto& t, const auto& q, auto& dp) {
    call(g, dp, t, q);
  }
};

/// A callable that can do without the velocity is not given it.
template <class G, class Time, class Q, class P>
concept needs_velocity = !std::invocable<G, const Time&, const Q&, P&> &&
                         std::invocable<G, const Time&, const Q&, const P&, P&>;

template <callable G>
struct second_order_system {
  using form = second_order_form;
  static constexpr bool simd = accepts_simd<G>;
  template <class Time, class Q, class P>
  static constexpr bool reads_velocity =
      needs_velocity<decltype(unwrapped(std::declval<G&>())), Time, Q, P>;
  G g;

  CANONICA_INLINE constexpr void force(const auto& t, const auto& q, auto& ddq) {
    call(g, ddq, t, q);
  }
  CANONICA_INLINE constexpr void force(const auto& t, const auto& q, const auto& v, auto& ddq) {
    call(g, ddq, t, q, v);
  }
};

}  // namespace detail

/// Says that `f` also accepts SIMD values, so that one call can serve several stages.
template <detail::callable F>
constexpr auto vectorized(F f) {
  if constexpr (detail::accepts_simd<F>) {
    return f;
  } else {
    return detail::simd_callable<F>{std::move(f)};
  }
}

/// y' = f, with f(t, y, dy).
template <detail::callable F>
constexpr detail::first_order_system<F> first_order(F f) {
  return {std::move(f)};
}

/// q' = f and p' = g, with f(t, q, p, dq) and g(t, q, p, dp).
template <detail::callable F, detail::callable G>
constexpr detail::partitioned_system<F, G> partitioned(F f, G g) {
  return {std::move(f), std::move(g)};
}

/// q' = f and p' = g, with f(t, p, dq) and g(t, q, dp).
template <detail::callable F, detail::callable G>
constexpr detail::separable_system<F, G> separable(F f, G g) {
  return {std::move(f), std::move(g)};
}

/// q'' = g, with g(t, q, ddq) or g(t, q, v, ddq). The integrator's p is the velocity v.
template <detail::callable G>
constexpr detail::second_order_system<G> second_order(G g) {
  return {std::move(g)};
}

}  // namespace canonica
