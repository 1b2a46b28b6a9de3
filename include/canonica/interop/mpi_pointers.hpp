// Whether a type holds a pointer, which would mean nothing in another process. C++ cannot list the
// private members of a class, so such a class is judged by what it shows.
#pragma once

#include <cstddef>
#include <functional>
#include <iterator>
#include <ranges>
#include <system_error>
#include <type_traits>

#include <canonica/ensemble/ensemble_outcome.hpp>

namespace canonica::detail::ensembles {

template <class T>
consteval bool holds_pointer();

template <class T>
inline constexpr bool wraps_pointer = false;
/// Such as std::optional and std::variant.
template <template <class...> class Wrapper, class... Held>
inline constexpr bool wraps_pointer<Wrapper<Held...>> = (holds_pointer<Held>() || ...);
template <class T>
inline constexpr bool wraps_pointer<std::reference_wrapper<T>> = true;

/// Stands for a member in an initializer, as if it had the member's type.
template <bool MayPoint>
struct any_member {
  template <class T>
    requires(MayPoint || !holds_pointer<T>())
  operator T() const;
};

/// Whether so many members without pointers can be followed by one more.
template <class T, bool MayPoint, std::size_t... Member>
concept has_next_member =
    requires { T{(static_cast<void>(Member), any_member<false>{})..., any_member<MayPoint>{}}; };

/// Each member of an aggregate costs an instantiation, and each element of a C array is one.
inline constexpr std::size_t most_members_inspected = 64;

template <class T, std::size_t... Member>
consteval bool member_holds_pointer() {
  constexpr std::size_t next = sizeof...(Member);
  if constexpr (next == most_members_inspected) {
    return false;
  } else if constexpr (!has_next_member<T, false, Member...>) {
    return has_next_member<T, true, Member...>;
  } else {
    return member_holds_pointer<T, Member..., next>();
  }
}

template <class T>
consteval bool holds_pointer() {
  if constexpr (!std::is_class_v<T> && !std::is_union_v<T>) {
    return std::is_pointer_v<T> || std::is_member_function_pointer_v<T>;
  } else if constexpr (!requires { sizeof(T); }) {
    return false;  // a tag that is only declared
  } else if constexpr (std::ranges::view<T> || std::input_or_output_iterator<T> ||
                       std::derived_from<T, outcome> || std::same_as<T, std::error_code> ||
                       std::same_as<T, std::error_condition>) {
    return true;
  } else if constexpr (std::ranges::range<T>) {
    return std::ranges::borrowed_range<T> || holds_pointer<std::ranges::range_value_t<T>>();
  } else if constexpr (std::is_aggregate_v<T>) {
    return member_holds_pointer<T>();
  } else {
    return wraps_pointer<T>;
  }
}

}  // namespace canonica::detail::ensembles
