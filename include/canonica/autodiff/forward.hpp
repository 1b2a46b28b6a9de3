// Forward-mode differentiation of H in a few variables. Each number knows which variables it
// depends on. Once H is inlined those sets are constants, and only the work that counts is left.
#pragma once

#include <cstddef>
#include <cstdint>

#include <canonica/autodiff/functions.hpp>

namespace canonica::detail::ad {

// Clang flattens one level of calls only, but does inline a function that is called once and is
// local to its file. A template argument from an unnamed namespace makes every part of H local.
#if defined(__clang__)
namespace {
template <class H>
struct linkage {};
}  // namespace
#define CANONICA_WHOLE_GRADIENT
#else
template <class H>
struct linkage {};
#define CANONICA_WHOLE_GRADIENT __attribute__((flatten))
#endif

// The compiler prints this name when H calls std::sin(q[0]), or assigns q[0] to a double.
namespace in_h_write_auto_and_unqualified_maths {

template <number T, std::size_t N, std::semiregular Linkage>
  requires(N <= 32)
struct forward_number : differentiable<forward_number<T, N, Linkage>> {
  T value;
  T derivative[N];
  std::uint32_t depends = 0;  ///< bit i is set unless derivative[i] is zero by construction

  // Members are set one by one, because GCC leaves a memset or memcpy of the whole in the program.
  template <class U>
    requires(!std::same_as<U, forward_number> && constant_for<U, T>)
  CANONICA_INLINE constexpr forward_number(const U& constant) : value(as_constant<T>(constant)) {
    repeat<N>([&](std::size_t i) CANONICA_INLINE { derivative[i] = T{}; });
  }
  CANONICA_INLINE constexpr forward_number() : forward_number(0) {}
  CANONICA_INLINE constexpr forward_number(const forward_number& other) { *this = other; }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): member by member, it is harmless
  CANONICA_INLINE constexpr forward_number& operator=(const forward_number& other) {
    value = other.value;
    repeat<N>([&](std::size_t i) CANONICA_INLINE { derivative[i] = other.derivative[i]; });
    depends = other.depends;
    return *this;
  }

  CANONICA_INLINE static constexpr forward_number variable(const T& x, std::size_t index) {
    forward_number result(x);
    result.derivative[index] = T(real_in<T>(1));
    result.depends = 1U << index;
    return result;
  }

  template <slope Slope>
  CANONICA_INLINE static constexpr forward_number chain(const T& f, const forward_number& x,
                                                        const auto& f_x) {
    forward_number result(f);
    result.depends = x.depends;
    repeat<N>([&](std::size_t i) CANONICA_INLINE {
      if (x.depends_on(i)) result.derivative[i] = term<Slope>(f, f_x, x.derivative[i]);
    });
    return result;
  }

  template <slope Slope>
  CANONICA_INLINE static constexpr forward_number chain(const T& f, const forward_number& x,
                                                        const auto& f_x, const forward_number& y,
                                                        const auto& f_y) {
    forward_number result(f);
    result.depends = x.depends | y.depends;
    repeat<N>([&](std::size_t i) CANONICA_INLINE {
      if (x.depends_on(i) && y.depends_on(i)) {
        result.derivative[i] =
            term<Slope>(f, f_x, x.derivative[i]) + term<Slope>(f, f_y, y.derivative[i]);
      } else if (x.depends_on(i)) {
        result.derivative[i] = term<Slope>(f, f_x, x.derivative[i]);
      } else if (y.depends_on(i)) {
        result.derivative[i] = term<Slope>(f, f_y, y.derivative[i]);
      }
    });
    return result;
  }

  CANONICA_INLINE static constexpr forward_number blend(const auto& condition,
                                                        const forward_number& a,
                                                        const forward_number& b) {
    forward_number result(choose(condition, a.value, b.value));
    result.depends = a.depends | b.depends;
    repeat<N>([&](std::size_t i) CANONICA_INLINE {
      if (result.depends_on(i))
        result.derivative[i] = choose(condition, a.derivative[i], b.derivative[i]);
    });
    return result;
  }

 private:
  [[nodiscard]] CANONICA_INLINE constexpr bool depends_on(std::size_t i) const {
    return (depends >> i & 1U) != 0;
  }

  /// At a pole, as that of log(x^2) at zero, an inner derivative of zero must not pass for no
  /// force.
  template <slope Slope>
  CANONICA_INLINE static constexpr T term(const T& f, const auto& f_x, const T& dx) {
    if constexpr (Slope == slope::unbounded) {
      return times<Slope>(f_x, dx) + f * real_in<T>(0);
    } else {
      return times<Slope>(f_x, dx);
    }
  }
};

}  // namespace in_h_write_auto_and_unqualified_maths

using in_h_write_auto_and_unqualified_maths::forward_number;

}  // namespace canonica::detail::ad
