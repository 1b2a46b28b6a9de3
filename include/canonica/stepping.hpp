// The integrator without the generator: all that a frozen method needs. It includes no Boost.
#pragma once

#include <canonica/version.hpp>

#include <canonica/run/make_integrator.hpp>
#include <canonica/step/dual.hpp>
#include <canonica/step/hamiltonian.hpp>
#include <canonica/step/pack_math.hpp>
#include <canonica/step/system.hpp>
#include <canonica/step/tableau.hpp>
