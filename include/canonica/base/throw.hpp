// How the library throws, so that it also compiles with -fno-exceptions.
#pragma once

#include <cstdio>
#include <cstdlib>

#include <canonica/base/target.hpp>

namespace canonica::detail {

/// Without exceptions it prints the message and aborts, as the standard library does.
template <class Error>
  requires requires(const Error& error) { error.what(); }
[[noreturn]] void throw_error(const Error& error) {
#ifdef __cpp_exceptions
  throw Error(error);
#else
  std::fprintf(stderr, "%s\n", error.what());
  std::abort();
#endif
}

}  // namespace canonica::detail
