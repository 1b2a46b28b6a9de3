// Output from a run: observers, dense output, and the trajectory as a range.
#pragma once

#include <canonica/version.hpp>

#include <canonica/run/observers.hpp>
#include <canonica/run/trajectory.hpp>
#include <canonica/stepping.hpp>
