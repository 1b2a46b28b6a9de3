// Which other kind of sweep may take the place of the plain one, on many unknowns.
#pragma once

#include <concepts>
#include <cstddef>

#include <canonica/solver/momentum_update.hpp>
#include <canonica/solver/preconditioner.hpp>

namespace canonica::detail {

/// begin() is called after the first sweep. While it is_active(), update(group) makes the new stage
/// values of a group, and returns their squared relative change if it `measures` that.
template <class A>
concept acceleration = requires(A& a, std::size_t group) {
  { A::measures } -> std::convertible_to<bool>;
  { a.is_active() } -> std::same_as<bool>;
  a.begin();
  a.update(group);
};

struct no_acceleration {
  static constexpr bool measures = true;
  static constexpr bool is_active() { return false; }
  static void begin() {}
  static int update(std::size_t /*group*/) { return 0; }
};

template <equations E>
CANONICA_INLINE inline acceleration auto acceleration_for([[maybe_unused]] E& equations) {
  if constexpr (preconditionable<E>) {
    return preconditioner<E>(equations);
  } else if constexpr (may_have_masses<E>) {
    return momentum_update<E>(equations);
  } else {
    return no_acceleration{};
  }
}

}  // namespace canonica::detail
