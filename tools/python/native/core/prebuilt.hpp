// The integrators that come with the package, and so need no compiler.
#pragma once

#include "binding/interface.hpp"

namespace core {

using entry = binding::ending(const binding::request*, const binding::host*);

entry gauss_first_order, gauss_second_order, gauss_with_jacobian, radau_by_differences,
    radau_with_jacobian;

}  // namespace core
