// Chooses the instruction set at run time. See docs/in-place.md.
#include <cmath>
#include <cstdio>
#include <vector>

double orbit_baseline(double t);
double orbit_avx2(double t);
double orbit_avx512(double t);

struct variant {
  const char* name;
  double (*orbit)(double);
};

int main() {
  std::vector<variant> usable{{"baseline", orbit_baseline}};
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    usable.push_back({"avx2", orbit_avx2});
    if (__builtin_cpu_supports("avx512f")) usable.push_back({"avx512", orbit_avx512});
  }
  std::printf("chose %s\n", usable.back().name);

  // A program would call only the last. This one checks them all.
  for (const variant& one : usable) {
    if (!(std::abs(one.orbit(10) - std::cos(10.0)) < 1e-12)) return 1;
  }
}
