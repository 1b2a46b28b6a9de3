// Steps in constant expressions: the compiler follows an orbit, and measures what the proofs say.
#include "in_place/support.hpp"

namespace in_place::constant {

constexpr double magnitude(double x) { return x < 0 ? -x : x; }

/// By Heron's method, for x near 1.
constexpr double root(double x) {
  double y = 1;
  for (int n = 0; n < 6; ++n) y = (y + x / y) / 2;
  return y;
}

constexpr auto gravity = cn::second_order([](double /*t*/, const pair& q, pair& ddq) {
  const double r2 = q[0] * q[0] + q[1] * q[1];
  const double w = -1 / (r2 * root(r2));
  ddq = {w * q[0], w * q[1]};
});

struct apocentre {
  double error;
  double angular_momentum;
};

/// Half an orbit of eccentricity 0.28, which ends at (-1.28, 0) with the angular momentum 0.96.
template <class M>
constexpr apocentre half_orbit(int count) {
  pair q{0.72, 0}, v{0, 0.96 / 0.72};
  if (!ok(cn::steps<M>(gravity, 0, 3.141592653589793 / count, count, q, v))) return {};
  return {magnitude(q[0] + 1.28) + magnitude(q[1]), q[0] * v[1] - q[1] * v[0]};
}

template <class M>
constexpr apocentre coarse = half_orbit<M>(16);
template <class M>
constexpr apocentre fine = half_orbit<M>(32);

/// Whether half the step gives 2^-order of the error, within a fifth.
template <class M>
constexpr bool has_order(int order) {
  return magnitude(coarse<M>.error / fine<M>.error / (1 << order) - 1) < 0.2;
}

template <class M>
constexpr bool keeps_momentum = magnitude(coarse<M>.angular_momentum - 0.96) < 1e-14;

static_assert(has_order<cn::gauss<2>>(cn::order<cn::gauss<2>>) && keeps_momentum<cn::gauss<2>>);
static_assert(has_order<cn::verlet>(cn::order<cn::verlet>) && keeps_momentum<cn::verlet>);
static_assert(!has_order<cn::verlet>(3) && !keeps_momentum<cn::radau_iia<2>>);

/// The midpoint rule turns an oscillator by (1 - h^2/4, h) / (1 + h^2/4): for h = 1, by (0.6, 0.8).
constexpr bool turned(double q, double p) {
  return magnitude(q - 0.6) + magnitude(p + 0.8) < 2e-15;
}

static_assert([] {
  point<double> y{1, 0};
  const auto turn = cn::first_order([](auto, const auto& x, auto& dx) { dx = {x.y, -x.x}; });
  return ok(cn::step<cn::gauss<1>>(turn, 0, 1, y)) && turned(y.x, y.y);
}());

static_assert([] {
  double q[1]{1}, p[1]{};
  const auto energy = [](auto, const auto& x, const auto& y) {
    return (x[0] * x[0] + y[0] * y[0]) / 2;
  };
  return ok(cn::step<cn::gauss<1>>(cn::hamiltonian(energy), 0, 1, q, p)) && turned(q[0], p[0]);
}());

static_assert([] {
  double q = 1, p = 0;
  const auto spring = cn::second_order([](double, double x, double& a) { a = -x; });
  return cn::step<cn::gauss<1>>(spring, 0, 3, q, p) == cn::status::no_convergence && q == 1 &&
         ok(cn::step<cn::gauss<1>>(spring, 0, 1, q, p, cn::iterations<30>)) && turned(q, p);
}());

}  // namespace in_place::constant
