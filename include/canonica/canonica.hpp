// Canonica: symplectic Runge-Kutta methods, built and proved at compile time.
#pragma once

#include <canonica/methods.hpp>
#include <canonica/stepping.hpp>
