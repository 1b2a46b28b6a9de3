// Hamilton's equations, q' = dH/dp and p' = -dH/dq, from H alone.
#pragma once

#include <type_traits>
#include <utility>

#include <canonica/problem/gradient.hpp>
#include <canonica/problem/misuse.hpp>
#include <canonica/problem/system.hpp>

namespace canonica {
namespace detail {

inline constexpr reason unpaired_momenta{
    status::size_mismatch,
    "a Hamiltonian system needs as many momenta as positions, in the same shape",
    "reset the integrator with q and p of one length and shape"};

template <callable H, differentiation Mode = differentiation::fastest>
struct hamiltonian_system {
  using form = partitioned_form;
  static constexpr bool simd = accepts_simd<H>;
  /// The slope of p depends on p only as that of q depends on q.
  static constexpr bool is_canonical = true;
  H energy;
  using plain = std::remove_reference_t<decltype(unwrapped(energy))>;

  static error_code check_lengths(const container auto& q, const container auto& p) {
    return correspond(q, p) ? nullptr : &unpaired_momenta;
  }

  template <container Q, container P>
  static void reserve(const Q& q, const P& p) {
    using D = ad::reverse_number<scalar_of<Q>>;
    if constexpr (alike<Q, P> && rebinds<Q, D>() && rebinds<P, D>())
      gradient<plain, Q, P, Mode>::reserve(q, p);
  }

  template <class Time, container Q, container P>
  CANONICA_INLINE constexpr void slopes(const Time& t, const Q& q, const P& p, Q& dq, P& dp) {
    constexpr bool matched = alike<Q, P>;
    static_assert(
        matched,
        "canonica: a hamiltonian system needs as many momenta as positions, of the same type.");
    if constexpr (!matched) {
      return;
    } else if constexpr (can_differentiate<Q, P, ad::reverse_number<scalar_of<Q>>>()) {
      using G = gradient<plain, Q, P, Mode>;
      constexpr bool generic = differentiable_on<plain, typename G::number_type, Time,
                                                 typename G::q_type, typename G::p_type>;
      static_assert(
          generic,
          "canonica: H is differentiated by calling it on other types, so it must be generic "
          "and return the energy as it computes it: [](auto t, const auto& q, const auto& p) { "
          "return ...; }.");
      if constexpr (generic) G::find(unwrapped(energy), t, q, p, dq, dp);
    }
  }
};

}  // namespace detail

/// Hamilton's equations for H(t, q, p), which returns the energy and is generic in q and p.
template <detail::callable H>
constexpr detail::hamiltonian_system<H> hamiltonian(H energy) {
  return {std::move(energy)};
}

}  // namespace canonica
