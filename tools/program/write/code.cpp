// Writes a method as source code in Python, Julia, Fortran or C++.
#include <algorithm>
#include <functional>

#include "failure.hpp"
#include "read/text.hpp"
#include "write/write.hpp"

namespace program {
namespace {

using std::to_string;

/// One of a, b and c, with or without a hat. A vector has one row.
struct coefficient_array {
  std::string name;
  std::vector<line> rows;

  bool is_matrix() const { return name[0] == 'a'; }
};

std::vector<coefficient_array> arrays_of(
    const table& entries, const std::function<std::string(const std::string&)>& spell) {
  std::vector<coefficient_array> all{{"a", entries.a[0]}, {"b", {entries.b}}, {"c", {entries.c}}};
  if (entries.a.size() == 2) all.insert(all.begin() + 1, {"a_hat", entries.a[1]});
  if (!entries.b_hat.empty()) {
    all.insert(all.end(), {{"b_hat", {entries.b_hat}}, {"c_hat", {entries.c_hat}}});
  }
  for (coefficient_array& array : all) {
    for (line& row : array.rows) std::transform(row.begin(), row.end(), row.begin(), spell);
  }
  return all;
}

void require_numbers(const description& method) {
  if (!method.has_parameter) return;
  reject_usage(
      "code needs numbers, so give the free parameter a value, such as 1/2; text, latex and json "
      "can show it as lambda");
}

std::string in_quotes(const std::string& entry) { return '"' + entry + '"'; }

std::string rows_of(const coefficient_array& array, const std::string& before,
                    const std::string& between, const std::string& after) {
  std::string out;
  for (const line& row : array.rows) out.append(before).append(joined(row, between)).append(after);
  return out;
}

std::string names_of(const std::vector<coefficient_array>& arrays) {
  line names;
  for (const coefficient_array& array : arrays) names.push_back(array.name);
  return joined(names, ", ");
}

/// The keywords of C++ and Julia, and the names that the generated code uses itself.
constexpr std::string_view reserved =
    " a a_hat b c stages order wp vector matrix bits t std real64 real128 reshape iso_fortran_env"
    " alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t"
    " char32_t class compl concept const consteval constexpr constinit const_cast continue co_await"
    " co_return co_yield decltype default delete do double dynamic_cast else enum explicit export"
    " extern false float for friend goto if inline int long mutable namespace new noexcept not"
    " not_eq nullptr operator or or_eq private protected public register reinterpret_cast requires"
    " return short signed sizeof static static_assert static_cast struct switch template this"
    " thread_local throw true try typedef typeid typename union unsigned using virtual void"
    " volatile wchar_t while xor xor_eq baremodule begin elseif end finally function global import"
    " let local macro module quote parse make_a make_a_hat make_b make_c ";
constexpr std::string_view reserved_in_splittings =
    " b_hat c_hat make_b_hat make_c_hat is_splitting weight_digits ";

}  // namespace

std::string identifier_for(const description& method, const std::string& wanted) {
  require_numbers(method);
  const auto is_alphanumeric = [](char c) { return !keyword(text(1, char32_t(c & 0xFF))).empty(); };
  std::string name;
  for (const char c : wanted.empty() ? method.name : wanted) {
    if (is_alphanumeric(c)) {
      name.push_back(c);
    } else if (!name.empty() && name.back() != '_') {
      name.push_back('_');
    }
  }
  if (wanted.empty())
    return method.title.empty() ? "method" : name.substr(0, name.find_last_not_of('_') + 1);
  constexpr std::size_t longest_name = 63;  // Fortran's limit
  if (name != wanted || name.size() > longest_name || !is_letter(char32_t(name[0]))) {
    reject_usage("--name must be a letter and up to 62 letters, digits and single underscores");
  }
  // Fortran ignores case.
  for (char& c : name) c = static_cast<char>(lower_case(char32_t(c)));
  const auto is_among = [&](std::string_view words) {
    return words.find(' ' + name + ' ') != std::string_view::npos;
  };
  if (is_among(reserved) || (method.is_splitting && is_among(reserved_in_splittings)) ||
      name.starts_with("a_row_") || name.starts_with("a_hat_row_")) {
    reject_usage("--name " + wanted + " is a keyword, or is used in the generated code");
  }
  return wanted;
}

std::string as_python(const description& method) {
  require_numbers(method);
  const std::vector<coefficient_array> arrays = arrays_of(method.entries, in_quotes);
  std::string out = heading(method, "# ") + "\nstages = " + to_string(method.stages) +
                    "\norder = " + to_string(method.order) +
                    "\n\n\ndef tableau(number=float):\n    \"\"\"Returns " + names_of(arrays) +
                    ". To keep every digit, pass decimal.Decimal or mpmath.mpf.\"\"\"\n";
  for (const coefficient_array& array : arrays) {
    out += "    " + array.name + " = ";
    out += array.is_matrix() ? "[[number(x) for x in row] for row in [\n" +
                                   rows_of(array, "        [", ", ", "],\n") + "    ]]\n"
                             : rows_of(array, "[number(x) for x in [", ", ", "]]\n");
  }
  return out + "    return " + names_of(arrays) + "\n\n\n" + names_of(arrays) + " = tableau()\n";
}

std::string as_julia(const description& method, const std::string& name) {
  const std::vector<coefficient_array> arrays = arrays_of(method.entries, in_quotes);
  const std::string stages = to_string(method.stages);
  std::string out = heading(method, "# ") +
                    "\n\"The tableau in the type `T`, such as `BigFloat`.\"" + "\nfunction " +
                    name + "(::Type{T}=Float64) where {T<:AbstractFloat}\n";
  for (const coefficient_array& array : arrays) {
    out += "    " + array.name + " = ";
    out += array.is_matrix()
               ? "permutedims(reshape(parse.(T, [\n" + rows_of(array, "        ", ", ", ",\n") +
                     "    ]), " + joined({stages, stages}, ", ") + "))\n"
               : rows_of(array, "parse.(T, [", ", ", "])\n");
  }
  return out + "    return (; " + names_of(arrays) + ", stages=" + stages +
         ", order=" + to_string(method.order) + ")\nend\n";
}

/// A line may have 132 characters and a statement 255 lines, so each row is a statement.
std::string as_fortran(const description& method, const std::string& name, bool quadruple) {
  const auto spell = [](const std::string& entry) {
    return entry + (entry.find_first_of(".e") == std::string::npos ? ".0_wp" : "_wp");
  };
  const auto declaration = [](const std::string& attributes, const std::string& label,
                              const line& row) {
    return "  real(wp), parameter" + attributes + " :: " + label + "(stages) = [ &\n    " +
           joined(row, ", &\n    ") + "]\n";
  };
  // The comment is wrapped at a blank if one comes in time, and otherwise within a word.
  constexpr std::size_t wrap_at_blank = 100, wrap_anywhere = 130;
  std::string out;
  std::size_t column = 0;
  for (const char c : heading(method, "! ")) {
    column = c == '\n' ? 0 : column + 1;
    if (column > wrap_anywhere || (column > wrap_at_blank && c == ' ')) {
      out += "\n!   ";
      column = 5;
    }
    out += c;
  }
  out += "module " + name + "\n  use, intrinsic :: iso_fortran_env, only: wp => " +
         (quadruple ? "real128" : "real64") + "\n  implicit none\n" +
         "  integer, parameter :: stages = " + to_string(method.stages) +
         "\n  integer, parameter :: order = " + to_string(method.order) + '\n';
  for (const coefficient_array& array : arrays_of(method.entries, spell)) {
    if (!array.is_matrix()) {
      out += declaration("", array.name, array.rows[0]);
      continue;
    }
    line labels;
    for (const line& row : array.rows) {
      labels.push_back(array.name + "_row_" + to_string(labels.size() + 1));
      out += declaration(", private", labels.back(), row);
    }
    out += "  real(wp), parameter :: " + array.name + "(stages, stages) = reshape([ &\n    " +
           joined(labels, ", &\n    ") + "], [stages, stages], order=[2, 1])\n";
  }
  return out + "end module " + name + '\n';
}

std::string as_cpp(const description& method, const std::string& name) {
  // "x + y" becomes "T(x) + y", so that the sum is formed in T and not in double.
  const auto spell = [](std::string sum) {
    return "T(" + sum.insert(std::min(sum.find(' '), sum.size()), ")");
  };
  std::vector<std::vector<coefficient_array>> formats;
  formats.reserve(method.binary.size());
  for (const binary_table& format : method.binary)
    formats.push_back(arrays_of(format.entries, spell));

  std::string functions, members;
  for (std::size_t m = 0; m < formats[0].size(); ++m) {
    const coefficient_array& array = formats[0][m];
    const std::string start = std::string("  template <class T>\n  static constexpr ") +
                              (array.is_matrix() ? "matrix<T> " : "vector<T> ");
    functions += start + "make_" + array.name + "() {\n    ";
    for (std::size_t f = 0; f < formats.size(); ++f) {
      functions += (f == 0 ? "" : " else ") +
                   ("if constexpr (bits<T>() == " + to_string(method.binary[f].bits));
      functions += ") {\n      return {";
      functions += array.is_matrix()
                       ? "{\n" + rows_of(formats[f][m], "          {", ", ", "},\n") + "      }"
                       : rows_of(formats[f][m], "", ", ", "");
      functions += "};\n    }";
    }
    functions += " else {\n      return {};\n    }\n  }\n";
    members += start + array.name + " = make_" + array.name + "<T>();\n";
  }
  if (method.is_splitting) {
    members +=
        "  static constexpr bool is_splitting = true;\n  static constexpr int weight_digits = " +
        to_string(method.weight_digits) + ";\n";
  }
  return heading(method, "// ") + R"(//
// A frozen method for <canonica/stepping.hpp>. Each entry is rounded correctly to each built-in
// type; the wider ones are exact sums of doubles.
#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <type_traits>

namespace frozen {

struct )" +
         name + " {\n  static constexpr std::size_t stages = " + to_string(method.stages) +
         ";\n  static constexpr int order = " + to_string(method.order) + R"(;

 private:
  template <class T>
  using vector = std::array<T, stages>;
  template <class T>
  using matrix = std::array<vector<T>, stages>;

  // Without GNU extensions std::numeric_limits does not know __float128.
  template <class T>
  static constexpr int bits() {
    constexpr int n = std::numeric_limits<T>::is_specialized ? std::numeric_limits<T>::digits : 113;
    static_assert(!std::is_class_v<T> && (n == 24 || n == 53 || n == 64 || n == 113),
                  "canonica: a frozen method has entries for built-in floating-point types only");
    return n;
  }

)" + functions +
         "\n public:\n" + members + "};\n\n}  // namespace frozen\n";
}

}  // namespace program
