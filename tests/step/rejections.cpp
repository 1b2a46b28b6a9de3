// Misuse of the integrator. The methods are typed in, so that each case compiles quickly.
#include <canonica/stepping.hpp>

#include <array>

#include "../support/midpoint.hpp"

namespace cn = canonica;

struct pair : midpoint {
  template <class T>
  static constexpr T a_hat[1][1]{{0.5}};
};

using two = std::array<double, 2>;
inline constexpr auto decay = [](auto /*t*/, const auto& y, auto& dy) { dy[0] = -y[0]; };

void misuse() {
#ifdef REJECT_PAIR_WITHOUT_PARTITION  // a partitioned method needs a system with q and p
  (void)cn::make_integrator<pair>(cn::first_order(decay), 0.0, two{});
#endif
#ifdef REJECT_NOT_A_METHOD  // must be a method
  (void)cn::make_integrator<int>(cn::first_order(decay), 0.0, two{});
#endif
#ifdef REJECT_BARE_CALLABLE  // wrap the callable
  (void)cn::make_integrator<midpoint>(decay, 0.0, two{});
#endif
#ifdef REJECT_INTEGER_STATE  // Write 1.0 for 1
  (void)cn::make_integrator<midpoint>(cn::first_order(decay), 0.0, std::array{1, 0});
#endif
#ifdef REJECT_SCALAR_STATE  // a state is a std::array
  (void)cn::make_integrator<midpoint>(cn::first_order(decay), 0.0, 1.0);
#endif
#ifdef REJECT_MISSING_VELOCITY  // takes two states
  (void)cn::make_integrator<midpoint>(cn::second_order(decay), 0.0, two{});
#endif
#ifdef REJECT_UNEQUAL_ARRAYS  // as many velocities as positions
  (void)cn::make_integrator<midpoint>(cn::second_order(decay), 0.0, two{}, std::array{1.0});
#endif
#ifdef REJECT_MIXED_PRECISION  // the same precision
  (void)cn::make_integrator<midpoint>(cn::second_order(decay), 0.0, two{}, std::array{1.0F, 0.0F});
#endif
#ifdef REJECT_WRONG_SIGNATURE  // does not fit its form
  const auto f = [](const two& y, two& dy) { dy = y; };
  (void)cn::make_integrator<midpoint>(cn::first_order(f), 0.0, two{}).step(1);
#endif
#ifdef REJECT_OUTPUT_BY_VALUE  // takes its output by value
  const auto f = [](double, const two& y, two dy) { dy = y; };
  (void)cn::make_integrator<midpoint>(cn::first_order(f), 0.0, two{}).step(1);
#endif
#ifdef REJECT_GENERIC_OUTPUT_BY_VALUE  // takes its output by value
  const auto f = [](auto, const auto& y, auto dy) { dy[0] = y[0]; };
  (void)cn::make_integrator<midpoint>(cn::first_order(f), 0.0, two{}).step(1);
#endif
#ifdef REJECT_APPROXIMATION_OF_OTHER_FORM  // has the form of its system
  const auto both = cn::with_approximation(cn::first_order(decay), cn::second_order(decay));
  (void)cn::make_integrator<midpoint>(both, 0.0, two{}).step(1);
#endif
#ifdef REJECT_BRANCH_ON_SIMD  // canonica::select
  const cn::detail::pack<double, 2> x = 1;
  if (x > 0) return;
#endif
}
