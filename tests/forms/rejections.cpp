// Misuse of hamiltonian and potential that must stop the compilation with one message.
#include <array>
#include <complex>
#include <type_traits>

#include <canonica/stepping.hpp>

#include "../support/midpoint.hpp"

namespace cn = canonica;

template <class H, class P = std::array<double, 1>>
bool step(H energy, P p = {}) {
  return static_cast<bool>(
      cn::make_integrator<midpoint>(cn::hamiltonian(energy), 0, std::array{1.0}, p).step(0.1));
}

int main() {
#ifdef REJECT_H_ON_DOUBLES  // it must be generic
  step([](double, const std::array<double, 1>& q, const std::array<double, 1>& p) {
    return q[0] * p[0];
  });
#endif
#ifdef REJECT_H_THAT_DROPS_DERIVATIVES  // return the energy as it computes it
  step([](auto, const auto& q, const auto& p) { return (q[0] * p[0]).value; });
#endif
#ifdef REJECT_H_THAT_STORES_A_DOUBLE  // in_h_write_auto_and_unqualified_maths
  step([](auto, const auto& q, const auto& p) -> std::remove_cvref_t<decltype(q[0])> {
    double stiffness = 1;
    stiffness = q[0];
    return stiffness * p[0];
  });
#endif
#ifdef REJECT_H_THAT_IS_NOT_ANALYTIC  // have no complex derivative
  const std::array z{std::complex(1.0, 2.0)};
  const auto energy = [](auto, const auto& q, const auto& p) {
    using std::abs, std::conj, std::norm;
    return abs(q[0]) * norm(p[0]) + (real(q[0]) < 1 ? conj(q[0]) : imag(p[0]));
  };
  return !cn::make_integrator<midpoint>(cn::hamiltonian(energy), 0, z, z).step(0.1);
#endif
#ifdef REJECT_V_WITHOUT_TIME  // take the time and the positions
  const auto well = cn::potential([](const auto& q) { return q[0] * q[0]; });
  return !cn::make_integrator<midpoint>(well, 0, std::array{1.0}, std::array{0.0}).step(0.1);
#endif
#ifdef REJECT_H_WITH_UNPAIRED_MOMENTA  // as many momenta as positions
  step([](auto, const auto& q, const auto& p) { return q[0] * p[0]; }, std::array{1.0, 2.0});
#endif
}
