// Integers and real numbers as bytes, the same on every machine and free of padding.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

#include <canonica/simd/real.hpp>

namespace canonica::detail {

/// Types whose every byte is part of an IEEE 754 interchange format.
template <class R>
concept interchange_real = builtin_real<R> && !std::same_as<R, long double>;

template <real R>
inline constexpr int radix_of = builtin_real<R> ? 2 : std::numeric_limits<R>::radix;

template <real R>
inline constexpr int digits_of =
    std::numeric_limits<R>::is_specialized ? std::numeric_limits<R>::digits : 113;

enum class encoding : std::uint8_t { interchange, limbs, text };

template <real R>
inline constexpr encoding encoding_of =
    interchange_real<R> ? encoding::interchange
                        : (radix_of<R> == 2 ? encoding::limbs : encoding::text);

inline constexpr int limb_bits = 32;

/// Leaves room for guard digits.
template <real R>
inline constexpr std::uint32_t most_limbs = digits_of<R> / limb_bits + 8;

class byte_writer {
 public:
  std::string bytes;

  template <std::unsigned_integral U>
  void put(U value) {
    for (std::size_t i = 0; i < sizeof(U); ++i) {
      bytes += static_cast<char>(static_cast<std::uint64_t>(value) >> (8 * i));
    }
  }

  /// `x` is finite.
  template <real R>
  void put(const R& x) {
    if constexpr (encoding_of<R> == encoding::interchange) {
      auto raw = std::bit_cast<std::array<char, sizeof(R)>>(x);
      if constexpr (std::endian::native == std::endian::big) std::reverse(raw.begin(), raw.end());
      bytes.append(raw.data(), raw.size());
    } else if constexpr (encoding_of<R> == encoding::limbs) {
      using std::floor, std::frexp, std::ldexp, std::signbit;
      int exponent = 0;
      R rest = frexp(magnitude(x), &exponent);
      byte_writer limbs;
      std::uint32_t count = 0;
      for (; rest != 0 && count < most_limbs<R>; ++count) {
        rest = ldexp(rest, limb_bits);
        const R whole = floor(rest);
        limbs.put(static_cast<std::uint32_t>(whole));
        rest -= whole;
      }
      put(static_cast<std::uint8_t>(signbit(x) ? 1 : 0));
      put(static_cast<std::uint32_t>(count == 0 ? 0 : exponent));
      put(count);
      bytes += limbs.bytes;
    } else {
      std::ostringstream out;
      out.imbue(std::locale::classic());
      out.precision(std::numeric_limits<R>::max_digits10);
      out << std::scientific << x;
      put(static_cast<std::uint32_t>(out.view().size()));
      bytes += out.view();
    }
  }
};

/// Reading past the end, or a number that no writer makes, gives zero and clears `good`.
class byte_reader {
 public:
  bool good = true;

  explicit byte_reader(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] bool at_end() const { return rest_.empty(); }

  template <std::unsigned_integral U>
  U get() {
    std::uint64_t value = 0;
    const std::string_view raw = take(sizeof(U));
    for (std::size_t i = 0; i < raw.size(); ++i) {
      value |= std::uint64_t{static_cast<unsigned char>(raw[i])} << (8 * i);
    }
    return static_cast<U>(value);
  }

  template <real R>
  R get() {
    const R x = decode<R>();
    good = good && is_finite(x);
    return good ? x : R(0);
  }

 private:
  std::string_view take(std::size_t count) {
    good = good && count <= rest_.size();
    const std::string_view taken = rest_.substr(0, good ? count : 0);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  template <real R>
  R decode() {
    if constexpr (encoding_of<R> == encoding::interchange) {
      std::array<char, sizeof(R)> raw{};
      take(raw.size()).copy(raw.data(), raw.size());
      if constexpr (std::endian::native == std::endian::big) std::reverse(raw.begin(), raw.end());
      return std::bit_cast<R>(raw);
    } else if constexpr (encoding_of<R> == encoding::limbs) {
      using std::ldexp;
      const auto negative = get<std::uint8_t>();
      const auto exponent = static_cast<std::int32_t>(get<std::uint32_t>());
      const auto count = get<std::uint32_t>();
      good = good && negative <= 1 && count <= most_limbs<R>;
      R fraction = 0;
      for (int i = 1; good && i <= static_cast<int>(count); ++i) {
        fraction += ldexp(static_cast<R>(get<std::uint32_t>()), -limb_bits * i);
      }
      const R size = ldexp(fraction, exponent);
      return negative != 0 ? R(-size) : size;
    } else {
      std::istringstream in{std::string(take(get<std::uint32_t>()))};
      in.imbue(std::locale::classic());
      R x = 0;

#ifdef __cpp_exceptions
      try {
        good = good && in >> x;
      } catch (const std::runtime_error&) {  // Boost.Multiprecision's answer to bad digits
        good = false;
      }
#else
      good = good && in >> x;
#endif
      return x;
    }
  }

  std::string_view rest_;
};

}  // namespace canonica::detail
