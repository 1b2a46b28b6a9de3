// Any bytes give a table of finite numbers, or else a refusal.
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "failure.hpp"
#include "read/bodies.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    auto table = program::read_bodies({reinterpret_cast<const char*>(data), size});
    const auto given = size % 2 == 0 ? std::nullopt : std::optional(6.674e-11);
    if (!std::isnormal(program::reconcile_units(table, given).gravity)) std::abort();
    const std::size_t bodies = table.mass.size();
    if (bodies < 2 || table.names.size() != bodies) std::abort();
    for (std::size_t k = 0; k < 3 * bodies; ++k) {
      const bool finite =
          std::isfinite(table.position.at(k)) && std::isfinite(table.velocity.at(k));
      if (!finite || !(table.mass[k / 3] >= 0)) std::abort();
    }
  } catch (const program::failure& refusal) {
    if (*refusal.what() == 0) std::abort();
  }
  return 0;
}
