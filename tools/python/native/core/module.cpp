// The extension module canonica._core.
#include <string>

#include <canonica/version.hpp>

#include "core.hpp"

PYBIND11_MODULE(_core, module) {
  module.attr("version") = std::to_string(CANONICA_VERSION_MAJOR) + '.' +
                           std::to_string(CANONICA_VERSION_MINOR) + '.' +
                           std::to_string(CANONICA_VERSION_PATCH);
  module.attr("source_digest") = CANONICA_SOURCE_DIGEST;
  core::define_methods(module);
  core::define_runs(module);
}
