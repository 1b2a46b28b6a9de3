// The public members of every method type: `stages`, `has_closed_form` and the arrays a<T>, b<T>
// and c<T>, with a_hat<T> and b_hat<T> for pairs. They are variable templates, so each is computed
// only if a program uses it.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/method/floating.hpp>

namespace canonica {
namespace detail::maths {

/// The matrix a, or the vector b or c.
template <class T, std::size_t Stages, line_kind Of>
using entry_array =
    std::array<std::conditional_t<Of == line_kind::a, std::array<T, Stages>, T>, Stages>;

template <definition Def, line_kind Of, std::size_t Part>
constexpr entry_array<surd, Def::stages, Of> make_exact_array() {
  static_assert(Def::has_closed_form,
                "canonica: this tableau has no closed form in quadratic surds; Gauss and Radau "
                "rules have one up to 3 nodes, Lobatto rules up to 5");
  entry_array<surd, Def::stages, Of> result{};
  for (std::size_t j = 0; j < Def::stages; ++j) {
    if constexpr (!Def::has_closed_form) {
      result[j] = {};  // without it GCC adds an error of its own
    } else if constexpr (Of == line_kind::a) {
      for (std::size_t i = 0; i < Def::stages; ++i) result[i][j] = Def::closed_form().a[Part][i][j];
    } else {
      result[j] = exact_line(Def::closed_form(), {Of, Part})[j];
    }
  }
  return result;
}

/// A floating-point type, or `surd` for the closed form.
template <class T>
concept entry_type = builtin_float<T> || class_float<T> || std::same_as<T, surd>;

/// The members spell out this type. With `auto`, a concept that only asks whether a method has
/// a<T> would make the compiler compute the whole tableau.
template <entry_type T, definition Def, line_kind Of, std::size_t Part>
using member_array =
    std::conditional_t<class_float<T>, lazy_array<Def::stages, class_entries<T, Def, Of, Part>>,
                       entry_array<T, Def::stages, Of>>;

/// The definition whose entries a method has: its own, unless it has a free parameter (rk.hpp).
template <definition Def>
struct source_of_entries {
  using type = Def;
};

template <definition Def>
void check_has_entries() {
  static_assert(
      !requires { Def::is_stand_in; },
      "canonica: a method with the free parameter `any` is for proofs only. To step it or "
      "to read its entries, put a std::ratio in the place of `any`");
}

template <entry_type T, definition Def, line_kind Of, std::size_t Part>
constexpr member_array<T, Def, Of, Part> make_member() {
  if constexpr (requires { Def::is_stand_in; }) static_cast<void>(&check_has_entries<Def>);
  if constexpr (class_float<T>) {
    return {};
  } else if constexpr (std::same_as<T, surd>) {
    return make_exact_array<Def, Of, Part>();
  } else if constexpr (Of == line_kind::a) {
    return make_rows<T, Def, Part>(std::make_index_sequence<Def::stages>());
  } else {
    return make_line<T, Def, tableau_line{Of, Part}>(std::make_index_sequence<Def::stages>());
  }
}

template <definition Def>
struct single_members {
  using definition_type = Def;
  static constexpr std::size_t stages = Def::stages;
  static constexpr bool has_closed_form = Def::has_closed_form;

 protected:
  using source = typename source_of_entries<Def>::type;

 public:
  template <entry_type T>
  static constexpr member_array<T, source, line_kind::a, 0> a =
      make_member<T, source, line_kind::a, 0>();
  template <entry_type T>
  static constexpr member_array<T, source, line_kind::b, 0> b =
      make_member<T, source, line_kind::b, 0>();
  template <entry_type T>
  static constexpr member_array<T, source, line_kind::c, 0> c =
      make_member<T, source, line_kind::c, 0>();
};

template <definition Def>
struct pair_members : single_members<Def> {
 private:
  using source = typename single_members<Def>::source;

 public:
  template <entry_type T>
  static constexpr member_array<T, source, line_kind::a, 1> a_hat =
      make_member<T, source, line_kind::a, 1>();
};

/// Only a pair whose weights differ has b_hat, so the stepper can tell from the type.
template <definition Def>
struct two_weight_members : pair_members<Def> {
  template <entry_type T>
  static constexpr member_array<T, Def, line_kind::b, 1> b_hat =
      make_member<T, Def, line_kind::b, 1>();
};

/// An array that is put together from others, or from weights: `Maker::make<T>()` makes its
/// `Maker::size` entries, or as many rows if `Maker::of` is line_kind::a.
template <class Maker>
concept array_maker = std::same_as<decltype(Maker::of), const line_kind>;

template <entry_type T, array_maker Maker>
struct made_once {
  static const auto& get() {
    static const auto entries = Maker::template make<T>();
    return entries;
  }
};

template <entry_type T, array_maker Maker>
using made_array = std::conditional_t<class_float<T>, lazy_array<Maker::size, made_once<T, Maker>>,
                                      entry_array<T, Maker::size, Maker::of>>;

template <entry_type T, array_maker Maker>
constexpr made_array<T, Maker> make_array() {
  if constexpr (class_float<T>) {
    return {};
  } else {
    return Maker::template make<T>();
  }
}

template <entry_type T, array_maker Maker>
inline constexpr made_array<T, Maker> array_constant = make_array<T, Maker>();

}  // namespace detail::maths

/// A method that the library built, and so can prove things of.
template <class M>
concept exact_method = requires { typename M::definition_type; };

}  // namespace canonica
