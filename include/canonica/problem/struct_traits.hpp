// A user's struct as a container of scalars, and the checks that it holds nothing else.
#pragma once

#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/problem/containers.hpp>

namespace canonica {

/// Specialise this, deriving from made_of, to use a struct as a state or as an element of one:
///
///   template <class T> struct canonica::struct_traits<point<T>> : canonica::made_of<T, 3> {};
///
/// A template whose first parameter is the scalar also serves for SIMD values and derivatives. For
/// any other, add `template <class U> using rebind`, the same struct with the scalar U.
template <class Struct>
struct struct_traits {};

/// Says that a struct consists of `Count` scalars of type T, and of nothing else.
template <class T, std::size_t Count>
struct made_of {
  using scalar = T;
  static constexpr std::size_t count = Count;
};

namespace detail {

template <class Struct>
concept declared_struct = requires { typename struct_traits<Struct>::scalar; };

/// How many T make up a Member, or `dynamic` if it is not made of those alone.
template <class Member, class T>
consteval std::size_t count_in() {
  if constexpr (std::same_as<Member, T>) {
    return 1;
  } else if constexpr (container<Member>) {
    constexpr std::size_t each = count_in<element_in<Member>, T>();
    constexpr std::size_t all = each * container_traits<Member>::extent;
    return !is_dynamic<Member> && each != dynamic && sizeof(Member) == all * sizeof(T) ? all
                                                                                       : dynamic;
  } else {
    return std::is_empty_v<Member> ? 0 : dynamic;
  }
}

/// Initialises a member that consists of `Count` scalars of type T, and no other.
template <class T, std::size_t Count>
struct member_probe {
  template <class Member>
    requires(count_in<Member, T>() == Count)
  operator Member() const;
};

struct any_member {
  template <class Member>
  operator Member() const;
};

// The braces are left out on purpose: the probes then reach into arrays and inner structs.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-braces"
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
template <class Struct, class... Probes>
concept begins_with = requires { Struct{std::declval<Probes>()...}; };
#pragma GCC diagnostic pop

/// The cost of the check grows as the square of the members, so it looks at no more than these.
inline constexpr std::size_t most_checked_members = 96;

/// Whether the members of an aggregate after the `Known` ones are `Left` scalars of type T. The
/// next one is tried as `Count` of them, and then as more, and last as an empty base.
template <class Struct, class T, std::size_t Left, std::size_t Count, class... Known>
consteval bool rest_is_scalars() {
  if constexpr (sizeof...(Known) == most_checked_members) {
    return true;
  } else if constexpr (Count <= Left && begins_with<Struct, Known..., member_probe<T, Count>>) {
    return rest_is_scalars<Struct, T, Left - Count, 1, Known..., member_probe<T, Count>>();
  } else if constexpr (!begins_with<Struct, Known..., any_member>) {
    return Left == 0;
  } else if constexpr (Count == 0) {
    return false;
  } else if constexpr (Count == most_checked_members) {
    return Left > Count;  // a member so large is taken on trust
  } else {
    return rest_is_scalars<Struct, T, Left, (Count < Left ? Count + 1 : 0), Known...>();
  }
}

/// Whether a struct is what its traits say. Of a class with constructors or private members, the
/// language shows only the size, and whether it may own memory.
template <declared_struct Struct>
consteval bool is_as_declared() {
  using T = typename struct_traits<Struct>::scalar;
  constexpr std::size_t count = struct_traits<Struct>::count;
  if constexpr (sizeof(Struct) != count * sizeof(T) || std::is_polymorphic_v<Struct> ||
                !std::semiregular<Struct> ||
                (std::is_trivially_destructible_v<T> &&
                 !std::is_trivially_destructible_v<Struct>)) {
    return false;
  } else if constexpr (std::is_aggregate_v<Struct>) {
    return rest_is_scalars<Struct, T, count, 1>();
  } else {
    return true;
  }
}

/// The same template with U for its first argument. No `type` unless that argument is T.
template <class Struct, class T, class U>
struct with_first_argument {};
template <template <class...> class Template, class T, class... Rest, class U>
  requires requires { typename Template<U, Rest...>; }
struct with_first_argument<Template<T, Rest...>, T, U> {
  using type = Template<U, Rest...>;
};
template <template <class, auto, auto...> class Template, class T, auto Size, auto... Rest, class U>
  requires requires { typename Template<U, Size, Rest...>; }
struct with_first_argument<Template<T, Size, Rest...>, T, U> {
  using type = Template<U, Size, Rest...>;
};

template <declared_struct Struct, class U>
struct struct_over : with_first_argument<Struct, typename struct_traits<Struct>::scalar, U> {};
template <declared_struct Struct, class U>
  requires requires { std::declval<typename struct_traits<Struct>::template rebind<U>>(); }
struct struct_over<Struct, U> {
  using type = typename struct_traits<Struct>::template rebind<U>;
};

/// Whether `Other` is the struct over again, with a U for every scalar.
template <class Other, class Struct, class U>
concept same_struct_over =
    declared_struct<Other> && std::same_as<typename struct_traits<Other>::scalar, U> &&
    struct_traits<Other>::count == struct_traits<Struct>::count && is_as_declared<Other>();

template <declared_struct Struct>
struct container_traits<Struct>
    : row_traits<typename struct_traits<Struct>::scalar, struct_traits<Struct>::count> {
  template <class U>
  using rebind = typename struct_over<Struct, U>::type;

  CANONICA_INLINE static constexpr auto* first(auto& whole) { return __builtin_addressof(whole); }
  CANONICA_INLINE static dimensions measure(const Struct& /*whole*/) {
    return {struct_traits<Struct>::count};
  }
};

}  // namespace detail
}  // namespace canonica
