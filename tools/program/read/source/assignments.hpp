// Assignments in source code: single, chained, unpacked, and as the keywords of a call.
#pragma once

#include "read/source/storage.hpp"

namespace program::source {

inline constexpr std::string_view assignment_symbols = "= .= += -= *= /=";

/// Any number of assignments, as in "c2 = 1/2, b1 = b4 = 1/6" and "x, y = 1, 2".
void assignments(storage& into, tokens in);

/// `symbol` is the operator of an assignment such as "+=".
void assign(storage& into, const target& name, tokens right, char symbol = '=');

}  // namespace program::source
