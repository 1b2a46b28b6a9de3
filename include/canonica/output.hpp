// Output from a run: observers, dense output, and the trajectory as a range.
#pragma once

#include <canonica/version.hpp>

#include <canonica/output/observers.hpp>
#include <canonica/output/trajectory.hpp>
#include <canonica/stepping.hpp>
