// Ensembles: one system from many starts, on SIMD lanes and OpenMP's threads. The methods come from
// <canonica/canonica.hpp>, or from a frozen tableau.
#pragma once

#include <canonica/version.hpp>

#include <canonica/ensemble/make_ensemble.hpp>
#include <canonica/stepping.hpp>
