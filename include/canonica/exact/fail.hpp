// The two errors of the exact algorithms: an exception at run time, and a compile error in a
// constant expression.
#pragma once

#include <stdexcept>

#include <canonica/base/throw.hpp>

namespace canonica::detail::maths {

// Neither function is constexpr, on purpose: in a constant expression the compiler stops at the
// call and shows its line, which holds the message.

/// The input has no meaning.
[[noreturn]] inline void refuse(const char* message) { throw_error(std::domain_error(message)); }

/// The input is past a stated limit.
[[noreturn]] inline void past_limit(const char* message) {
  throw_error(std::overflow_error(message));
}

}  // namespace canonica::detail::maths
