// Odeint's states and systems, seen as the stepper's.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>

#include <boost/array.hpp>
#include <boost/core/ref.hpp>
#include <boost/numeric/ublas/fwd.hpp>

#include <canonica/problem/state.hpp>
#include <canonica/problem/system.hpp>

namespace canonica::detail {

template <class T, std::size_t N>
struct container_traits<boost::array<T, N>> : row_traits<T, N> {
  template <class U>
  using rebind = boost::array<U, N>;
};

/// uBLAS's own storage does not compile as C++20 in Boost 1.74.
template <class T, class Storage, class U>
using ublas_storage = std::conditional_t<std::same_as<U, T>, Storage, std::vector<U>>;

template <class T, class Storage>
struct container_traits<boost::numeric::ublas::vector<T, Storage>> : row_traits<T, dynamic> {
  template <class U>
  using rebind = boost::numeric::ublas::vector<U, ublas_storage<T, Storage, U>>;

  CANONICA_INLINE static auto* first(auto& row) { return std::to_address(row.data().begin()); }
};

template <class T, class Order, class Storage>
struct container_traits<boost::numeric::ublas::matrix<T, Order, Storage>>
    : matrix_traits<T, dynamic, dynamic, std::same_as<Order, boost::numeric::ublas::row_major>> {
  template <class U>
  using rebind = boost::numeric::ublas::matrix<U, Order, ublas_storage<T, Storage, U>>;

  CANONICA_INLINE static auto* first(auto& matrix) {
    return std::to_address(matrix.data().begin());
  }
  CANONICA_INLINE static dimensions measure(const auto& matrix) {
    return {matrix.size1(), matrix.size2()};
  }
  static void resize(auto& matrix, dimensions to) { matrix.resize(to.rows, to.columns, false); }
};

/// Like the point of Odeint's examples, it says itself that it is `dim` numbers and no more.
template <class Point>
concept odeint_point = requires(Point& point) {
  { point[0] } -> std::same_as<typename Point::value_type&>;
  requires sizeof(Point) == Point::dim * sizeof(typename Point::value_type);
};

}  // namespace canonica::detail

template <canonica::detail::odeint_point Point>
struct canonica::struct_traits<Point> : canonica::made_of<typename Point::value_type, Point::dim> {
};

namespace canonica::detail {
namespace odeint {

template <class T, template <class...> class Template>
inline constexpr bool is_instance = false;
template <class... Arguments, template <class...> class Template>
inline constexpr bool is_instance<Template<Arguments...>, Template> = true;

template <class T>
concept wrapped_reference = is_instance<std::remove_cv_t<T>, std::reference_wrapper> ||
                            is_instance<std::remove_cv_t<T>, boost::reference_wrapper>;

/// What std::ref or boost::ref refers to; anything else is its own referent.
CANONICA_INLINE constexpr auto& referent(auto& x) {
  if constexpr (wrapped_reference<std::remove_reference_t<decltype(x)>>) {
    return referent(x.get());
  } else {
    return x;
  }
}

template <class T>
using referent_of = std::remove_cvref_t<decltype(referent(std::declval<T&>()))>;

template <class T>
concept pair = is_instance<referent_of<T>, std::pair>;

/// Odeint also integrates a lone number, which the stepper holds as a row of one.
template <class Part>
using row_for = std::conditional_t<container<Part>, Part, std::array<Part, 1>>;

/// A row, or its SIMD form, as the caller's system expects it.
template <class Part>
CANONICA_INLINE constexpr auto& as_part(auto& row) {
  if constexpr (container<Part>) {
    return row;
  } else {
    return row[0];
  }
}

template <class Part>
CANONICA_INLINE constexpr decltype(auto) as_row(const Part& part) {
  if constexpr (container<Part>) {
    return part;
  } else {
    return row_for<Part>{part};
  }
}

template <class F>
inline constexpr bool is_vectorized = is_instance<referent_of<F>, simd_callable>;

/// The system would write into a copy of the derivative, and the library would integrate zeros.
template <class F, class In, class Out, class... Time>
concept loses_derivative =
    std::invocable<F&, const In&, Out, const Time&...> &&
    (!container<Out> || requires(F& f, const In& in, const Time&... t) { f(in, {}, t...); } ||
     (!std::is_final_v<Out> && !std::invocable<F&, const In&, uncopyable<Out>&, const Time&...>));

/// f(in, out, t...), or one readable error.
template <class F, std::semiregular In, std::semiregular Out, std::semiregular... Time>
CANONICA_INLINE inline void evaluate(F& f, const In& in, Out& out, const Time&... t) {
  if constexpr (wrapped_reference<F>) {
    evaluate(f.get(), in, out, t...);
  } else if constexpr (is_vectorized<F>) {
    evaluate(f.f, in, out, t...);
  } else if constexpr (!std::invocable<F&, const In&, Out&, const Time&...>) {
    static_assert(std::invocable<F&, const In&, Out&, const Time&...>,
                  "canonica: the system does not fit the state. With one state it takes "
                  "(x, dxdt, t); with a pair it takes (q, dpdt), or is a pair taking (p, dqdt) and "
                  "(q, dpdt). Inputs are const, and all are generic if it is vectorized.");
  } else {
    static_assert(!loses_derivative<F, In, Out, Time...>,
                  "canonica: the system takes the derivative by value, so what it writes is lost. "
                  "Take it by reference: auto& dxdt.");
    f(in, out, t...);
  }
}

/// Odeint keeps the time of a float state in double. In float, t = 1e6 would be off by 0.03.
template <class R>
using time_for = std::conditional_t<std::same_as<R, float>, double, R>;

// Odeint hands over the system anew with every step, so these point to the one of the current call.

template <class F, class X>
struct whole_system {
  using form = first_order_form;
  static constexpr bool simd = is_vectorized<F>;
  F* current = nullptr;
  double step_start = 0;  ///< for a float state, whose stage times count from there

  CANONICA_INLINE void slope(const auto& t, const auto& x, auto& dx) {
    evaluate(*current, as_part<X>(x), as_part<X>(dx), callers_time(t));
  }

  template <class T>
  CANONICA_INLINE auto callers_time(const T& t) const {
    if constexpr (!std::same_as<real_of<row_for<X>>, float>) {
      return t;
    } else if constexpr (std::same_as<T, float>) {
      return step_start + static_cast<double>(t);
    } else {
      // A SIMD value of doubles would not mix with those of the state.
      const auto leading = static_cast<float>(step_start);
      return T(t + static_cast<float>(step_start - static_cast<double>(leading)) + leading);
    }
  }
};

template <class F, class Q, class P>
struct split_system {
  using form = second_order_form;
  static constexpr bool simd = is_vectorized<F>;
  F* current = nullptr;

  CANONICA_INLINE void force(const auto& /*t*/, const auto& q, auto& dp) {
    evaluate(*current, as_part<Q>(q), as_part<P>(dp));
  }
};

template <pair F, class Q, class P>
struct split_system<F, Q, P> {
  using form = separable_form;
  static constexpr bool simd =
      is_vectorized<typename F::first_type> && is_vectorized<typename F::second_type>;
  F* current = nullptr;

  CANONICA_INLINE void velocity(const auto& /*t*/, const auto& p, auto& dq) {
    evaluate(current->first, as_part<P>(p), as_part<Q>(dq));
  }
  CANONICA_INLINE void force(const auto& /*t*/, const auto& q, auto& dp) {
    evaluate(current->second, as_part<Q>(q), as_part<P>(dp));
  }
};

}  // namespace odeint
}  // namespace canonica::detail
