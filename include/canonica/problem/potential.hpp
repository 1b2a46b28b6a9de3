// Newton's equations for unit masses, q'' = -grad V, from the potential V alone.
#pragma once

#include <type_traits>
#include <utility>

#include <canonica/problem/gradient.hpp>
#include <canonica/problem/misuse.hpp>
#include <canonica/problem/system.hpp>

namespace canonica {
namespace detail {

template <callable V, differentiation Mode = differentiation::fastest>
struct potential_system {
  using form = second_order_form;
  static constexpr bool simd = accepts_simd<V>;
  V energy;
  using plain = std::remove_reference_t<decltype(unwrapped(energy))>;

  template <container Q>
  static void reserve(const Q& q, const auto& /*p*/) {
    if constexpr (rebinds<Q, ad::reverse_number<scalar_of<Q>>>())
      gradient<plain, Q, absent, Mode>::reserve(q, {});
  }

  template <class Time, container Q>
  CANONICA_INLINE constexpr void force(const Time& t, const Q& q, auto& ddq) {
    if constexpr (can_differentiate<Q, Q, ad::reverse_number<scalar_of<Q>>>()) {
      using G = gradient<plain, Q, absent, Mode>;
      constexpr bool generic =
          differentiable_on<plain, typename G::number_type, Time, typename G::q_type>;
      static_assert(
          generic,
          "canonica: V is differentiated by calling it on other types, so it must be "
          "generic, take the time and the positions, and return the energy as it computes "
          "it: [](auto t, const auto& q) { return ...; }.");
      if constexpr (generic) {
        absent none;
        G::find(unwrapped(energy), t, q, none, none, ddq);
      }
    }
  }
};

}  // namespace detail

/// q'' = -grad V for V(t, q), which returns the potential energy and is generic in q. The
/// integrator's p is the velocity.
template <detail::callable V>
constexpr detail::potential_system<V> potential(V energy) {
  return {std::move(energy)};
}

}  // namespace canonica
