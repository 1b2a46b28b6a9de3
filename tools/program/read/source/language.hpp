// The language of source code. One grammar reads them all; the language only settles what differs,
// such as whether 1/2 is 0 and where indices start.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "read/text.hpp"

namespace program::source {

/// `plain` is mathematics as a paper prints it, or code with no sign of its language.
enum class language { plain, python, matlab, julia, fortran, c };

/// By the extension of the file, or else by the most signs in the text.
language language_of(const std::vector<text>& lines, std::string_view file_name);

std::string name_of(language of);

}  // namespace program::source
