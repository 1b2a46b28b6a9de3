// An integrator whose method and problem are chosen at run time.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <canonica/run/automatic.hpp>
#include <canonica/run/outcome.hpp>

namespace program {

struct problem;

/// Is called with the time at the end of each step, and returns whether the run is to go on.
using step_observer = std::function<bool(double)>;

/// What the library has to say of a run, in its own words. Each is empty if there is nothing.
struct run_messages {
  std::string error, warning;
};

/// Hides the type of the library's integrator, which depends on the method and on the problem.
class any_integrator {
 public:
  virtual ~any_integrator() = default;
  virtual canonica::outcome step(double h) = 0;
  virtual run_messages advance(double t_end, const canonica::automatic& steps,
                               const step_observer& after_step) = 0;
  virtual void get_state(std::vector<double>& q, std::vector<double>& p) const = 0;
};

/// The methods that are compiled in, as the library spells them, in alphabetical order.
std::vector<std::string> runnable_methods();
/// The splittings, which run on every problem but the pendulum.
std::vector<std::string> runnable_splittings();

/// An integrator at the start of the problem, or null if the method is not compiled in. The
/// problem must outlive it. A splitting on the pendulum is a wrong command line.
std::unique_ptr<any_integrator> make_any_integrator(const std::string& method,
                                                    const problem& chosen);

}  // namespace program
