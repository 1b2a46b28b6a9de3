// The weights of splittings and compositions: exact numbers, or decimals that carry their number of
// digits. A decimal is held as the fraction that its digits spell, beside a bound on its distance
// from the number that it stands for. Rounding uses the fraction, and the check of the order both.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <string_view>
#include <type_traits>
#include <utility>

#include <canonica/method/members.hpp>

namespace canonica {
namespace detail::maths {

/// Of two counts of digits, where 0 stands for an exact number.
constexpr int fewer_digits(int x, int y) { return x == 0 || (y != 0 && y < x) ? y : x; }

/// F is `surd`, or in the program a field of unbounded integers.
template <exact_field F>
struct basic_weight {
  F value;
  double error = 0;  // the true weight is at most this far from `value`
  int digits = 0;

  friend constexpr basic_weight operator+(const basic_weight& x, const basic_weight& y) {
    return {x.value + y.value, x.error + y.error, fewer_digits(x.digits, y.digits)};
  }
  friend constexpr basic_weight operator*(const basic_weight& x, const basic_weight& y) {
    const double from_x = x.error == 0 ? 0 : x.error * (y.upper_bound() + y.error);
    const double from_y = y.error == 0 ? 0 : y.error * x.upper_bound();
    return {x.value * y.value, from_x + from_y, fewer_digits(x.digits, y.digits)};
  }

  /// A ball that holds the true weight.
  template <std::size_t Limbs>
  constexpr ball<Limbs> enclosure() const {
    ball<Limbs> result = enclose<Limbs>(value, Limbs);
    double units = error;
    for (std::size_t k = 1; k < Limbs; ++k) units *= limb_scale;
    result.set_radius(result.radius + units);
    return result;
  }

 private:
  constexpr double upper_bound() const { return enclose<2>(value, 2).upper_bound(); }
};

using weight = basic_weight<surd>;

/// A product of two such decimals, as in a composition, still fits an `integer`.
inline constexpr int max_decimal_digits = 64;

/// Text such as "-0.125" or "1.25e-1". It is taken to be right to one unit of its last digit, so it
/// may be rounded or cut off. Its digits are the significant ones, or for a number below 1 its
/// places: what counts is the error of a weight against the whole step.
template <exact_field F>
constexpr basic_weight<F> read_decimal(std::string_view text) {
  using Z = typename F::integer_type;
  constexpr long long block = 100'000'000'000'000'000;  // digits gather in a long long up to this
  std::size_t at = 0;
  const auto is_digit = [&] { return at < text.size() && text[at] >= '0' && text[at] <= '9'; };
  const auto skip = [&](char c) { return at < text.size() && text[at] == c && ++at > 0; };
  const auto read_sign = [&] { return skip('-') ? -1 : (skip('+'), 1); };

  const int sign = read_sign();
  Z high = 0;
  long long low = 0, scale = 1;
  int significant = 0, places = 0;
  bool has_digit = false;
  for (bool after_point = skip('.'); is_digit(); after_point = after_point || skip('.')) {
    if (scale == block) high = high * block + low, low = 0, scale = 1;
    low = 10 * low + (text[at++] - '0'), scale *= 10;
    has_digit = true;
    if (significant > 0 || low > 0) ++significant;
    if (after_point) ++places;
    if (significant > max_decimal_digits) break;
  }
  if (has_digit && (skip('e') || skip('E'))) {
    const int exponent_sign = read_sign();
    has_digit = is_digit();
    int exponent = 0;
    while (is_digit() && exponent <= max_decimal_digits)
      exponent = 10 * exponent + (text[at++] - '0');
    places -= exponent_sign * exponent;
  }
  const int digits = significant > places ? significant : places;
  if (digits > max_decimal_digits || -places > max_decimal_digits) {
    past_limit("canonica: a decimal may have at most 64 digits");
  }
  if (!has_digit || at != text.size()) {
    refuse("canonica: a decimal is written as in decimal(\"-0.125\") or decimal(\"1.25e-1\")");
  }
  if (significant == 0) return {};
  double unit = 1;
  for (int k = 0; k < places; ++k) unit /= 10;
  for (int k = 0; k < -places; ++k) unit *= 10;
  const Z numerator = (high * scale + low) * sign * power(Z(10), -places);
  return {F(rational_of<F>(numerator, power(Z(10), places))), unit, digits};
}

template <std::size_t Size>
struct weight_list {
  static constexpr std::size_t size = Size;
  weight at[Size];

  constexpr int digits() const {
    int fewest = 0;
    for (const weight& w : at) fewest = fewer_digits(fewest, w.digits);
    return fewest;
  }
};

template <class T>
concept list_of_weights =
    std::same_as<std::remove_cvref_t<T>, weight_list<std::remove_cvref_t<T>::size>>;

template <class T>
concept weight_like = std::same_as<T, weight> || std::convertible_to<T, surd>;

template <weight_like T>
constexpr weight as_weight(const T& x) {
  if constexpr (std::same_as<T, weight>) {
    return x;
  } else if constexpr (std::floating_point<T>) {
    static_assert(!std::floating_point<T>,
                  "canonica: a floating-point number does not say how many of its digits are "
                  "right; write a weight as decimal(\"0.1234\"), or as fraction(1, 2) if exact");
    return {};
  } else {
    return {surd(x)};
  }
}

/// The sum of the first Count weights. Each sum is a constant of its own, since long decimals take
/// much work, and compilers limit the work in one constant expression.
template <const auto& List, std::size_t Count>
inline constexpr weight partial_sum = partial_sum<List, Count - 1> + List.at[Count - 1];
template <const auto& List>
inline constexpr weight partial_sum<List, 0>{};

template <const auto& List, std::size_t... K>
constexpr weight_list<sizeof...(K)> gather_sums(std::index_sequence<K...>) {
  return {{partial_sum<List, K>...}};
}

/// The sums of 0, 1, ... and all of the weights.
template <const auto& List>
inline constexpr weight_list<List.size + 1> partial_sums =
    gather_sums<List>(std::make_index_sequence<List.size + 1>());

/// Whether the weights sum to 1: exactly, or if there are decimals, as far as their digits tell.
template <const auto& List>
constexpr bool sums_to_one() {
  const weight& sum = partial_sums<List>.at[List.size];
  const weight excess = sum + weight{-1};
  // 224 bits after the point resolve the last digit of any decimal.
  return excess.value.is_zero() || (sum.digits != 0 && certain_sign(excess.enclosure<5>()) == 0);
}

template <const auto& List, std::size_t K>
struct listed_weight {
  template <std::size_t Limbs>
  static constexpr ball<Limbs> ball_constant = enclose<Limbs>(List.at[K].value, Limbs);
  template <std::size_t Limbs>
  static constexpr ball<Limbs> enclosure() {
    return ball_constant<Limbs>;
  }
  static constexpr bool equals(const rational& q) { return List.at[K].value == surd(q); }
};

template <builtin_float T, const auto& List, std::size_t K>
inline constexpr T rounded_weight = [] {
  constexpr quick_number<T> quick(listed_weight<List, K>::template enclosure<first_limbs<T>>());
  if constexpr (quick.decided) {
    return quick.value;
  } else {
    return rounded_with_care<T, listed_weight<List, K>>();
  }
}();

/// An `array_maker`: Size weights from the one numbered First, each correctly rounded. The list is
/// Source::list(), so that naming this type computes nothing.
template <class Source, std::size_t Size, std::size_t First = 0>
struct rounded_weights {
  static constexpr line_kind of = line_kind::b;
  static constexpr std::size_t size = Size;

  template <entry_type T>
  static constexpr std::array<T, Size> make() {
    return gather<T>(std::make_index_sequence<Size>());
  }

 private:
  template <entry_type T, std::size_t... K>
  static constexpr std::array<T, Size> gather(std::index_sequence<K...>) {
    if constexpr (builtin_float<T>) {
      return {rounded_weight<T, Source::list(), First + K>...};
    } else if constexpr (class_float<T>) {
      std::array<T, Size> result;
      for (std::size_t k = 0; k < Size; ++k) {
        const unbounded_surd exact(Source::list().at[First + k].value);
        result[k] = to_float<T>(round_number(exact, format_of<T>()));
      }
      return result;
    } else {
      return {Source::list().at[First + K].value...};
    }
  }
};

/// Sources for rounded_weights.
template <const auto& List>
struct weights_of {
  static constexpr const auto& list() { return List; }
};
template <class Source>
  requires std::is_empty_v<Source>
struct sums_of {
  static constexpr const auto& list() { return partial_sums<Source::list()>; }
};

}  // namespace detail::maths

/// A weight that is known only to the digits written, such as decimal("1.3512071919596576"). The
/// last digit may be off by one. A weight that is exactly a short decimal is a `fraction`.
template <std::convertible_to<std::string_view> Text>
constexpr detail::maths::weight decimal(const Text& text) {
  return detail::maths::read_decimal<surd>(text);
}

/// A list of weights for `splitting` or `composition`: exact numbers and `decimal`s.
template <detail::maths::weight_like... Weights>
  requires(sizeof...(Weights) > 0)
constexpr detail::maths::weight_list<sizeof...(Weights)> weights(const Weights&... each) {
  return {{detail::maths::as_weight(each)...}};
}

/// Size weights that read the same in both directions, from those before the middle. The middle
/// one, or the equal middle two, make the sum exactly 1, unless they are given too.
template <std::size_t Size, detail::maths::weight_like... Weights>
  requires(Size > 0)
constexpr detail::maths::weight_list<Size> symmetric_weights(const Weights&... first) {
  using detail::maths::weight;
  constexpr std::size_t given = sizeof...(Weights), outer = (Size - 1) / 2;
  static_assert(given == outer || given == outer + 1,
                "canonica: symmetric_weights<N> takes the (N - 1) / 2 weights before the middle, "
                "and may take the middle one too");
  detail::maths::weight_list<Size> list{{detail::maths::as_weight(first)...}};
  if constexpr (given == outer) {
    weight sum;
    for (std::size_t k = 0; k != outer; ++k) sum = sum + list.at[k];
    const weight half = sum * weight{-1} + weight{fraction(1, 2)};
    list.at[outer] = Size % 2 == 0 ? half : half + half;
  }
  for (std::size_t k = outer + 1; k < Size; ++k) list.at[k] = list.at[Size - 1 - k];
  return list;
}

/// M, for a user who accepts that its weights have fewer digits than the scalar. The stepper takes
/// them as exact; the proofs still know that they are not.
template <exact_method M>
struct as_given : M {
  static constexpr int weight_digits = 0;
};

}  // namespace canonica
