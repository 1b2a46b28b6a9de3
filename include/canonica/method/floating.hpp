// Rounds the tableau of a method type to a floating-point type T, for the members a<T>, b<T> and
// c<T>.
// For a built-in T this happens at compile time, in up to three attempts an entry: a ball of
// `first_limbs`, then the exact test for a zero or a tie, then a ball of `last_limbs`. Compilers
// limit the work in one constant expression, so each node and each row is a constant of its own;
// those are the variable templates here. For a class T it happens at run time, on first use.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/method/rounded_tableau.hpp>

namespace canonica::detail::maths {

/// What a method type is built from, and what the proofs take in its place. `value()` is its scheme
/// over `field_type`, as a constant, and `build<F>()` makes the same scheme over another field.
/// `is_legendre` says whether the scheme has a rule, and so is held in Legendre coefficients.
template <class Def>
concept definition = requires {
  typename Def::field_type;
  { Def::stages } -> std::convertible_to<std::size_t>;
  { Def::parts } -> std::convertible_to<std::size_t>;
  { Def::is_legendre } -> std::convertible_to<bool>;
};

/// A definition that rounds its `whole_type` for one `part` of a step.
template <class Def>
concept substep_definition = definition<Def> && definition<typename Def::whole_type>;

template <definition Def>
constexpr auto part_of() {
  if constexpr (substep_definition<Def>) {
    return Def::part;
  } else {
    return whole_step();
  }
}

template <std::copyable List, class... Item>
constexpr List list_with(const Item&... item) {
  List result;
  (result.push_back(item), ...);
  return result;
}

template <quadrature Rule, std::size_t Limbs, std::size_t I>
inline constexpr enclosed_node<Limbs> node_constant = [] {
  if constexpr (is_mirror_image(Rule, I)) {
    return mirrored(node_constant<Rule, Limbs, Rule.size - 1 - I>);
  } else {
    return enclose_node<Limbs>(Rule, I, Limbs);
  }
}();

template <quadrature Rule, std::size_t Limbs, std::size_t... I>
constexpr enclosed_nodes<Limbs> gather_nodes(std::index_sequence<I...>) {
  auto nodes = list_with<enclosed_nodes<Limbs>>(node_constant<Rule, Limbs, I>...);
  check_separated<Limbs>(nodes);
  return nodes;
}

template <quadrature Rule, std::size_t Limbs>
inline constexpr enclosed_nodes<Limbs> nodes_constant =
    gather_nodes<Rule, Limbs>(std::make_index_sequence<Rule.size>());

template <definition Def, tableau_line Line, std::size_t Limbs, std::size_t J>
inline constexpr ball<Limbs> exact_entry_ball =
    enclose<Limbs>(exact_line(Def::value(), Line)[J], Limbs);

template <definition Def, tableau_line Line, std::size_t Limbs, std::size_t... J>
constexpr balls<Limbs> make_line_balls(std::index_sequence<J...>);

template <definition Def, tableau_line Line, std::size_t Limbs>
inline constexpr balls<Limbs> line_balls =
    make_line_balls<Def, Line, Limbs>(std::make_index_sequence<Def::stages>());

template <substep_definition Def, tableau_line Line, std::size_t Limbs, std::size_t J>
inline constexpr ball<Limbs> substep_entry_ball =
    Def::part.scaled(Line, line_balls<typename Def::whole_type, Line, Limbs>[J]);

template <definition Def, tableau_line Line, std::size_t Limbs, std::size_t... J>
constexpr balls<Limbs> make_line_balls(std::index_sequence<J...>) {
  if constexpr (substep_definition<Def>) {
    return list_with<balls<Limbs>>(substep_entry_ball<Def, Line, Limbs, J>...);
  } else if constexpr (Def::is_legendre) {
    return enclose_line<typename Def::field_type, Limbs>(Def::value(), Line,
                                                         nodes_constant<*Def::value().rule, Limbs>);
  } else {
    return list_with<balls<Limbs>>(exact_entry_ball<Def, Line, Limbs, J>...);
  }
}

/// The first attempt at a line, which decides nearly every entry.
template <builtin_float T, std::size_t Stages>
struct quick_line {
  std::array<T, Stages> value{};
  bool decided[Stages]{};
  bool all_decided = true;

  template <std::size_t Limbs>
  constexpr explicit quick_line(const fixed_list<ball<Limbs>, fixed_capacity>& entries) {
    for (std::size_t j = 0; j < Stages; ++j) {
      decided[j] = round_quickly(entries[j], value[j]);
      all_decided = all_decided && decided[j];
    }
  }
};

template <builtin_float T, definition Def, tableau_line Line, std::size_t Limbs>
inline constexpr quick_line<T, Def::stages> quick_constant{line_balls<Def, Line, Limbs>};

/// 168 bits after the point for up to 64 digits, and 224 for more. With fewer, small entries would
/// often need the later attempts; more would slow down every compilation.
template <builtin_float T>
inline constexpr std::size_t first_limbs = format_of<T>().digits <= 64 ? 4 : 5;
/// 560 bits, for an entry very near zero or a tie. Each further limb adds to the work in one
/// constant expression, which compilers limit.
inline constexpr std::size_t last_limbs = 11;

/// A number known by a ball `enclosure<Limbs>()` of any size, and by a test `equals(q)` that says
/// true only if it is exactly the rational q.
template <class Number>
concept enclosed_number = requires(const rational& q) {
  { Number::equals(q) } -> std::same_as<bool>;
};

template <builtin_float T>
struct quick_number {
  T value{};
  bool decided = false;

  template <std::size_t Limbs>
  constexpr explicit quick_number(const ball<Limbs>& x) : decided(round_quickly(x, value)) {}
};

/// The second and third attempts.
template <builtin_float T, enclosed_number Number>
constexpr T rounded_with_care() {
  constexpr auto exact = round_ball<integer>(Number::template enclosure<first_limbs<T>>(),
                                             format_of<T>(), Number::equals);
  if constexpr (exact.has_value()) {
    return to_float<T>(*exact);
  } else {
    constexpr quick_number<T> last(Number::template enclosure<last_limbs>());
    static_assert(last.decided,
                  "canonica: an entry is too close to zero or to a tie to be rounded with "
                  "certainty; perturb the kernel or use another rule");
    return last.value;
  }
}

template <definition Def, tableau_line Line, std::size_t J>
struct tableau_entry {
  template <std::size_t Limbs>
  static constexpr ball<Limbs> enclosure() {
    return line_balls<Def, Line, Limbs>[J];
  }
  static constexpr bool equals(const rational& q) {
    return part_of<Def>().equals(Def::value(), Line, J, q);
  }
};

template <builtin_float T, definition Def, tableau_line Line, std::size_t J>
constexpr T rounded_entry() {
  if constexpr (quick_constant<T, Def, Line, first_limbs<T>>.decided[J]) {
    return quick_constant<T, Def, Line, first_limbs<T>>.value[J];
  } else {
    return rounded_with_care<T, tableau_entry<Def, Line, J>>();
  }
}

template <builtin_float T, definition Def, tableau_line Line, std::size_t... J>
constexpr std::array<T, Def::stages> make_line(std::index_sequence<J...>) {
  if constexpr (quick_constant<T, Def, Line, first_limbs<T>>.all_decided) {
    return quick_constant<T, Def, Line, first_limbs<T>>.value;
  } else {
    return {rounded_entry<T, Def, Line, J>()...};
  }
}

template <builtin_float T, definition Def, std::size_t Part, std::size_t... I>
constexpr std::array<std::array<T, Def::stages>, Def::stages> make_rows(
    std::index_sequence<I...> all) {
  return {make_line<T, Def, tableau_line{line_kind::a, Part, I}>(all)...};
}

/// A whole tableau in a class type, made once, by the first thread that asks.
template <class_float T, definition Def>
struct class_tableau {
  using line = std::array<T, Def::stages>;
  std::array<line, Def::stages> a[Def::parts];
  line b[Def::parts];
  line c;

  static const class_tableau& instance() {
    static const class_tableau tableau;
    return tableau;
  }

 private:
  class_tableau() {
    using F = std::conditional_t<std::same_as<typename Def::field_type, rational>,
                                 unbounded_rational, unbounded_surd>;
    const auto digits = round_tableau(Def::template build<F>(), format_of<T>(), part_of<Def>());
    for (std::size_t j = 0; j < Def::stages; ++j) {
      c[j] = to_float<T>(digits.c[j]);
      for (std::size_t part = 0; part < Def::parts; ++part) {
        b[part][j] = to_float<T>(digits.b[part][j]);
        for (std::size_t i = 0; i < Def::stages; ++i) {
          a[part][i][j] = to_float<T>(digits.a[part][i][j]);
        }
      }
    }
  }
};

/// Stands for an array of a class type, which cannot be constexpr: `Entries::get()` computes its
/// entries when they are first read.
template <std::size_t Size, class Entries>
struct lazy_array {
  static constexpr std::size_t size() { return Size; }
  const auto& operator[](std::size_t i) const { return Entries::get()[i]; }
  auto begin() const { return Entries::get().begin(); }
  auto end() const { return Entries::get().end(); }
};

template <class T, definition Def, line_kind Of, std::size_t Part>
struct class_entries {
  static const auto& get() {
    if constexpr (Of == line_kind::a) {
      return class_tableau<T, Def>::instance().a[Part];
    } else if constexpr (Of == line_kind::b) {
      return class_tableau<T, Def>::instance().b[Part];
    } else {
      return class_tableau<T, Def>::instance().c;
    }
  }
};

}  // namespace canonica::detail::maths
