// The picture of a run: the orbit beside the energy error.
#pragma once

#include <array>
#include <cstdio>
#include <string>
#include <vector>

namespace program {

struct point {
  double x = 0;
  double y = 0;
};

struct curve {
  std::string label;
  std::vector<point> points;
};

struct picture {
  std::string title;
  std::vector<curve> orbits;
  curve energy_error;  // against time
};

std::string as_svg(const picture& run);

/// printf, for one number.
inline std::string formatted(const char* format, double x) {
  std::array<char, 40> digits{};
  std::snprintf(digits.data(), digits.size(), format, x);
  return digits.data();
}

}  // namespace program
