// A system of references to the callables of another. A step in place calls this one, so that the
// caller's system may be const, and is never copied.
#pragma once

#include <type_traits>

#include <canonica/problem/hamiltonian.hpp>
#include <canonica/problem/potential.hpp>
#include <canonica/problem/system.hpp>

namespace canonica::detail {

/// The same equations, without an approximation or a Jacobian. `Portable` says that they may be
/// evaluated in device code. An energy of a state of fixed size is differentiated without the heap.
template <bool Portable, class System>
  requires system<std::remove_const_t<System>>
CANONICA_INLINE constexpr auto borrow(System& whole) {
  using form = typename System::form;
  const auto to = []<class F>(F& f) CANONICA_INLINE { return borrowed<F, Portable>{f}; };
  constexpr auto mode = Portable ? differentiation::portable : differentiation::without_tape;
  if constexpr (differentiated<System>) {
    using energy = decltype(to(whole.energy));
    return std::conditional_t<form::second_order, potential_system<energy, mode>,
                              hamiltonian_system<energy, mode>>{to(whole.energy)};
  } else if constexpr (!form::has_p) {
    return first_order(to(whole.f));
  } else if constexpr (form::second_order) {
    return second_order(to(whole.g));
  } else if constexpr (form::can_split) {
    return separable(to(whole.f), to(whole.g));
  } else {
    return partitioned(to(whole.f), to(whole.g));
  }
}

}  // namespace canonica::detail
