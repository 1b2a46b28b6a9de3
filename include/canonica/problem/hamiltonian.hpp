// Hamilton's equations, q' = dH/dp and p' = -dH/dq, from H alone, by automatic differentiation:
// in forward mode for a few degrees of freedom, and otherwise in reverse mode.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

#include <canonica/autodiff/forward.hpp>
#include <canonica/autodiff/reverse.hpp>
#include <canonica/problem/system.hpp>

namespace canonica {
namespace detail {

inline constexpr reason unpaired_momenta{status::size_mismatch,
                                         "a Hamiltonian system needs as many momenta as positions",
                                         "reset the integrator with q and p of one length"};

/// Forward mode serves up to this many degrees of freedom. Its cost can grow as their square.
inline constexpr std::size_t most_forward_freedoms = 4;

template <container Row, class D>
using row_of = typename state_traits<Row>::template rebind<D>;

/// Whether H can be differentiated with numbers of type D. If not, one message says why.
template <class H, class Time, class Q, class P, class D>
consteval bool differentiates() {
  constexpr bool matched = alike<Q, P>;
  static_assert(
      matched,
      "canonica: a hamiltonian system needs as many momenta as positions, of the same type.");
  if constexpr (matched) {
    constexpr bool generic =
        requires(H& h, const Time& t, const row_of<Q, D>& q, const row_of<P, D>& p) {
          { h(t, q, p) } -> std::convertible_to<D>;
          requires !number<std::remove_cvref_t<decltype(h(t, q, p))>>;
        };
    static_assert(
        generic,
        "canonica: H is differentiated by calling it on other types, so it must be generic "
        "and return the energy as it computes it: [](auto t, const auto& q, const auto& p) { "
        "return ...; }.");
    return generic;
  }
  return false;
}

template <callable H>
struct hamiltonian_system {
  using form = partitioned_form;
  static constexpr bool simd = accepts_simd<H>;
  H energy;

  static error_code check_lengths(const container auto& q, const container auto& p) {
    return length(q) == length(p) ? nullptr : &unpaired_momenta;
  }

  template <class Time, container Q, container P>
  CANONICA_INLINE void slopes(const Time& t, const Q& q, const P& p, Q& dq, P& dp) {
    using T = scalar_of<Q>;
    constexpr std::size_t n = state_traits<Q>::extent;
    // Forward mode inlines all of H, which pays only if a scalar is at most 8 built-in numbers.
    constexpr bool light = builtin_real<real_in<T>> && sizeof(T) <= 8 * sizeof(lanes_in<T>);
    constexpr bool few = light && n > 0 && n <= most_forward_freedoms && !is_dynamic<P>;
    using D = std::conditional_t<few, ad::forward_number<T, few ? 2 * n : 1, ad::linkage<H>>,
                                 ad::reverse_number<T>>;
    if constexpr (!differentiates<std::remove_reference_t<decltype(unwrapped(energy))>, Time, Q, P,
                                  D>()) {
      return;
    } else if constexpr (few) {
      forward<D>(t, q, p, dq, dp);
    } else {
      reverse<D>(t, q, p, dq, dp);
    }
  }

 private:
  template <ad::active D, container Q, container P>
  CANONICA_WHOLE_GRADIENT void forward(const auto& t, const Q& q, const P& p, Q& dq, P& dp) {
    constexpr std::size_t n = state_traits<Q>::extent;
    row_of<Q, D> x;
    row_of<P, D> y;
    unroll<n>([&](auto i) CANONICA_INLINE {
      x.data()[i] = D::variable(q.data()[i], i);
      y.data()[i] = D::variable(p.data()[i], n + i);
    });
    const D h = unwrapped(energy)(t, std::as_const(x), std::as_const(y));
    unroll<n>([&](auto i) CANONICA_INLINE {
      dq.data()[i] = h.derivative[n + i];
      dp.data()[i] = -h.derivative[i];
    });
  }

  template <ad::active D, container Q, container P>
  CANONICA_RARE void reverse(const auto& t, const Q& q, const P& p, Q& dq, P& dp) {
    using T = scalar_of<Q>;
    if (length(q) != length(p)) {  // for a caller that did not ask check_lengths()
      const T not_a_number(static_cast<real_in<T>>(__builtin_nan("")));
      for (std::size_t i = 0; i < length(dq); ++i) dq.data()[i] = not_a_number;
      for (std::size_t i = 0; i < length(dp); ++i) dp.data()[i] = not_a_number;
      return;
    }
    struct workspace {
      ad::tape<T> tape;
      row_of<Q, D> q;
      row_of<P, D> p;
    };
    // Each thread keeps one workspace. It is taken out while in use, since H may throw or recurse.
    thread_local std::vector<workspace> kept;
    std::vector<workspace> taken = std::move(kept);
    if (taken.empty()) taken = std::vector<workspace>(1);
    workspace& work = taken.front();

    const std::size_t n = length(q);
    const auto enter = [&work](auto& variables, const auto& values, std::size_t first) {
      set_length(variables, length(values));
      for (std::size_t i = 0; i < length(values); ++i) {
        variables.data()[i] = {values.data()[i],
                               T(real_in<T>(1)),
                               &work.tape,
                               {static_cast<std::uint32_t>(first + i), ad::all_lanes}};
      }
    };
    work.tape.restart(2 * n);
    enter(work.q, q, 0);
    enter(work.p, p, n);
    const D h = unwrapped(energy)(t, std::as_const(work.q), std::as_const(work.p));
    work.tape.sweep(h.from, h.rate);
    // At a pole of H an inner derivative of zero must not pass for no force.
    const T zero_if_finite = h.value * real_in<T>(0);
    for (std::size_t i = 0; i < n; ++i) {
      dq.data()[i] = work.tape.derivative(n + i);
      dp.data()[i] = zero_if_finite - work.tape.derivative(i);
    }
    kept = std::move(taken);
  }
};

}  // namespace detail

/// Hamilton's equations for H(t, q, p), which returns the energy and is generic in q and p.
template <detail::callable H>
constexpr detail::hamiltonian_system<H> hamiltonian(H energy) {
  return {std::move(energy)};
}

}  // namespace canonica
