// Any bytes give a square tableau and a verdict, or else a refusal.
#include <cstdint>
#include <cstdlib>

#include "maths/maths.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const auto tableau = program::read_tableau({reinterpret_cast<const char*>(data), size});
    const std::size_t stages = tableau.parts.at(0).b.size();
    for (const auto& part : tableau.parts) {
      if (part.a.size() != stages || part.a.back().size() != stages) std::abort();
    }
    // Larger ones would only spend the fuzzer's time on arithmetic.
    if (stages <= 3 && program::judge(tableau, size % 4 == 0).order > 6) std::abort();
  } catch (const program::failure& refusal) {
    if (*refusal.what() == 0) std::abort();
  }
  return 0;
}
