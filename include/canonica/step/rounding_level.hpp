// How much of a change may be put down to rounding.
#pragma once

#include <canonica/base/target.hpp>

namespace canonica::detail {

/// Rounding level, in units of epsilon times a component's size. Stage values that are right to
/// their last few bits change by less than `usual_rounding`, in the root of the sum of squares.
/// Nothing above `most_rounding` is ever put down to rounding: it would show in the energy.
inline constexpr int usual_rounding = 16;
inline constexpr int most_rounding = 1024;

}  // namespace canonica::detail
