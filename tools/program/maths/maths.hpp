// The library's exact algorithms, run on unbounded integers.
#pragma once

#include <string>
#include <vector>

#include "read/tableau.hpp"
#include "report.hpp"

namespace program {

std::vector<family> list_families();

enum class notation {
  closed_form,  // or decimals where there is none
  decimal,
  binary
};

/// With `digits` = 0, enough for `check` to find the order again. Unless `patient`, a
/// stability function that takes more than a few seconds is left out, as an empty one.
description describe(const std::string& method, notation entries, int digits, bool patient);

/// The library's spelling of a method: "gauss 3" gives "gauss<3>".
std::string canonical_name(const std::string& method);

judgement judge(const written_tableau& tableau, bool decimals_are_exact);

}  // namespace program
