// A tableau rounded correctly at run time, to any number of binary or decimal digits, by Ziv's
// strategy: enclose every entry in a ball, and start again with more precision if one is too wide
// to round.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <canonica/exact/rounding.hpp>
#include <canonica/method/equality.hpp>

namespace canonica::detail::maths {

/// The entries of a tableau as they are.
struct whole_step {
  template <std::size_t Size>
  static constexpr ball<Size> scaled(const tableau_line& /*line*/, const ball<Size>& entry) {
    return entry;
  }
  template <exact_field F>
  static constexpr bool equals(const scheme<F>& method, const tableau_line& line, std::size_t j,
                               const rational_of<F>& q) {
    return entry_equals(method, line, j, F(q));
  }
};

/// The entries of a method that takes only a part of the step, as in a composition:
/// length * a, length * b, and start + length * c. The length is not zero.
struct substep {
  surd start;
  surd length;

  template <std::size_t Size>
  constexpr ball<Size> scaled(const tableau_line& line, const ball<Size>& entry) const {
    const ball<Size> product = times_exact(entry, length);
    return line.of == line_kind::c ? product + enclose<Size>(start, entry.size) : product;
  }
  template <exact_field F>
  constexpr bool equals(const scheme<F>& method, const tableau_line& line, std::size_t j,
                        const rational_of<F>& q) const {
    using S = surd_of<F>;
    const S entry = (S(q) - (line.of == line_kind::c ? S(start) : S())) / S(length);
    return (std::same_as<F, S> || entry.is_rational()) &&
           entry_equals(method, line, j, static_cast<F>(entry));
  }
};

template <class T>
concept step_part = std::same_as<T, whole_step> || std::same_as<T, substep>;

/// Index 1 of `a` and `b` is the second part of a pair, and empty for a single method.
template <exact_integer Z>
struct rounded_tableau {
  using line = std::vector<rounded<Z>>;
  std::vector<line> a[2];
  line b[2];
  line c;
};

/// One attempt, with balls of the given size; nothing if an entry is left undecided.
template <exact_field F, step_part Step>
std::optional<rounded_tableau<typename F::integer_type>> round_tableau_with(const scheme<F>& method,
                                                                            const Step& step,
                                                                            number_format format,
                                                                            std::size_t limbs) {
  using tableau = rounded_tableau<typename F::integer_type>;
  const auto nodes =
      method.rule ? enclose_nodes<dynamic>(*method.rule, limbs) : enclosed_nodes<dynamic>();
  bool decided = true;
  const auto round_line = [&](const tableau_line& line) {
    typename tableau::line result;
    balls<dynamic> entries;
    if (method.rule && decided) entries = enclose_line<F, dynamic>(method, line, nodes);
    for (std::size_t j = 0; decided && j < method.size; ++j) {
      if (!method.rule) entries.push_back(enclose<dynamic>(exact_line(method, line)[j], limbs));
      const auto entry = round_ball<typename F::integer_type>(
          step.scaled(line, entries[j]), format,
          [&](const rational_of<F>& q) { return step.equals(method, line, j, q); });
      decided = entry.has_value();
      if (decided) result.push_back(*entry);
    }
    return result;
  };
  tableau result;
  result.c = round_line({line_kind::c});
  for (std::size_t part = 0; part < method.parts; ++part) {
    result.b[part] = round_line({line_kind::b, part});
    for (std::size_t i = 0; i < method.size; ++i) {
      result.a[part].push_back(round_line({line_kind::a, part, i}));
    }
  }
  return decided ? std::optional(std::move(result)) : std::nullopt;
}

/// Bounds on the work, which grows as digits^2 nodes^3. They also keep a column of a product of
/// balls within 128 bits.
inline constexpr int max_rounded_digits = 100'000;
inline constexpr std::size_t max_rounded_nodes = 256;
/// Bits beyond the format in the first attempt. An entry below about 2^-64 needs a second.
inline constexpr std::size_t guard_bits = 64;
/// Attempts add 0, 4, 20 and 84 limbs, some 4700 bits. An entry still undecided is almost surely a
/// zero or a tie that the exact test cannot recognise, and no precision would help.
inline constexpr std::size_t max_extra_limbs = 84;

/// The first result of attempt(limbs), with more limbs each time. The first attempt has enough for
/// all but very small entries and near ties, if the computation loses `lost_bits`.
template <std::invocable<std::size_t> Attempt>
auto with_enough_limbs(number_format format, std::size_t lost_bits, const Attempt& attempt) {
  if ((format.radix != 2 && format.radix != 10) || format.digits < 1 ||
      format.digits > max_rounded_digits) {
    refuse("canonica: a format needs radix 2 or 10, and 1 to 100000 digits");
  }
  const std::size_t bits = static_cast<std::size_t>(format.bits()) + lost_bits + guard_bits;
  for (std::size_t extra = 0; extra <= max_extra_limbs; extra = 4 * extra + 4) {
    auto result = attempt(bits / limb_bits + 2 + extra);
    if (result) return std::move(*result);
  }
  past_limit("canonica: an entry is too close to zero or to a tie to be rounded with certainty");
}

template <exact_field F, step_part Step = whole_step>
rounded_tableau<typename F::integer_type> round_tableau(const scheme<F>& method,
                                                        number_format format,
                                                        const Step& step = {}) {
  if (method.rule && method.size > max_rounded_nodes) {
    past_limit("canonica: at most 256 nodes can be rounded");
  }
  // The error bounds of the Legendre recurrence grow by log2(1 + sqrt(2)) bits a degree.
  return with_enough_limbs(format, 3 * method.size / 2, [&](std::size_t limbs) {
    return round_tableau_with(method, step, format, limbs);
  });
}

template <exact_field F>
rounded<typename F::integer_type> round_number(const F& x, number_format format) {
  return with_enough_limbs(format, 0, [&](std::size_t limbs) {
    return round_ball<typename F::integer_type>(enclose<dynamic>(x, limbs), format,
                                                [&](const rational_of<F>& q) { return x == F(q); });
  });
}

}  // namespace canonica::detail::maths
