// Device code for tools/scripts/check-cuda, which compiles it and reads the PTX. Nothing runs it.
//
// The inputs of each kernel "folded_..." are constants, so the compiler works out its result, which
// must be 1: the step agrees with a closed form. The others take their inputs from memory.
#include <canonica/canonica.hpp>

#include <array>
#include <cmath>
#include <span>

namespace cn = canonica;

static_assert(cn::is_symplectic<cn::gauss<8>> && cn::order<cn::gauss<8>> == 16);
static_assert(cn::is_symmetric<cn::kahan_li<8>> && cn::order<cn::blanes_moan<4>> == 4);
static_assert(cn::order<cn::lobatto_iiia_iiib<3>> == 4 && !cn::is_symplectic<cn::radau_iia<2>>);

template <class T>
struct point {
  T x, y;
};
template <class T>
struct canonica::struct_traits<point<T>> : canonica::made_of<T, 2> {};

struct gravity {
  __device__ void operator()(auto /*t*/, const auto& q, auto& ddq) const {
    const auto r2 = q[0] * q[0] + q[1] * q[1];
    const auto w = -rsqrt(r2) / r2;
    ddq = {w * q[0], w * q[1]};
  }
};

template <class M, class T, auto... Options>
__device__ bool push(T* x) {
  return cn::steps<M>(cn::second_order(gravity{}), x[4], x[5], 3, std::span<T, 2>(x, 2),
                      std::span<T, 2>(x + 2, 2), Options...) == cn::status::success;
}

extern "C" __global__ void methods(double* x, float* y, bool* done) {
  done[0] = push<cn::verlet>(x) && push<cn::blanes_moan<6>>(x) && push<cn::gauss<4>>(x) &&
            push<cn::radau_iia_pair<2>, double, cn::iterations<3>>(x) && push<cn::gauss<2>>(y);
}

extern "C" __global__ void forms(point<double>* x, double h) {
  const auto energy = [](auto, const auto& q, const auto& p) {
    using std::cos, std::sqrt;
    return sqrt(1 + p.x * p.x + p.y * p.y) - cos(q.x) / (2 + q.y * q.y);
  };
  cn::step<cn::gauss<2>>(cn::hamiltonian(energy), 0, h, x[0], x[1]);
  const auto well = cn::potential([](auto, const auto& q) { return exp(q.x) * pow(q.y, 3); });
  cn::last_force force(x[1]);
  cn::step<cn::lobatto_iiia_iiib<2>>(well, 0, h, x[0], x[1], force);
  const auto turn = [](auto, const auto& y, auto& dy) { dy = {y.y, -y.x}; };
  cn::step<cn::gauss<1>>(cn::first_order(cn::vectorized(turn)), 0, h, x[0]);
  cn::step<cn::verlet>(cn::separable(turn, turn), 0, h, x[0], x[1]);
}

/// Whether q'' = -q goes from (1, 0) to (expected, ...) in a step of 1/2.
template <class M>
__device__ int reaches(double expected, const auto& system, auto... options) {
  double q[1]{1}, p[1]{};
  cn::step<M>(system, 0, 0.5, q, p, options...);
  return fabs(q[0] - expected) < 4e-16 ? 1 : 2;
}

extern "C" __global__ void folded_verlet(int* result) {
  const auto well = cn::potential([](auto, const auto& q) { return q[0] * q[0] / 2; });
  *result = reaches<cn::verlet>(7.0 / 8, well);
}

extern "C" __global__ void folded_gauss(int* result) {
  // The real part of the Pade approximation (47 + 12 i) / (47 - 12 i) of exp(i / 2).
  const auto spring = cn::second_order([](auto, const auto& q, auto& ddq) { ddq[0] = -q[0]; });
  *result = reaches<cn::gauss<2>>(2065.0 / 2353, spring, cn::iterations<12>);
}

#ifdef HOST_FORCE
struct on_host {
  void operator()(double /*t*/, double q, double& ddq) const { ddq = -q; }
};
__global__ void misuse(double* x) {
  cn::step<cn::verlet>(cn::second_order(on_host{}), 0, 1, x[0], x[1]);
}
#endif
