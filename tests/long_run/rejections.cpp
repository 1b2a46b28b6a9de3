// Misuse of observers, events and tangents. Each case must give one error that names the cure.
#include <array>
#include <vector>

#include "support.hpp"

#ifdef REJECT_OBSERVER_ARGUMENTS  // takes (t, y) for a first_order system
#include <canonica/output.hpp>
#define MISUSE cn::advance(run, 1.0, 0.1, cn::every_step([](const auto&) {}))
#endif
#ifdef REJECT_OBSERVER_RETURNS_BOOL  // return canonica::action::stop
#include <canonica/output.hpp>
#define MISUSE cn::advance(run, 1.0, 0.1, cn::every_step([](const auto&...) { return true; }))
#endif
#ifdef REJECT_EVENT_RETURNS_BOOL  // return a - b
#include <canonica/events.hpp>
#define MISUSE cn::advance(run, 1.0, 0.1, cn::stop_at([](double t, const auto&) { return t > 1; }))
#endif
#ifdef REJECT_TANGENTS_UNCOUNTED  // give the number of directions
#include <canonica/tangent.hpp>
#define MISUSE \
  cn::make_tangent_integrator<midpoint>(cn::first_order(spring{}), 0.0, std::vector{1.0})
#endif

void misuse() {
  auto run = cn::make_integrator<midpoint>(cn::first_order(spring{}), 0.0, std::array{1.0});
  (void)MISUSE;
}
