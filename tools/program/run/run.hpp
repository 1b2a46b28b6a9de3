// The command `run`, which integrates a built-in problem or a file of bodies.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "failure.hpp"

namespace program {

struct run_options {
  std::string problem;  // a built-in one, or a file of bodies
  std::string method = "gauss<8>";
  std::optional<double> time, step, tolerance, gravity;
  std::uint64_t samples = 1000;
  std::string csv = "-";
  std::string svg;
  bool quiet = false;
};

exit_code run(const run_options& options);

}  // namespace program
