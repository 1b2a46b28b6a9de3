// Reads files, decodes UTF-8, UTF-16 and UTF-32, and maps typographic characters to ASCII.
#include "read/text.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>

#include "failure.hpp"

namespace program {
namespace {

using namespace std::string_view_literals;

char32_t byte_at(std::string_view bytes, std::size_t i) {
  return static_cast<unsigned char>(bytes[i]);
}

/// Whether c is a code point, and not one of UTF-16's surrogates.
bool is_scalar_value(char32_t c) { return c < 0xD800 || (c > 0xDFFF && c <= 0x10FFFF); }

text decode_utf16_or_32(std::string_view bytes, std::size_t width, bool big_endian) {
  if (bytes.size() % width != 0) {
    reject({}, "the text is UTF-16 or UTF-32, but ends in the middle of a character");
  }
  text result;
  for (std::size_t i = 0; i < bytes.size(); i += width) {
    char32_t c = 0;
    for (std::size_t k = 0; k < width; ++k) {
      c = c << 8 | byte_at(bytes, i + (big_endian ? k : width - 1 - k));
    }
    const bool ends_surrogate_pair =
        c >> 10 == 0x37 && !result.empty() && result.back() >> 10 == 0x36;
    if (ends_surrogate_pair) {
      result.back() = 0x10000 + ((result.back() & 0x3FF) << 10 | (c & 0x3FF));
    } else {
      result.push_back(c);
    }
  }
  for (char32_t& c : result) c = is_scalar_value(c) ? c : undecodable;
  return result;
}

}  // namespace

text decode_utf8(std::string_view bytes) {
  // For each length of sequence. UTF-8 forbids a longer sequence than the code point needs.
  constexpr std::array<char32_t, 4> least_code_point{0, 0x80, 0x800, 0x10000};
  text result;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    char32_t c = byte_at(bytes, i);
    const std::size_t continuations = c >= 0xF0 ? 3 : c >= 0xE0 ? 2 : c >= 0xC0 ? 1 : 0;
    bool valid = c < 0x80 || (continuations > 0 && c < 0xF8 && i + continuations < bytes.size());
    if (continuations > 0) c &= 0x3FU >> continuations;
    for (std::size_t k = 1; valid && k <= continuations; ++k) {
      valid = (byte_at(bytes, i + k) & 0xC0) == 0x80;
      c = c << 6 | (byte_at(bytes, i + k) & 0x3F);
    }
    valid = valid && c >= least_code_point[continuations] && is_scalar_value(c);
    result.push_back(valid ? c : undecodable);
    if (valid) i += continuations;
  }
  return result;
}

std::string read_bytes(const std::string& path) {
  std::FILE* const file = path == "-" ? stdin : std::fopen(path.c_str(), "rb");
  if (file == nullptr) reject({}, std::string("cannot be opened: ") + std::strerror(errno));
  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (bytes.size() <= limits::bytes.most && std::feof(file) == 0 && std::ferror(file) == 0) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file));
  }
  const int error = std::ferror(file) != 0 ? errno : 0;
  if (file != stdin) std::fclose(file);
  if (error != 0) reject({}, std::string("cannot be read: ") + std::strerror(error));
  limits::bytes.enforce(bytes.size());
  return bytes;
}

text decode(std::string_view bytes) {
  // The signatures of zip (and so xlsx and ods), xls, PDF and gzip.
  for (const auto magic : {"PK\3\4"sv, "\xD0\xCF\x11\xE0"sv, "%PDF-"sv, "\x1F\x8B"sv}) {
    if (bytes.starts_with(magic)) {
      reject({}, "this is a workbook, a document or an archive; save the table as CSV or text");
    }
  }
  if (bytes.starts_with("\xEF\xBB\xBF")) return decode_utf8(bytes.substr(3));
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return decode_utf16_or_32(bytes.substr(4), 4, false);
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return decode_utf16_or_32(bytes.substr(4), 4, true);
  if (bytes.starts_with("\xFF\xFE")) return decode_utf16_or_32(bytes.substr(2), 2, false);
  if (bytes.starts_with("\xFE\xFF")) return decode_utf16_or_32(bytes.substr(2), 2, true);
  // Without a byte-order mark, UTF-16 shows in the zero byte of each ASCII character. More than
  // half of the characters must have one, so that a stray zero in UTF-8 does not mislead.
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < bytes.size(); ++i) zeros[i % 2] += bytes[i] == 0 ? 1U : 0U;
  const bool big_endian = zeros[0] > zeros[1];
  if (4 * zeros[big_endian ? 0 : 1] > bytes.size()) return decode_utf16_or_32(bytes, 2, big_endian);
  return decode_utf8(bytes);
}

std::vector<text> decode_lines(std::string_view bytes) {
  const text all = decode(bytes);
  std::vector<text> lines(1);
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!is_one_of(all[i], U"\r\n\x85\u2028\u2029")) {
      lines.back().push_back(all[i]);
      continue;
    }
    if (all[i] == '\r' && all[i + 1] == '\n') ++i;
    limits::lines.enforce(lines.size());
    lines.emplace_back();
  }
  bool empty = true;
  for (text& line : lines) {
    if (trimmed(line).starts_with(U"```")) line.clear();
    empty = empty && trimmed(line).empty();
  }
  if (empty) reject({}, "the input is empty");
  return lines;
}

std::string to_utf8(text_view characters) {
  constexpr std::array<char32_t, 4> lead{0, 0xC0, 0xE0, 0xF0};
  std::string bytes;
  for (const char32_t c : characters) {
    std::size_t continuations = c >= 0x10000 ? 3 : c >= 0x800 ? 2 : c >= 0x80 ? 1 : 0;
    bytes.push_back(static_cast<char>(lead[continuations] | c >> (6 * continuations)));
    while (continuations-- > 0)
      bytes.push_back(static_cast<char>(0x80 | (c >> (6 * continuations) & 0x3F)));
  }
  return bytes;
}

char32_t plain(char32_t c) {
  if (c < 0x80) return is_one_of(c, U"\f\v\x1A") ? U' ' : c;
  if (c >= 0xFF01 && c <= 0xFF5E) return c - 0xFEE0;  // full-width forms
  if ((c >= 0x2000 && c <= 0x200F) || is_one_of(c, U"\u00A0\u202F\u2060\u3000\uFEFF")) return ' ';
  if (is_one_of(c, U"−‐‑‒–—─━═")) return '-';
  if (is_one_of(c, U"│┃║∣")) return '|';
  if (c >= 0x2500 && c <= 0x257F) return '+';  // the corners and crossings of boxes
  if (is_one_of(c, U"×·⋅∗")) return '*';
  if (is_one_of(c, U"⁄∕÷")) return '/';
  if (is_one_of(c, U"“”„")) return '"';
  return c == U'’' ? U'\'' : c;
}

text_view trimmed(text_view characters) {
  while (!characters.empty() && is_blank(characters.front())) characters.remove_prefix(1);
  while (!characters.empty() && is_blank(characters.back())) characters.remove_suffix(1);
  return characters;
}

std::string keyword(text_view characters) {
  std::string word;
  for (const char32_t written : characters) {
    const char32_t c = plain(written);
    if (is_letter(c) || is_digit(c)) word.push_back(static_cast<char>(lower_case(c)));
  }
  return word;
}

bool is_among(std::string_view word, std::string_view words) {
  for (std::size_t start = 0; start < words.size();) {
    const std::size_t end = std::min(words.find(' ', start), words.size());
    if (words.substr(start, end - start) == word) return true;
    start = end + 1;
  }
  return false;
}

std::string cited(text_view characters) {
  constexpr std::size_t longest = 40;
  text shown(characters.substr(0, longest));
  for (char32_t& c : shown) c = c < ' ' || (c >= 0x7F && c < 0xA0) ? U'?' : c;
  return '\'' + to_utf8(shown) + (characters.size() > longest ? "...'" : "'");
}

}  // namespace program
