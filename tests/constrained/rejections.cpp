// Misuse of constraints.
#include <canonica/canonica.hpp>
#include <canonica/constrained.hpp>
#include <canonica/newton.hpp>
#include <canonica/tangent.hpp>

#include <array>

namespace cn = canonica;

using point = std::array<double, 2>;
using rattle = cn::lobatto_iiia_iiib<2>;
inline constexpr auto fall = cn::second_order([](auto, const auto&, auto& ddq) { ddq[1] = -1; });
inline constexpr auto line = [](const auto& q, auto& residual) { residual[0] = q[0] - q[1]; };
inline constexpr auto slide = cn::constrained(fall, line, 1);

void misuse() {
#ifdef REJECT_CONSTRAINED_METHOD  // needs the method canonica::lobatto_iiia_iiib
  (void)cn::make_integrator<cn::gauss<2>>(slide, 0.0, point{}, point{}).advance(1.0, 0.1);
#endif
#ifdef REJECT_CONSTRAINED_SPLITTING  // that is RATTLE
  (void)cn::make_integrator<cn::verlet>(slide, 0.0, point{}, point{}).step(0.1);
#endif
#ifdef REJECT_CONSTRAINED_AUTOMATIC  // has no automatic steps
  (void)cn::make_integrator<rattle>(slide, 0.0, point{}, point{}).advance(1.0);
#endif
#ifdef REJECT_CONSTRAINED_NEWTON  // has a solver of its own
  (void)cn::make_integrator<rattle, cn::newton>(slide, 0.0, point{}, point{}).step(0.1);
#endif
#ifdef REJECT_CONSTRAINED_TANGENT  // take no constraints
  (void)cn::make_tangent_integrator<rattle>(slide, 0.0, point{}, point{}).step(0.1);
#endif
#ifdef REJECT_CONSTRAINED_PLAIN_PHI  // It must be generic
  const auto plain = [](const point& q, auto& residual) { residual[0] = q[0]; };
  (void)cn::make_integrator<rattle>(cn::constrained(fall, plain, 1), 0.0, point{}, point{});
#endif
#ifdef REJECT_CONSTRAINED_BY_VALUE  // takes its residuals by value
  const auto lost = [](const auto& q, auto residual) { residual[0] = q[0]; };
  (void)cn::make_integrator<rattle>(cn::constrained(fall, lost, 1), 0.0, point{}, point{});
#endif
}
