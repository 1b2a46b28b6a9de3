// How the program fails: a message for standard error, and an exit code.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>

namespace program {

enum class exit_code {
  success = 0,
  unmet = 1,  // what --require-symplectic or --require-order asks for
  usage = 2,
  bad_input = 3,
  past_limit = 4,
  integration = 5,
  output = 6,
  interrupted = 130
};

/// Both count from 1, and a column counts characters. Line 0 stands for the input as a whole.
struct place {
  std::size_t line = 0;
  std::size_t column = 1;
};

struct failure : std::runtime_error {
  failure(exit_code kind, const std::string& cause, place where = {})
      : std::runtime_error(cause), code(kind), at(where) {}

  exit_code code;
  place at;
};

[[noreturn]] inline void reject(place at, const std::string& cause) {
  throw failure(exit_code::bad_input, cause, at);
}

[[noreturn]] inline void reject_usage(const std::string& cause) {
  throw failure(exit_code::usage, cause);
}

/// The most that the program accepts of something, and what that is, in words for the message.
struct limit {
  std::size_t most;
  const char* of;

  void enforce(std::size_t count, place at = {}) const {
    if (count <= most) return;
    throw failure(exit_code::past_limit, "past the limit of " + std::to_string(most) + ' ' + of,
                  at);
  }
};

/// They bound the time, memory and depth of recursion that any input can cost. The manual lists
/// them in docs/program.md.
namespace limits {
inline constexpr limit bytes{std::size_t{16} << 20, "bytes of input"};
inline constexpr limit lines{50'000, "lines"};
inline constexpr limit cells{100'000, "cells"};
inline constexpr limit stages{100, "stages"};
inline constexpr limit degree{100, "for the degree of a kernel"};
inline constexpr limit own_nodes{16, "nodes in an interpolatory rule"};
inline constexpr limit digits{1000, "digits in a number"};
inline constexpr limit fortran_digits{100, "digits in Fortran"};  // a line has 132 characters
inline constexpr limit exponent{400, "for a decimal exponent"};
inline constexpr limit power{64, "for a power or a root"};
inline constexpr limit nesting{32, "levels of nesting"};
inline constexpr limit operations{200, "numbers and operations in an entry"};
inline constexpr limit all_operations{200'000, "numbers and operations in a tableau"};
inline constexpr limit all_digits{bytes.most,
                                  "digits in a tableau, with its constants written out"};
inline constexpr limit sines{2000, "sines and cosines in a tableau"};
inline constexpr limit symbols{1'000'000, "symbols in source code"};
inline constexpr limit computed{1'000'000, "values computed from code or constants"};
inline constexpr limit constants{1000, "named constants beside a table"};
inline constexpr limit bodies{1000, "bodies"};
}  // namespace limits

}  // namespace program
