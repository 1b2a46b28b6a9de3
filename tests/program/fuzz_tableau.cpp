// Any bytes give a square tableau and a verdict, or else a refusal.
#include <array>
#include <cstdint>
#include <cstdlib>

#include "maths/maths.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    // Half of the inputs are given a language, whatever they look like.
    constexpr std::array names{"a.py", "a.m", "a.jl", "a.f90", "a.c"};
    const char* const name = size % 2 == 0 ? "" : names[size % names.size()];
    const auto tableau = program::read_tableau({reinterpret_cast<const char*>(data), size}, name);
    const std::size_t stages = tableau.parts.at(0).b.size();
    for (const auto& part : tableau.parts) {
      if (part.a.size() != stages || part.b.size() != stages) std::abort();
      if (!part.c.empty() && part.c.size() != stages) std::abort();
      for (const auto& row : part.a) {
        if (row.size() != stages) std::abort();
      }
    }
    // Larger ones would only spend the fuzzer's time on arithmetic.
    if (stages <= 3 && program::judge(tableau, size % 4 == 0).order > 6) std::abort();
  } catch (const program::failure& refusal) {
    if (*refusal.what() == 0) std::abort();
  }
  return 0;
}
