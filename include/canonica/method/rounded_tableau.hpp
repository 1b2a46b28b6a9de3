// A tableau rounded correctly at run time, to any number of binary or decimal digits.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <canonica/exact/rounding.hpp>
#include <canonica/method/equality.hpp>

namespace canonica::detail::maths {

/// Entry j of a line, from a ball that holds it; nothing if the ball is too wide.
template <exact_field F, std::size_t Size>
constexpr std::optional<rounded<typename F::integer_type>> round_entry(const scheme<F>& method,
                                                                       const tableau_line& line,
                                                                       std::size_t j,
                                                                       const ball<Size>& entry,
                                                                       number_format format) {
  return round_ball<typename F::integer_type>(
      entry, format, [&](const rational_of<F>& q) { return entry_equals(method, line, j, F(q)); });
}

/// Index 1 of `a` and `b` is the second part of a pair, and empty for a single method.
template <exact_integer Z>
struct rounded_tableau {
  using line = std::vector<rounded<Z>>;
  std::vector<line> a[2];
  line b[2];
  line c;
};

template <exact_field F>
std::optional<rounded_tableau<typename F::integer_type>> round_tableau_with(const scheme<F>& method,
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
      const auto entry = round_entry(method, line, j, entries[j], format);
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

/// Ziv's strategy: raise the precision until every entry is decided.
template <exact_field F>
rounded_tableau<typename F::integer_type> round_tableau(const scheme<F>& method,
                                                        number_format format) {
  if ((format.radix != 2 && format.radix != 10) || format.digits < 1 || format.digits > 100'000) {
    refuse("canonica: a format needs radix 2 or 10, and 1 to 100000 digits");
  }
  if (method.rule && method.size > 256) past_limit("canonica: at most 256 nodes can be rounded");
  // The error bounds of the Legendre recurrence grow by log2(1 + sqrt(2)) bits a degree.
  const std::size_t bits = static_cast<std::size_t>(format.bits()) + 3 * method.size / 2 + 64;
  for (std::size_t extra = 0; extra <= 256; extra = 4 * extra + 4) {
    auto result = round_tableau_with(method, format, bits / limb_bits + 2 + extra);
    if (result) return std::move(*result);
  }
  past_limit("canonica: an entry is too close to zero or to a tie to be rounded with certainty");
}

}  // namespace canonica::detail::maths
