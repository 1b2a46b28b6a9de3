// A system together with a cheap approximation of it. Everything but the fixed-point iteration of a
// single run sees the system alone.
#pragma once

#include <concepts>
#include <utility>

#include <canonica/problem/misuse.hpp>
#include <canonica/problem/system.hpp>

namespace canonica {
namespace detail {

template <system System, system Cheap>
struct approximated_system : System {
  static constexpr bool simd = System::simd && Cheap::simd;
  Cheap approximation;
};

}  // namespace detail

/// `system`, with most calls of it replaced by calls of `cheap`. That is a system of the same form,
/// or, for first_order and second_order, its callable. The steps are those of `system` to rounding,
/// however poor the approximation is.
template <std::move_constructible System, std::move_constructible Cheap>
constexpr auto with_approximation(System system, Cheap cheap) {
  if constexpr (!detail::system<System>) {
    return system;  // make_integrator says what is wrong with it
  } else if constexpr (detail::system<Cheap>) {
    constexpr bool same_form = std::same_as<typename System::form, typename Cheap::form>;
    static_assert(same_form,
                  "canonica: an approximation has the form of its system. Make both with the same "
                  "function, such as second_order.");
    if constexpr (same_form) {
      return detail::approximated_system<System, Cheap>{std::move(system), std::move(cheap)};
    } else {
      return system;
    }
  } else if constexpr (std::same_as<typename System::form, detail::first_order_form>) {
    return with_approximation(std::move(system), first_order(std::move(cheap)));
  } else if constexpr (std::same_as<typename System::form, detail::second_order_form>) {
    return with_approximation(std::move(system), second_order(std::move(cheap)));
  } else {
    static_assert(detail::refused<Cheap>,
                  "canonica: wrap the approximation as its system is wrapped, in separable, "
                  "partitioned or hamiltonian.");
    return system;
  }
}

}  // namespace canonica
