// Misuse of splitting methods.
#include <canonica/canonica.hpp>

#include <array>

namespace cn = canonica;

inline constexpr auto spring = [](auto /*t*/, const auto& q, auto& ddq) { ddq[0] = -q[0]; };

void misuse() {
#ifdef REJECT_SPLITTING_FIRST_ORDER  // drift and kick can be taken apart
  (void)cn::make_integrator<cn::verlet>(cn::first_order(spring), 0.0, std::array{1.0}).step(1);
#endif
#ifdef REJECT_SPLITTING_HAMILTONIAN  // drift and kick can be taken apart
  const auto energy = [](auto /*t*/, const auto& q, const auto& p) { return q[0] * p[0]; };
  (void)cn::make_integrator<cn::verlet>(cn::hamiltonian(energy), 0.0, std::array{1.0},
                                        std::array{1.0})
      .advance(1.0, 0.1);
#endif
#ifdef REJECT_SPLITTING_VELOCITY  // A force that takes the velocity needs the latter
  const auto drag = [](auto /*t*/, const auto& /*q*/, const auto& v, auto& ddq) { ddq[0] = -v[0]; };
  (void)cn::make_integrator<cn::verlet>(cn::second_order(drag), 0.0, std::array{1.0},
                                        std::array{1.0})
      .advance(1.0, 0.1);
#endif
#ifdef REJECT_SPLITTING_SHORT_WEIGHTS  // more digits than the method's weights
  (void)cn::make_integrator<cn::blanes_moan<4>>(cn::second_order(spring), 0.0, std::array{1.0L},
                                                std::array{1.0L})
      .step(1);
#endif
}
