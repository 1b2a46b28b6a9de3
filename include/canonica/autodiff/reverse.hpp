// Reverse-mode differentiation: a gradient of any length for a few times the cost of the function.
//
// A number is a function of one node of the tape, or of the difference of two, and carries its
// slope with respect to that. Only an operation that joins two different links is therefore
// recorded. The function is run anew for every gradient, so it may branch and read parameters that
// change.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>

#include <canonica/autodiff/functions.hpp>
#include <canonica/autodiff/tape.hpp>

namespace canonica::detail::ad {

// The compiler prints this name when H calls std::sin(q[0]), or assigns q[0] to a double.
namespace in_h_write_auto_and_unqualified_maths {

template <number T>
struct reverse_number : differentiable<reverse_number<T>> {
  T value;
  T rate;  ///< the slope of the value along the link
  link from;

  CANONICA_INLINE reverse_number() : value(), rate() {}
  template <class U>
    requires(!std::same_as<U, reverse_number> && constant_for<U, T>)
  CANONICA_INLINE reverse_number(const U& constant) : value(as_constant<T>(constant)), rate() {}
  CANONICA_INLINE reverse_number(const T& x, const T& slope, const link& to)
      : value(x), rate(slope), from{to.nodes, to.flags} {}

  // Members are copied one by one, because GCC keeps a number in memory that is copied as a whole.
  CANONICA_INLINE reverse_number(const reverse_number& x)
      : reverse_number(x.value, x.rate, x.from) {}
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): member by member, it is harmless
  CANONICA_INLINE reverse_number& operator=(const reverse_number& x) {
    value = x.value;
    rate = x.rate;
    from.nodes = x.from.nodes;
    from.flags = x.from.flags;
    return *this;
  }

  CANONICA_INLINE static reverse_number along(const T& x, const link& to) {
    return {x, T(real_in<T>(1)), to};
  }

  template <slope Slope, class X>
  CANONICA_INLINE static reverse_number chain(const T& f, const reverse_number& x, const X& f_x) {
    return {f, times<Slope>(f_x, x.rate), x.link_for(f_x)};
  }

  template <slope Slope, class X, class Y>
  CANONICA_INLINE static reverse_number chain(const T& f, const reverse_number& x, const X& f_x,
                                              const reverse_number& y, const Y& f_y) {
    const link to_x = x.link_for(f_x);
    const link to_y = y.link_for(f_y);
    const auto x_rate = [&]() CANONICA_INLINE { return times<Slope>(f_x, x.rate); };
    const auto y_rate = [&]() CANONICA_INLINE { return times<Slope>(f_y, y.rate); };
    // Within a function of one variable the compiler sees that this holds, and drops the rest.
    if (to_x.nodes == to_y.nodes)
      return {f, x_rate() + y_rate(), {to_x.nodes, (to_x.flags | to_y.flags) & all_lanes}};
    if constexpr (std::same_as<Y, unit_slope<-1>>) {
      if (to_x.is_direct() && y.from.is_direct()) return along(f, link::difference(to_x, to_y));
    }
    if (to_y.nodes == 0) [[unlikely]]
      return {f, x_rate(), to_x};
    if (to_x.nodes == 0) [[unlikely]]
      return {f, y_rate(), to_y};
    recorder<T>& tape = this_thread_recorder<T>;
    if (!tape.ends_with(to_x)) {
      if (tape.ends_with(to_y)) return along(f, tape.add(to_x, x_rate(), true));
      tape.add(to_x, x_rate(), false);
    }
    return along(f, tape.add(to_y, y_rate(), true));
  }

  CANONICA_INLINE static reverse_number blend(bool condition, const reverse_number& a,
                                              const reverse_number& b) {
    if (condition) return a;
    return b;
  }

  template <simd_real R, std::size_t N>
  CANONICA_INLINE static reverse_number blend(mask<R, N> condition, const reverse_number& a,
                                              const reverse_number& b) {
    condition = untraceable(condition);
    return chain<slope::bounded>(choose(condition, a.value, b.value), a.only(condition),
                                 unit_slope<1>{}, b.only(!condition), unit_slope<1>{});
  }

 private:
  /// The number with no derivatives outside the lanes `where`.
  [[nodiscard]] CANONICA_INLINE reverse_number only(const auto& where) const {
    return {value, choose(where, rate, T{}), {from.nodes, from.flags & lanes_where(where)}};
  }

  /// The link of a function of this number, whose slope is of the type S.
  template <class S>
  [[nodiscard]] CANONICA_INLINE link link_for(const S& /*slope*/) const {
    return {from.nodes, std::same_as<S, unit_slope<1>> ? from.flags : from.flags & all_lanes};
  }
};

}  // namespace in_h_write_auto_and_unqualified_maths

using in_h_write_auto_and_unqualified_maths::reverse_number;

}  // namespace canonica::detail::ad
