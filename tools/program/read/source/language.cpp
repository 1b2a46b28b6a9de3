// Tells the language of source code from what only that language would write.
#include "read/source/language.hpp"

#include <algorithm>
#include <array>

namespace program::source {
namespace {

using enum language;

/// A line is searched with "^" before it and "$" after it, in lower case, with one "0" for each
/// run of digits and one blank for each run of blanks, and with only the marker of its comment.
struct sign {
  language of;
  int weight;                 // 1 if another language may write it too, and 4 if none would
  std::string_view patterns;  // separated by "|"
};

constexpr std::array signs{
    sign{python, 4,
         "^import numpy|^import math|^from |np.|numpy.|math.sqrt|math.pi|^def "
         "|fraction(|sympy|zeros(("},
    sign{python, 1, "], [|],[|],$|self."},
    sign{matlab, 4, "...$|...%|... %|^function [|0 %|;%|; %|^%"},
    sign{julia, 4, "0//0|convert(t|^using |@big|big\"|::type|map(t|t.(|zeros(t|float0["},
    sign{julia, 2, "0 // 0|permutedims("},
    sign{fortran, 4,
         "^real(|^real (|^real*|^real,|^real ::|^double precision|^integer,|^integer ::|"
         "^subroutine |^implicit none|^implicit real|^implicit double|^parameter (|^parameter(|"
         "(/|0d0|.d0|0d-0|0d+0|0_dp|._dp|0_wp|._wp|0_0$|0_real|0_rk|0_qp|&$|/$|^!|0 !"},
    sign{c, 4,
         "^#define|^#include|^static |^const double|^constexpr |^double |^float |^long double|"
         "std::|/*|]->|->a[|->b[|rconst(|; //|;//|] = {|]={|m_pi"},
};

std::string outline(text_view line) {
  std::string out = "^";
  line = trimmed(line);
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char32_t written = program::plain(line[i]);
    const char32_t next = is_blank(written) ? U' ' : is_digit(written) ? U'0' : lower_case(written);
    const text_view rest = line.substr(i);
    if (next == '#' && !rest.starts_with(U"#define") && !rest.starts_with(U"#include")) break;
    if (next != static_cast<char32_t>(out.back()) || !is_one_of(next, U"0 ")) {
      out.push_back(next < 0x80 ? static_cast<char>(next) : '?');
    }
    if (is_one_of(next, U"%!") || out.ends_with("/*")) return out;
    const text_view after = trimmed(rest.substr(1, 4));
    if (out.ends_with("//") && (after.empty() || !is_digit(after[0]))) return out;
  }
  if (out.ends_with(' ')) out.pop_back();
  return out + '$';
}

bool matches(const std::string& line, std::string_view patterns) {
  for (std::size_t start = 0; start < patterns.size();) {
    const std::size_t end = std::min(patterns.find('|', start), patterns.size());
    if (line.find(patterns.substr(start, end - start)) != not_found) return true;
    start = end + 1;
  }
  return false;
}

}  // namespace

language language_of(const std::vector<text>& lines, std::string_view file_name) {
  const std::size_t dot = file_name.rfind('.');
  const std::string extension = dot != not_found ? keyword(decode(file_name.substr(dot))) : "";
  if (extension == "py") return python;
  if (extension == "m") return matlab;
  if (extension == "jl") return julia;
  if (is_among(extension, "f for f77 f90 f95 f03 f08")) return fortran;
  if (is_among(extension, "c h cc cpp cxx hh hpp cu")) return c;

  std::array<int, 6> scores{};
  const auto score = [&](language of) -> int& { return scores[static_cast<std::size_t>(of)]; };
  for (const text& written : lines) {
    const std::string line = outline(written);
    const bool assigns = line.find('=') != not_found;
    // A title may start with "From" or "Double", and a fraction may break after its bar.
    if (line.starts_with("^from ") && line.find(" import ") == not_found) continue;
    if (matches(line, "^double |^float |^static ") && !assigns && !matches(line, ";$|(")) continue;
    if (line.ends_with("/$") && !line.starts_with("^data ")) continue;
    if (line.starts_with("^double precision")) score(c) -= 4;
    if (assigns && line.find("][") != not_found && line.ends_with(";$")) score(c) += 1;
    for (const sign& one : signs) score(one.of) += matches(line, one.patterns) ? one.weight : 0;
  }
  // The signs of Python come first, because there 1//2 is 0 however often it is written.
  const auto is_python = [](const text& line) {
    return matches(outline(line), "^import numpy|np.array(|np.zeros(|^from fractions ");
  };
  if (std::any_of(lines.begin(), lines.end(), is_python)) return python;
  return static_cast<language>(std::max_element(scores.begin(), scores.end()) - scores.begin());
}

std::string name_of(language of) {
  constexpr std::array names{"plain text", "Python", "Matlab", "Julia", "Fortran", "C"};
  return names[static_cast<std::size_t>(of)];
}

}  // namespace program::source
