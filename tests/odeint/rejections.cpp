// Each misuse of odeint_stepper gets one message.
#include <canonica/odeint.hpp>

#include <array>
#include <list>

namespace cn = canonica;
using two = std::array<double, 2>;

void misuse([[maybe_unused]] two& x) {
  [[maybe_unused]] cn::odeint_stepper<cn::gauss<1>, two> stepper;
  [[maybe_unused]] const auto rest = [](const auto& /*x*/, auto& /*dxdt*/, auto /*t*/) {};
#ifdef REJECT_ODEINT_STATE  // the state of an odeint_stepper is a number
  std::list<double> list;
  cn::odeint_stepper<cn::gauss<1>, std::list<double>>{}.do_step(rest, list, 0, 1);
#endif
#ifdef REJECT_ODEINT_OTHER_STATE  // the type that the odeint_stepper was declared with
  std::array<double, 3> three{};
  stepper.do_step(rest, three, 0, 1);
#endif
#ifdef REJECT_ODEINT_NATIVE_ORDER  // the system does not fit the state
  stepper.do_step([](double /*t*/, const two& /*x*/, two& /*dxdt*/) {}, x, 0, 1);
#endif
#ifdef REJECT_ODEINT_LOST_DERIVATIVE  // takes the derivative by value
  stepper.do_step([](const two& y, two dxdt, double /*t*/) { dxdt = y; }, x, 0, 1);
#endif
#ifdef REJECT_ODEINT_PAIR_METHOD  // needs q and p
  cn::odeint_stepper<cn::lobatto_iiia_iiib<2>, two>{}.do_step(rest, x, 0, 1);
#endif
}
