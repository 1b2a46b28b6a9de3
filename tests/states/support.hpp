// What the tests of states and of velocity-dependent forces share.
#pragma once

#include <canonica/canonica.hpp>

namespace states {

namespace cn = canonica;
using method = cn::gauss<2>;
inline constexpr double h = 1.0 / 256;
/// Above the error of that method at that step, on motions with frequencies of a few units.
inline constexpr double allowed = 1e-10;

}  // namespace states
