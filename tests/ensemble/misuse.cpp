// Each misuse of make_ensemble() is one readable error.
#include <canonica/ensemble.hpp>

#include <array>
#include <memory>
#include <vector>

#include "frozen.hpp"

namespace cn = canonica;

int main() {
  const auto decay = cn::first_order([](auto, const auto& y, auto& dy) { dy[0] = -y[0]; });
  const std::vector<std::array<double, 1>> starts(3);
#ifdef REJECT_ENSEMBLE_OF_ONE_STATE  // a state for each member
  (void)cn::make_ensemble<midpoint>(decay, 0.0, std::array{1.0, 2.0});
#endif
#ifdef REJECT_ENSEMBLE_WITH_BAD_MAKER  // makes a system from one of them
  (void)cn::make_ensemble<midpoint>(cn::per_member(starts, decay), 0.0, starts);
#endif
#ifdef REJECT_ENSEMBLE_WITH_UNCOPYABLE_SYSTEM  // each thread of an ensemble copies
  (void)cn::make_ensemble<midpoint>(
      cn::first_order([k = std::make_unique<int>()](auto, auto&, auto&) {}), 0.0, starts);
#endif
#ifdef REJECT_ENSEMBLE_WITH_BAD_STOP  // a stop condition takes
  (void)cn::make_ensemble<midpoint>(decay, 0.0, starts, cn::stop_when([](double) { return true; }))
      .advance(1, 1);
#endif
#ifdef REJECT_ENSEMBLE_WITH_EVENT_AS_STOP  // the result of a comparison
  (void)cn::make_ensemble<midpoint>(decay, 0.0, starts,
                                    cn::stop_when([](double t, auto&) { return t - 1; }))
      .advance(1, 1);
#endif
#ifdef REJECT_ENSEMBLE_WITH_BOOLEAN_PROGRESS  // return canonica::action::stop
  (void)cn::make_ensemble<midpoint>(decay, 0.0, starts).advance(1, 1, [](double) { return true; });
#endif
}
