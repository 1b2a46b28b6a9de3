// Finds the matrix, the weights and the nodes among the variables of source code, by their names.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "read/source/scope.hpp"

namespace program::source {

/// A variable whose name is a stem, such as a or bhat, and perhaps indices: a, a21, a_2_1 or a3.
struct member {
  std::string name;
  std::vector<std::string> indices;  // runs of digits
  variable* of = nullptr;
};

/// The variables of one method by their stems, in lower case.
using family_map = std::map<std::string, std::vector<member>>;

/// By what the names have besides: "rk4" for rk4_a, a_rk4 and rk4.a.
std::map<std::string, family_map> families_in(scope& names);

/// An array, whether it was one variable or many.
struct coefficients {
  std::string name;
  place at;
  value held;
  bool is_indexed = false;  // so that its size is only that of the entries that are named
  std::vector<const variable*> parts;
};

bool is_matrix(const std::vector<member>& family);

/// Whether a name such as a10 or b0 shows that the stages count from 0.
bool counts_from_zero(const std::vector<member>& matrix, const std::vector<member>* weights);

/// `first` is the index of the first stage in names.
coefficients gather_matrix(const std::vector<member>& family, std::size_t first);
coefficients gather_vector(const std::vector<member>& family, std::size_t first);

}  // namespace program::source
