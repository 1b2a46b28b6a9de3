// Tangent dynamics: state-transition matrices and Lyapunov exponents.
#pragma once

#include <canonica/output.hpp>
#include <canonica/output/lyapunov.hpp>
