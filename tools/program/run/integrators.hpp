// An integrator whose method and problem are chosen at run time.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include <canonica/run/outcome.hpp>

namespace program {

struct problem;

/// Hides the type of the library's integrator, which depends on the method and on the problem.
class any_integrator {
 public:
  virtual ~any_integrator() = default;
  virtual canonica::outcome step(double h) = 0;
  virtual void get_state(std::vector<double>& q, std::vector<double>& p) const = 0;
};

/// The methods that are compiled in, as the library spells them, in alphabetical order.
std::vector<std::string> runnable_methods();

/// An integrator at the start of the problem, or null if the method is not compiled in.
std::unique_ptr<any_integrator> make_any_integrator(const std::string& method,
                                                    const problem& chosen);

}  // namespace program
