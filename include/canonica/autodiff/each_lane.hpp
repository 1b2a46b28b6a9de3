// A function of plain numbers, called once for each lane. Its derivative is unknown, so numbers
// that carry derivatives are refused.
#pragma once

#include <concepts>
#include <cstddef>
#include <type_traits>

#include <canonica/autodiff/arithmetic.hpp>

namespace canonica::detail {

template <class T>
concept has_derivatives = ad::active<T> || taylor_layout<T>;

/// It depends on no type, so the message comes once, however many kinds of number H is called with.
template <bool Plain>
struct each_lane_check {
  static_assert(Plain,
                "canonica: each_lane cannot differentiate its function, so it takes no dual "
                "numbers, and none of the numbers inside H or V. Write the function with generic "
                "maths, select and lookup, or give the force itself to second_order.");
};

/// The first of the types that has derivatives or, if none has, the first pack.
template <class... X>
struct first_special {};
template <class First, class... X>
struct first_special<First, X...>
    : std::conditional_t<has_derivatives<First> || (packed<First> && !(has_derivatives<X> || ...)),
                         std::type_identity<First>, first_special<X...>> {};

/// What the function is given for an argument.
template <class X>
CANONICA_INLINE constexpr decltype(auto) in_lane(const X& x, [[maybe_unused]] std::size_t index) {
  if constexpr (packed<X>) {
    return x[index];
  } else {
    return x;
  }
}

/// Stops the compilation, and stands for the result so that no other error follows.
template <has_derivatives D>
constexpr D refuse_derivatives() {
  static_cast<void>(each_lane_check<!has_derivatives<D>>{});
  return D();
}

}  // namespace canonica::detail

namespace canonica {

/// f(x...) in each lane. An argument that is no SIMD value is the same in all lanes. If f returns
/// bool, the result is a condition for select().
template <class F, class... X>
  requires(detail::has_derivatives<X> || ...) ||
          requires(F& f, const X&... x) { f(detail::in_lane(x, 0)...); }
CANONICA_INLINE constexpr auto each_lane(F&& f, const X&... x) {
  if constexpr ((detail::has_derivatives<X> || ...)) {
    return detail::refuse_derivatives<typename detail::first_special<X...>::type>();
  } else if constexpr (!(detail::packed<X> || ...)) {
    return f(x...);
  } else {
    using V = typename detail::first_special<X...>::type;
    using answer = std::remove_cvref_t<decltype(f(detail::in_lane(x, 0)...))>;
    static_assert(((!detail::packed<X> || std::same_as<X, V>) && ...),
                  "canonica: the SIMD values of each_lane must be of one type.");
    if constexpr (detail::has_derivatives<answer>) {
      return detail::refuse_derivatives<answer>();
    } else {
      V result = 0;
      // One loop for all lanes, so that a member of an ensemble has the same bits in any of them.
      detail::repeat<detail::lane_count<V>, false>([&](std::size_t i) CANONICA_INLINE {
        detail::lane(result, i) = static_cast<typename V::value_type>(f(detail::in_lane(x, i)...));
      });
      if constexpr (std::same_as<answer, bool>) {
        return result != 0;
      } else {
        return result;
      }
    }
  }
}

}  // namespace canonica
