// The derivatives of an energy E(t, q, p) or E(t, q), by automatic differentiation: in forward mode
// for a few variables, and otherwise in reverse mode. They are stored as Hamilton's equations have
// them, dq = dE/dp and dp = -dE/dq.
#pragma once

#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

#include <canonica/autodiff/forward.hpp>
#include <canonica/autodiff/reverse.hpp>
#include <canonica/problem/state.hpp>

namespace canonica::detail {

/// Forward mode serves up to this many variables. Its cost can grow as their square.
inline constexpr std::size_t most_forward_variables = 8;

template <class Row, class D>
struct row_over {
  using type = absent;
};
template <container Row, class D>
struct row_over<Row, D> {
  using type = typename state_traits<Row>::template rebind<D>;
};
template <class Row, class D>
using row_of = typename row_over<Row, D>::type;

/// P is `absent`, or has the scalars and the length of Q.
template <class Energy, container Q, class P>
class gradient {
  using T = scalar_of<Q>;
  static constexpr bool has_p = container<P>;
  static constexpr std::size_t extent = state_traits<Q>::extent;
  /// Inlining all of the energy pays only if a scalar is at most 8 built-in numbers.
  static constexpr bool light = builtin_real<real_in<T>> && sizeof(T) <= 8 * sizeof(lanes_in<T>);
  static constexpr bool few = [] {
    if constexpr (has_p) {
      return light && extent > 0 && extent <= most_forward_variables / 2 && !is_dynamic<P>;
    } else {
      return light && extent > 0 && extent <= most_forward_variables;
    }
  }();

 public:
  /// What the energy is called on.
  using number_type = std::conditional_t<
      few, ad::forward_number<T, few ? (has_p ? 2 : 1) * extent : 1, ad::linkage<Energy>>,
      ad::reverse_number<T>>;
  using q_type = row_of<Q, number_type>;
  using p_type = row_of<P, number_type>;

  CANONICA_INLINE static void find(Energy& energy, const auto& t, const Q& q, const P& p, auto& dq,
                                   auto& dp) {
    if constexpr (few) {
      forward(energy, t, q, p, dq, dp);
    } else {
      reverse(energy, t, q, p, dq, dp);
    }
  }

 private:
  using D = number_type;

  CANONICA_INLINE static D value(Energy& energy, const auto& t, const q_type& q,
                                 [[maybe_unused]] const p_type& p) {
    if constexpr (has_p) {
      return energy(t, q, p);
    } else {
      return energy(t, q);
    }
  }

  CANONICA_WHOLE_GRADIENT static void forward(Energy& energy, const auto& t, const Q& q, const P& p,
                                              auto& dq, auto& dp) {
    q_type x;
    p_type y;
    unroll<extent>([&](auto i) CANONICA_INLINE {
      x.data()[i] = D::variable(q.data()[i], i);
      if constexpr (has_p) y.data()[i] = D::variable(p.data()[i], extent + i);
    });
    const D e = value(energy, t, x, y);
    unroll<extent>([&](auto i) CANONICA_INLINE {
      if constexpr (has_p) dq.data()[i] = e.derivative[extent + i];
      dp.data()[i] = -e.derivative[i];
    });
  }

  struct workspace {
    ad::tape<T> tape;
    q_type q;
    p_type p;
    std::size_t numbered = 0;  ///< the length for which q and p know their nodes
  };

  /// With the energy inlined, the compiler can tell which operations need the tape.
  __attribute__((noinline, flatten)) static D inlined_value(Energy& energy, const auto& t,
                                                            const workspace& work) {
    // Copied, since a sum that was built in the caller's memory would not be kept in registers.
    const D e = value(energy, t, work.q, work.p);
    return {e.value, e.rate, e.from};
  }

  CANONICA_RARE static void reverse(Energy& energy, const auto& t, const Q& q, const P& p, auto& dq,
                                    auto& dp) {
    const std::size_t n = length(q);
    if (has_p && length(p) != n) return fail(dq, dp);  // for a caller that did not check
    // Each thread keeps one workspace. It is taken out while in use, since the energy may throw or
    // recurse.
    thread_local std::vector<workspace> kept;
    std::vector<workspace> taken = std::move(kept);
    if (taken.empty()) taken = std::vector<workspace>(1);
    workspace& work = taken.front();

    const auto enter = [&](auto& variables, const auto& values, std::size_t first_node) {
      set_length(variables, n);
      D* const to = variables.data();
      if (work.numbered != n) {
        for (std::size_t i = 0; i < n; ++i)
          to[i] = D::along(T{}, ad::link::to_node(first_node + i));
      }
      const T* const from = values.data();
      for (std::size_t i = 0; i < n; ++i) to[i].value = from[i];
    };
    enter(work.q, q, 1);
    if constexpr (has_p) enter(work.p, p, 1 + n);
    work.numbered = n;

    const D e = work.tape.record(has_p ? 2 * n : n, [&] {
      if constexpr (light) {
        return inlined_value(energy, t, work);
      } else {
        return value(energy, t, work.q, work.p);
      }
    });
    if (!work.tape.sweep(e.from, e.rate)) return fail(dq, dp);
    // At a pole of the energy an inner derivative of zero must not pass for no force.
    const T zero_if_finite = e.value * real_in<T>(0);
    for (std::size_t i = 0; i < n; ++i) {
      if constexpr (has_p) dq.data()[i] = work.tape.take_derivative(n + i);
      dp.data()[i] = zero_if_finite - work.tape.take_derivative(i);
    }
    kept = std::move(taken);
  }

  static void fail([[maybe_unused]] auto& dq, auto& dp) {
    const T not_a_number(static_cast<real_in<T>>(__builtin_nan("")));
    if constexpr (has_p) {
      for (std::size_t i = 0; i < length(dq); ++i) dq.data()[i] = not_a_number;
    }
    for (std::size_t i = 0; i < length(dp); ++i) dp.data()[i] = not_a_number;
  }
};

/// Whether the energy can be called on the numbers D, and returns one with its derivatives.
template <class Energy, class D, class... Arguments>
concept differentiable_on = requires(Energy& energy, const Arguments&... arguments) {
  { energy(arguments...) } -> std::convertible_to<D>;
  requires !number<std::remove_cvref_t<decltype(energy(arguments...))>>;
};

}  // namespace canonica::detail
