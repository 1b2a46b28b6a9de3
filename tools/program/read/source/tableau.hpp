// Reads a tableau from source code in Python, Matlab, Julia, Fortran or C, or from a list of
// equations such as "a21 = 1/2". Nothing is executed.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "read/source/scope.hpp"
#include "read/tableau.hpp"

namespace program::source {

class reader {
 public:
  reader(const std::vector<text>& lines, std::string_view file_name);

  /// Whether the line lies within an assignment that starts on an earlier one and has brackets.
  bool is_within_array(std::size_t line) const;

  /// Nothing if no variable is named like a matrix. Without weights, also nothing unless `insists`.
  std::optional<written_tableau> tableau(bool insists);

 private:
  statement_list code_;
  scope names_;
};

}  // namespace program::source
