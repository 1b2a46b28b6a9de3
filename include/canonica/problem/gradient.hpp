// The derivatives of an energy E(t, q, p) or E(t, q), by automatic differentiation: in forward mode
// for a few variables, and otherwise in reverse mode. They are stored as Hamilton's equations have
// them, dq = dE/dp and dp = -dE/dq.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

#include <canonica/autodiff/forward.hpp>
#include <canonica/autodiff/reverse.hpp>
#include <canonica/problem/state.hpp>
#include <canonica/simd/device.hpp>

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

/// How a gradient may be found.
enum class differentiation : std::uint8_t {
  fastest,
  without_tape,  ///< on a state of fixed size: in forward mode, a few variables at a time
  portable,      ///< the same, in a call that may be device code
};

/// Without a tape, one pass carries the derivatives in up to this many variables.
inline constexpr std::size_t most_directions = 16;

/// A tape starts with an edge for each variable, which serves a chain, and with so many more.
inline constexpr std::size_t spare_edges = 4096;

/// P is `absent`, or has the scalars and the length of Q.
template <class Energy, container Q, class P, differentiation Mode = differentiation::fastest>
class gradient {
  using T = scalar_of<Q>;
  static constexpr bool has_p = container<P>;
  static constexpr std::size_t extent = state_traits<Q>::extent;
  /// Inlining all of the energy pays only if a scalar is at most 8 built-in numbers.
  static constexpr bool light = builtin_real<real_in<T>> && sizeof(T) <= 8 * sizeof(lanes_in<T>);
  /// 0 unless the types tell how many there are.
  static constexpr std::size_t variables = [] {
    if constexpr (has_p) {
      return is_dynamic<Q> || is_dynamic<P> ? 0 : 2 * extent;
    } else {
      return is_dynamic<Q> ? 0 : extent;
    }
  }();
  static constexpr bool goes_forward = variables > 0 &&
                                       (Mode != differentiation::fastest ||
                                        (light && variables <= most_forward_variables));
  static constexpr std::size_t directions = goes_forward ? std::min(variables, most_directions) : 1;

 public:
  /// What the energy is called on.
  using number_type =
      std::conditional_t<goes_forward, ad::forward_number<T, directions, ad::linkage<Energy>>,
                         ad::reverse_number<T>>;
  using q_type = row_of<Q, number_type>;
  using p_type = row_of<P, number_type>;

  CANONICA_INLINE static constexpr void find(Energy& energy, const auto& t, const Q& q, const P& p,
                                             auto& dq, auto& dp) {
    if constexpr (!goes_forward) {
      reverse(energy, t, q, p, dq, dp);
    } else if constexpr (variables == directions) {
      forward(energy, t, q, p, dq, dp, index_constant<0>{});
    } else {
      for (std::size_t first = 0; first < variables; first += directions)
        forward(energy, t, q, p, dq, dp, first);
    }
  }

  /// Makes room on this thread for the gradients at states like these, without calling the energy.
  static void reserve([[maybe_unused]] const Q& q, [[maybe_unused]] const P& p) {
    if constexpr (!goes_forward) {
      if (kept().empty()) kept() = std::vector<workspace>(1);
      workspace& work = kept().front();
      resize_like(q, work.q);
      if constexpr (has_p) resize_like(p, work.p);
      work.numbered = 0;
      const std::size_t count = length(q) + length(p);
      work.tape.reserve(count, count + spare_edges);
    }
  }

 private:
  using D = number_type;

  CANONICA_INLINE static constexpr D value(Energy& energy, const auto& t, const q_type& q,
                                           [[maybe_unused]] const p_type& p) {
    constexpr bool portable = Mode == differentiation::portable;
    if constexpr (has_p) {
      return call_on<portable>(energy, t, q, p);
    } else {
      return call_on<portable>(energy, t, q);
    }
  }

  CANONICA_INLINE static constexpr void each_position(const auto& body) {
    if constexpr (variables == directions) {
      unroll<extent>(body);
    } else {
      repeat<extent, false>(body);
    }
  }

  /// The derivatives in `directions` variables from the one numbered `first`. The positions come
  /// before the momenta. For an earlier variable the difference of the numbers wraps around.
  CANONICA_WHOLE_GRADIENT static constexpr void forward(Energy& energy, const auto& t, const Q& q,
                                                        const P& p, auto& dq, auto& dp,
                                                        auto first) {
    const auto enter = [first](D& to, const T& x, std::size_t n) CANONICA_INLINE {
      to = n - first < directions ? D::variable(x, n - first) : D(x);
    };
    q_type x;
    p_type y;
    each_position([&](std::size_t i) CANONICA_INLINE {
      enter(scalars(x)[i], scalars(q)[i], i);
      if constexpr (has_p) enter(scalars(y)[i], scalars(p)[i], extent + i);
    });
    const D e = value(energy, t, x, y);
    each_position([&](std::size_t i) CANONICA_INLINE {
      if constexpr (has_p) {
        if (extent + i - first < directions) scalars(dq)[i] = e.derivative[extent + i - first];
      }
      if (i - first < directions) scalars(dp)[i] = -e.derivative[i - first];
    });
  }

  struct workspace {
    ad::tape<T> tape;
    q_type q;
    p_type p;
    std::size_t numbered = 0;  ///< the length for which q and p know their nodes
  };

  /// Each thread keeps one workspace, or none.
  static std::vector<workspace>& kept() {
    thread_local std::vector<workspace> one;
    return one;
  }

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
    // The workspace is taken out while in use, since the energy may throw or recurse.
    std::vector<workspace> taken = std::move(kept());
    if (taken.empty()) taken = std::vector<workspace>(1);
    workspace& work = taken.front();

    const auto enter = [&](auto& variables, const auto& values, std::size_t first_node) {
      resize_like(values, variables);
      D* const to = scalars(variables);
      if (work.numbered != n) {
        for (std::size_t i = 0; i < n; ++i)
          to[i] = D::along(T{}, ad::link::to_node(first_node + i));
      }
      const T* const from = scalars(values);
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
      if constexpr (has_p) scalars(dq)[i] = work.tape.take_derivative(n + i);
      scalars(dp)[i] = zero_if_finite - work.tape.take_derivative(i);
    }
    kept() = std::move(taken);
  }

  static void fail([[maybe_unused]] auto& dq, auto& dp) {
    const T not_a_number(static_cast<real_in<T>>(__builtin_nan("")));
    if constexpr (has_p) {
      for (std::size_t i = 0; i < length(dq); ++i) scalars(dq)[i] = not_a_number;
    }
    for (std::size_t i = 0; i < length(dp); ++i) scalars(dp)[i] = not_a_number;
  }
};

/// Whether the energy can be called on the numbers D, and returns one with its derivatives.
template <class Energy, class D, class... Arguments>
concept differentiable_on = requires(Energy& energy, const Arguments&... arguments) {
  { energy(arguments...) } -> std::convertible_to<D>;
  requires !number<std::remove_cvref_t<decltype(energy(arguments...))>>;
};

}  // namespace canonica::detail
