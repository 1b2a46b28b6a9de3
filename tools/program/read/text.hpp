// The one place where bytes become text, whatever the encoding and the line ends.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace program {

using text = std::u32string;
using text_view = std::u32string_view;

inline constexpr std::size_t not_found = text_view::npos;

/// Stands for bytes that are not Unicode. They are harmless in a title, and an error in a number.
inline constexpr char32_t undecodable = 0xFFFD;

/// The bytes of a file, or of standard input for "-".
std::string read_bytes(const std::string& path);

/// UTF-8, UTF-16 or UTF-32, by the byte-order mark or else by the zero bytes.
text decode(std::string_view bytes);

/// The same, line by line. Lines that are Markdown's code fences come back empty.
std::vector<text> decode_lines(std::string_view bytes);

text decode_utf8(std::string_view bytes);
std::string to_utf8(text_view characters);

/// The ASCII character that c is a typographic form of, or else c.
char32_t plain(char32_t c);

constexpr bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char32_t c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_greek(char32_t c) { return c >= U'Α' && c <= U'ϵ'; }
constexpr char32_t lower_case(char32_t c) { return is_letter(c) ? c | 0x20 : c; }
constexpr bool is_one_of(char32_t c, text_view set) { return set.find(c) != not_found; }
inline bool is_blank(char32_t c) { return plain(c) == ' ' || c == '\t'; }

text_view trimmed(text_view characters);

/// The ASCII letters and digits only, in lower case: "V_x" gives "vx".
std::string keyword(text_view characters);

/// Whether the word is one of `words`, which are separated by blanks.
bool is_among(std::string_view word, std::string_view words);

/// For a message: in quotes, shortened, and without control characters.
std::string cited(text_view characters);

}  // namespace program
