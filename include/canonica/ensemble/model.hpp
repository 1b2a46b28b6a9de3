// What the members of an ensemble share: the method, the system or its maker, the stop condition.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <ranges>
#include <type_traits>
#include <utility>

#include <canonica/problem/system.hpp>
#include <canonica/run/stepper.hpp>

namespace canonica {
namespace detail::ensembles {

template <std::ranges::input_range Parameters, callable Make>
struct system_family {
  Parameters parameters;
  Make make;
};

template <class Source>
inline constexpr bool is_family = false;
template <std::ranges::input_range Parameters, callable Make>
inline constexpr bool is_family<system_family<Parameters, Make>> = true;

template <callable F>
struct stop_condition {
  F holds;
};

template <class Stop>
inline constexpr bool is_stop_condition = false;
template <callable F>
inline constexpr bool is_stop_condition<stop_condition<F>> = true;

template <class Stop>
concept optional_stop = is_stop_condition<Stop> || std::same_as<Stop, absent>;

/// The system that a maker gives for a parameter. Without a parameter the maker is the system.
template <class Maker, class Parameter>
struct system_from {
  using type = std::remove_cvref_t<std::invoke_result_t<Maker&, const Parameter&>>;
};
template <class Maker>
struct system_from<Maker, absent> {
  using type = Maker;
};

/// The `maker` is the one system of all members, or else makes a system from a `parameter`.
template <class Source>
struct source_traits {
  using maker = Source;
  using parameter = absent;
  using system_type = Source;
};
template <std::ranges::input_range Parameters, callable Make>
  requires std::invocable<Make&, const std::ranges::range_value_t<Parameters>&>
struct source_traits<system_family<Parameters, Make>> {
  using maker = Make;
  using parameter = std::ranges::range_value_t<Parameters>;
  using system_type = typename system_from<Make, parameter>::type;
};

/// A flat state of fixed length that consists of numbers of the type R, and can be made of packs.
template <class Row, class R>
concept fixed_row =
    simd_state<Row> && is_flat<Row> && !is_dynamic<Row> && std::same_as<real_of<Row>, R>;

/// A parameter with every real number replaced by a V. No `type` if it is not made of those alone.
template <class Parameter, packed V>
struct parameter_over {};
template <class Parameter, packed V>
  requires fixed_row<Parameter, typename V::value_type>
struct parameter_over<Parameter, V> {
  using type = state_over<Parameter, V>;
};
template <scalar Parameter, packed V>
  requires fixed_row<std::array<Parameter, 1>, typename V::value_type>
struct parameter_over<Parameter, V> {
  using type = scalar_of<state_over<std::array<Parameter, 1>, V>>;
};
template <packed V>
struct parameter_over<absent, V> {
  using type = absent;
};

template <class Maker, class Parameter, class V>
concept makes_lane_systems =
    std::same_as<Parameter, absent> ||
    std::invocable<Maker&, const typename parameter_over<Parameter, V>::type&>;

/// Each thread works with a copy, so a callable may keep scratch space of its own.
template <tableau M, solver Solver, std::copy_constructible Maker, std::copyable Parameter,
          system System, state Q, optional_state P, optional_stop Stop>
struct ensemble_model {
  using method_type = M;
  using system_type = System;
  using parameter_type = Parameter;
  using q_type = Q;
  using p_type = P;
  using form = form_of<System, Q, P>;
  using R = real_of<Q>;
  using stepper_type = stepper<M, Solver, System, Q, P>;

  static constexpr std::size_t s = stored_stages<M>;
  static constexpr bool has_p = form::has_p;
  static constexpr bool has_parameter = !std::same_as<Parameter, absent>;
  static constexpr bool has_stop = !std::same_as<Stop, absent>;
  static constexpr bool is_explicit = structure_of<M, form>.is_explicit;

  /// How many members share a register.
  static constexpr std::size_t lanes = [] {
    if constexpr (callable_on_packs<System, Q, P> && std::same_as<Solver, fixed_point>) {
      if (makes_lane_systems<Maker, Parameter, lanes_of<R, native_lanes<R>>>)
        return native_lanes<R>;
    }
    return std::size_t{1};
  }();

  Maker maker;
  Stop stop;

  /// The stop condition on (t, y) or (t, q, p), and on the parameter too if it takes that.
  CANONICA_INLINE auto stops(const auto& t, const auto& q, const auto& p, const auto& parameter) {
    if constexpr (has_p) {
      return call_stop(parameter, t, q, p);
    } else {
      return call_stop(parameter, t, q);
    }
  }

 private:
  /// A number, as an event function returns, would stop every member at once.
  template <std::copyable Answer>
  CANONICA_INLINE static auto as_condition(const Answer& answer) {
    constexpr bool is_condition = std::same_as<Answer, bool> || requires { any_of(answer); };
    static_assert(
        is_condition,
        "canonica: a stop condition returns the result of a comparison, such as r2 > limit.");
    if constexpr (is_condition) {
      return answer;
    } else {
      return false;
    }
  }

  template <class Last, class... Arguments>
  CANONICA_INLINE auto call_stop(const Last& parameter, const Arguments&... arguments) {
    using F = decltype(stop.holds);
    if constexpr (std::invocable<F&, const Arguments&...>) {
      return as_condition(stop.holds(arguments...));
    } else if constexpr (has_parameter && std::invocable<F&, const Arguments&..., const Last&>) {
      return as_condition(stop.holds(arguments..., parameter));
    } else {
      static_assert(std::invocable<F&, const Arguments&...>,
                    "canonica: a stop condition takes (t, y) or (t, q, p), all const, and with "
                    "per_member it may take the parameter last.");
      return false;
    }
  }
};

template <class Model>
concept model = requires {
  typename Model::stepper_type;
  { Model::lanes } -> std::convertible_to<std::size_t>;
};

}  // namespace detail::ensembles

/// In place of a system: member i follows the system make(parameters[i]).
template <std::ranges::viewable_range Parameters, detail::callable Make>
  requires std::ranges::input_range<Parameters>
auto per_member(Parameters&& parameters, Make make) {
  return detail::ensembles::system_family<std::views::all_t<Parameters>, Make>{
      std::views::all(std::forward<Parameters>(parameters)), std::move(make)};
}

/// A member stops at the first step for which holds(t, y), or holds(t, q, p), is true.
template <detail::callable F>
constexpr detail::ensembles::stop_condition<F> stop_when(F holds) {
  return {std::move(holds)};
}

}  // namespace canonica
