// A beam goes round a ring of magnets, one particle to a thread, with Thrust. nvcc builds this for
// a GPU; any C++ compiler builds it for Thrust's host back end. See docs/in-place.md.
#include <canonica/canonica.hpp>

#include <thrust/device_vector.h>
#include <thrust/for_each.h>
#include <thrust/host_vector.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdio>

#ifdef __CUDACC__
#define ON_DEVICE __host__ __device__
#else
#define ON_DEVICE
#endif

namespace cn = canonica;
using method = cn::gauss<2>;
static_assert(cn::is_symplectic<method> && cn::order<method> == 4);

using pair = std::array<double, 2>;

struct particle {
  pair q, v;
  bool is_lost;
};

/// Focusing in both planes, with an octupole term that depends on the radius alone.
struct lens {
  double strength, octupole;

  ON_DEVICE void operator()(double /*s*/, const pair& q, pair& ddq) const {
    const double k = strength + octupole * (q[0] * q[0] + q[1] * q[1]);
    ddq = {-k * q[0], -k * q[1]};
  }
};

struct push {
  lens magnet;

  ON_DEVICE void operator()(particle& one) const {
    const cn::status result =
        cn::steps<method>(cn::second_order(magnet), 0.0, 0.125, 8, one.q, one.v);
    one.is_lost = one.is_lost || result != cn::status::success;
  }
};

double angular_momentum(const particle& one) { return one.q[0] * one.v[1] - one.q[1] * one.v[0]; }

int main() {
  thrust::host_vector<particle> start(1000);
  for (std::size_t i = 0; i < start.size(); ++i) {
    const auto angle = static_cast<double>(i);
    start[i] = {{0.1 * std::cos(angle), 0.1 * std::sin(2 * angle)}, {0.0, 0.05}, false};
  }

  thrust::device_vector<particle> beam = start;
  for (int turn = 0; turn < 10; ++turn) {
    for (const lens& magnet : {lens{1.0, 5.0}, lens{0.2, -1.0}})
      thrust::for_each(beam.begin(), beam.end(), push{magnet});
  }
  const thrust::host_vector<particle> end = beam;

  // The lenses are round, and a symplectic method keeps a quadratic invariant to rounding.
  double error = 0, moved = 0;
  for (std::size_t i = 0; i < end.size(); ++i) {
    if (end[i].is_lost) return 1;
    error = std::max(error, std::abs(angular_momentum(end[i]) - angular_momentum(start[i])));
    moved = std::max(moved, std::abs(end[i].q[0] - start[i].q[0]));
  }
  std::printf("largest change of an angular momentum: %.1e\n", error);
  return error < 1e-16 && moved > 0.01 ? 0 : 1;
}
