// Builds Runge-Kutta methods and proves their properties at compile time, without the integrator.
#pragma once

#include <canonica/version.hpp>

#include <canonica/exact/text.hpp>
#include <canonica/method/named.hpp>
#include <canonica/method/named_splittings.hpp>
#include <canonica/method/typed.hpp>
#include <canonica/proof/bounds.hpp>
#include <canonica/proof/composition.hpp>
#include <canonica/proof/energy.hpp>
#include <canonica/proof/order.hpp>
#include <canonica/proof/report.hpp>
#include <canonica/proof/separable_symmetry.hpp>
#include <canonica/proof/stability.hpp>
#include <canonica/proof/symmetric.hpp>
#include <canonica/proof/symplectic.hpp>
