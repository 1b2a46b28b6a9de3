// The mathematics behind `list`, `show` and `check`: the library's exact algorithms, run on
// unbounded integers. This header includes none of them, which spares its users their compile time.
#pragma once

#include <string>
#include <vector>

#include "read/tableau.hpp"
#include "report.hpp"

namespace program {

/// The rows of `list`.
method_list list_methods();

enum class notation {
  closed_form,  // or decimals where there is none
  decimal,
  binary
};

/// What `show` prints. With `digits` = 0, the entries have enough digits for `check` to find the
/// order again. Unless `patient`, a stability function that takes more than a few seconds is left
/// empty.
description describe(const std::string& method, notation entries, int digits, bool patient);

/// What is known of a method without building its tableau.
struct method_outline {
  std::string name;        // as the library spells it: "gauss 3" gives "gauss<3>"
  std::size_t stages = 0;  // or 0 for a splitting
  bool is_pair = false, is_splitting = false, has_parameter = false;
};
method_outline outline(const std::string& method);

/// What `check` prints.
judgement judge(const written_tableau& tableau, bool decimals_are_exact);

}  // namespace program
