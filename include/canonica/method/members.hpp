// The public members of every method type. Each is computed only if a program names it.
#pragma once

#include <cstddef>

#include <canonica/method/floating.hpp>

namespace canonica {
namespace detail::maths {

template <definition Def, tableau_line::kind Of, std::size_t Part>
constexpr entry_array<surd, Def::stages, Of> make_exact_array() {
  static_assert(Def::has_closed_form,
                "canonica: this tableau has no closed form in quadratic surds; Gauss and Radau "
                "rules have one up to 3 nodes, Lobatto rules up to 5");
  entry_array<surd, Def::stages, Of> result{};
  for (std::size_t j = 0; j < Def::stages; ++j) {
    if constexpr (!Def::has_closed_form) {
      result[j] = {};  // without it GCC adds an error of its own
    } else if constexpr (Of == tableau_line::kind::a) {
      for (std::size_t i = 0; i < Def::stages; ++i) result[i][j] = Def::closed_form().a[Part][i][j];
    } else {
      result[j] = exact_line(Def::closed_form(), {Of, Part})[j];
    }
  }
  return result;
}

/// A floating-point type, or `surd` for the closed form.
template <class T>
concept entry_type = tableau_float<T> || std::same_as<T, surd>;

template <entry_type T, definition Def, tableau_line::kind Of, std::size_t Part>
struct member_array {
  using type = float_array<T, Def, Of, Part>;
  static constexpr type make() { return make_float_array<T, Def, Of, Part>(); }
};
template <definition Def, tableau_line::kind Of, std::size_t Part>
struct member_array<surd, Def, Of, Part> {
  using type = entry_array<surd, Def::stages, Of>;
  static constexpr type make() { return make_exact_array<Def, Of, Part>(); }
};

template <class T, class Def, std::size_t Part>
using a_member = member_array<T, Def, tableau_line::kind::a, Part>;
template <class T, class Def, std::size_t Part>
using b_member = member_array<T, Def, tableau_line::kind::b, Part>;
template <class T, class Def>
using c_member = member_array<T, Def, tableau_line::kind::c, 0>;

template <definition Def>
struct single_members {
  using definition_type = Def;
  static constexpr std::size_t stages = Def::stages;
  static constexpr bool has_closed_form = Def::has_closed_form;

  template <entry_type T>
  static constexpr typename a_member<T, Def, 0>::type a = a_member<T, Def, 0>::make();
  template <entry_type T>
  static constexpr typename b_member<T, Def, 0>::type b = b_member<T, Def, 0>::make();
  template <entry_type T>
  static constexpr typename c_member<T, Def>::type c = c_member<T, Def>::make();
};

template <definition Def>
struct pair_members : single_members<Def> {
  template <entry_type T>
  static constexpr typename a_member<T, Def, 1>::type a_hat = a_member<T, Def, 1>::make();
};

template <definition Def>
struct two_weight_members : pair_members<Def> {
  template <entry_type T>
  static constexpr typename b_member<T, Def, 1>::type b_hat = b_member<T, Def, 1>::make();
};

}  // namespace detail::maths

/// A method that the library built, and so can prove things of.
template <class M>
concept exact_method = requires { typename M::definition_type; };

}  // namespace canonica
