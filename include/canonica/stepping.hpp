// The integrator and the step in place, without the generator: all that a frozen method needs. It
// includes no Boost.
#pragma once

#include <canonica/version.hpp>

#include <canonica/autodiff/dual.hpp>
#include <canonica/autodiff/each_lane.hpp>
#include <canonica/autodiff/lookup.hpp>
#include <canonica/in_place/step.hpp>
#include <canonica/problem/approximation.hpp>
#include <canonica/problem/hamiltonian.hpp>
#include <canonica/problem/potential.hpp>
#include <canonica/problem/system.hpp>
#include <canonica/run/make_integrator.hpp>
#include <canonica/simd/math.hpp>
#include <canonica/step/tableau.hpp>
