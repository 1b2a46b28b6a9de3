// The output of `list`, `show` and `check`, in each format.
#pragma once

#include <string>
#include <vector>

#include <canonica/version.hpp>

#include "report.hpp"

namespace program {

inline const std::string version = "canonica " + std::to_string(CANONICA_VERSION_MAJOR) + '.' +
                                   std::to_string(CANONICA_VERSION_MINOR) + '.' +
                                   std::to_string(CANONICA_VERSION_PATCH);

/// Of the JSON that is written, and the newest that is read.
inline constexpr int json_version = 1;

std::string as_text(const method_list& methods);
std::string as_text(const judgement& result);
std::string as_text(const description& method);
std::string as_latex(const description& method);

std::string as_json(const method_list& methods);
std::string as_json(const judgement& result);
std::string as_json(const description& method);

std::string as_python(const description& method);
std::string as_julia(const description& method, const std::string& name);
std::string as_fortran(const description& method, const std::string& name, bool quadruple);
std::string as_cpp(const description& method, const std::string& name);

/// For generated code: `wanted` if it can be an identifier there, or one made of the method's name.
std::string identifier_for(const description& method, const std::string& wanted);

/// The name, the source and the properties, each line after a comment marker.
std::string heading(const description& method, const std::string& marker);

inline std::string joined(const line& items, const std::string& separator) {
  std::string all;
  for (const std::string& item : items) all.append(&item == items.data() ? "" : separator) += item;
  return all;
}

}  // namespace program
