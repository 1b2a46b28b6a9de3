// A charged particle in a magnetic bottle: H = |p - A(q)|^2 / 2, written with Eigen's vectors.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include <canonica/canonica.hpp>
#include <canonica/eigen.hpp>

namespace cn = canonica;

int main() {
  // On the axis the field of this vector potential is 1 + z^2.
  const auto energy = [](auto /*t*/, const auto& q, const auto& p) {
    const auto half_field = (1 + q.z() * q.z()) / 2;
    auto velocity = p;
    velocity.x() += half_field * q.y();
    velocity.y() -= half_field * q.x();
    return velocity.squaredNorm() / 2;
  };
  auto run =
      cn::make_integrator<cn::gauss<4>>(cn::hamiltonian(cn::vectorized(energy)), 0.0,
                                        Eigen::Vector3d(0.3, 0, 0), Eigen::Vector3d(0, 0.05, 0.03));

  // The field is symmetric about the axis. The invariant that follows is quadratic, so a Gauss
  // method keeps it to rounding at any step.
  const auto angular_momentum = [&] {
    return run.q().x() * run.p().y() - run.q().y() * run.p().x();
  };
  const double first_momentum = angular_momentum();
  const double first_energy = energy(0.0, run.q(), run.p());
  double farthest = 0;
  for (int t = 1; t <= 5000; ++t) {
    if (const auto outcome = run.advance(t, 0.25); !outcome) {
      std::puts(outcome.message().c_str());
      return 1;
    }
    farthest = std::max(farthest, std::abs(run.q().z()));
  }
  const double momentum_error = std::abs(angular_momentum() / first_momentum - 1);
  const double energy_error = std::abs(energy(run.t(), run.q(), run.p()) / first_energy - 1);
  std::printf("trapped within |z| < %.3f; relative errors: energy %.1e, angular momentum %.1e\n",
              farthest, energy_error, momentum_error);
  return farthest < 0.5 && energy_error < 1e-10 && momentum_error < 1e-13 ? 0 : 1;
}
