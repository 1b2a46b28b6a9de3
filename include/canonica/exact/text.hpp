// Exact numbers as text, such as "5/36 - 2*sqrt(15)/45", at compile time and at run time. The same
// `write` functions fill a std::string or a fixed_text, which carries the message of a failed
// proof.
#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>

#include <canonica/exact/field.hpp>

namespace canonica::detail::maths {

/// Text that can be a template argument, so that a compiler prints it. What does not fit is cut
/// off, and marked by three dots.
template <std::size_t Capacity>
struct fixed_text {
  char text[Capacity + 1]{};

  constexpr std::size_t size() const { return std::char_traits<char>::length(text); }
  constexpr operator std::string_view() const { return text; }
  friend constexpr bool operator==(const fixed_text& x, std::string_view y) { return x.text == y; }
  friend constexpr bool operator==(const fixed_text& x, const fixed_text& y) {
    return x == std::string_view(y);
  }
};

/// Appends to a fixed_text.
template <std::size_t Capacity>
struct text_writer {
  fixed_text<Capacity> result;
  std::size_t size = 0;

  constexpr void push_back(char c) {
    if (size < Capacity) {
      result.text[size++] = c;
    } else {
      result.text[size - 1] = result.text[size - 2] = result.text[size - 3] = '.';
    }
  }
};

template <class Out>
concept text_sink = requires(Out& out) { out.push_back('0'); };

constexpr void write(text_sink auto& out, const char* text) {
  while (*text != '\0') out.push_back(*text++);
}

/// In decimal, with leading zeros up to `width` digits.
constexpr void write(text_sink auto& out, unsigned long long n, int width = 1) {
  if (n >= 10 || width > 1) write(out, n / 10, width - 1);
  out.push_back(static_cast<char>('0' + n % 10));
}

template <exact_integer Z>
constexpr void write_magnitude(text_sink auto& out, const Z& n) {
  constexpr int block_digits = 18;  // the most that always fit in a long long
  const Z block = 1'000'000'000'000'000'000;
  const Z magnitude = n < 0 ? -n : n;
  const Z high = magnitude / block;
  if (high != 0) write_magnitude(out, high);
  const auto low = static_cast<long long>(magnitude - high * block);
  write(out, static_cast<unsigned long long>(low), high != 0 ? block_digits : 1);
}

/// The terms of x lambda^power, as part of a sum.
template <exact_integer Z>
constexpr void write_terms(text_sink auto& out, const basic_surd<Z>& x, std::size_t power,
                           bool starts_sum) {
  for (std::size_t k = 0; k < x.size(); ++k) {
    const auto& [coefficient, radicand] = x[k];
    const bool negative = coefficient.sign() < 0;
    write(out, k == 0 && starts_sum ? (negative ? "-" : "") : (negative ? " - " : " + "));
    const bool omits_one = (radicand != 1 || power > 0) && bit_length(coefficient.numerator()) == 1;
    if (!omits_one) write_magnitude(out, coefficient.numerator());
    if (radicand != 1) {
      write(out, omits_one ? "sqrt(" : "*sqrt(");
      write(out, static_cast<unsigned long long>(radicand));
      write(out, ")");
    }
    if (power > 0) write(out, omits_one && radicand == 1 ? "lambda" : "*lambda");
    if (power > 1) {
      write(out, "^");
      write(out, power);
    }
    if (coefficient.denominator() != 1) {
      write(out, "/");
      write_magnitude(out, coefficient.denominator());
    }
  }
}

template <exact_integer Z>
constexpr void write(text_sink auto& out, const basic_surd<Z>& x) {
  if (x.is_zero()) write(out, "0");
  write_terms(out, x, 0, true);
}

template <exact_integer Z>
constexpr void write(text_sink auto& out, const basic_rational<Z>& x) {
  write(out, basic_surd<Z>(x));
}

template <exact_field F>
std::string to_string(const F& x) {
  std::string text;
  write(text, x);
  return text;
}

template <class Traits, exact_integer Z>
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out,
                                             const basic_surd<Z>& x) {
  return out << to_string(x);
}

}  // namespace canonica::detail::maths
