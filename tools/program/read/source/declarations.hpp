// The statements of C and Fortran that give a variable its type, its size or its first value.
#pragma once

#include "read/source/storage.hpp"

namespace program::source {

void declare_c(storage& into, tokens in);
void declare_fortran(storage& into, tokens in);

/// C's "#define G 0.5". The tokens are those after the keyword.
void define(storage& into, tokens in);

/// Fortran's "data a, b / 1.0, 2*0.5 /", likewise.
void data(storage& into, tokens in);

}  // namespace program::source
