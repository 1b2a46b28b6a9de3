// The parts of the extension module canonica._core. canonica/_core.pyi describes what they define.
#pragma once

#include <pybind11/pybind11.h>

namespace core {

void define_methods(pybind11::module_& module);
void define_runs(pybind11::module_& module);

}  // namespace core
