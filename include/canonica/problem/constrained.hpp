// A system with holonomic constraints, whose Jacobian is G = dphi/dq:
//
//   q' = f(t, q, p),    p' = g(t, q, p) - G(q)^T lambda,    phi(q) = 0.
//
// The calls of its form give f and g alone. The solver adds the constraint forces.
#pragma once

#include <cstddef>
#include <cstdint>

#include <canonica/problem/system.hpp>

namespace canonica::detail {

template <form Free>
struct constrained_form : Free {
  static constexpr std::uint32_t code = 256 + Free::code;
  static constexpr bool can_split = false;
  static constexpr bool constrained = true;
};

inline constexpr reason unpaired_state{status::size_mismatch,
                                       "a constrained system needs as many momenta as positions",
                                       "give q and p one length"};

/// `Jacobian` is `absent` if the library differentiates phi.
template <system System, callable Phi, callable Jacobian>
struct constrained_system : System {
  using form = constrained_form<typename System::form>;
  Phi phi;
  Jacobian phi_jacobian;
  std::size_t constraint_count;

  static error_code check_lengths(const container auto& q, const container auto& p) {
    if (length(q) != length(p)) return &unpaired_state;
    if constexpr (requires { System::check_lengths(q, p); }) return System::check_lengths(q, p);
    return nullptr;
  }
};

}  // namespace canonica::detail
