// The problems that `run` offers, and an integrator for one of them whose method is chosen at run
// time.
#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include <canonica/run/outcome.hpp>

namespace program {

/// Point masses under Newton's gravity. A state has x, y and z of each.
struct n_bodies {
  std::vector<double> mass;
  double gravity = 1;

  void operator()(const auto& /*t*/, const auto& q, auto& acceleration) const {
    using std::sqrt;
    using number = std::remove_cvref_t<decltype(q[0])>;
    for (std::size_t i = 1; i < mass.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (mass[i] == 0 && mass[j] == 0) continue;
        const number d[3] = {q[3 * j] - q[3 * i], q[3 * j + 1] - q[3 * i + 1],
                             q[3 * j + 2] - q[3 * i + 2]};
        const number r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
        const number pull = gravity / (r2 * sqrt(r2));
#pragma GCC unroll 3
        for (std::size_t k = 0; k < 3; ++k) {
          acceleration[3 * i + k] += mass[j] * pull * d[k];
          acceleration[3 * j + k] -= mass[i] * pull * d[k];
        }
      }
    }
  }

  /// Between bodies i and j, in a state of positions or of velocities.
  static long double distance(const std::vector<double>& x, std::size_t i, std::size_t j) {
    const auto along = [&](std::size_t k) {
      return x[3 * i + k] - static_cast<long double>(x[3 * j + k]);
    };
    return std::sqrt(along(0) * along(0) + along(1) * along(1) + along(2) * along(2));
  }

  long double energy(const std::vector<double>& q, const std::vector<double>& v) const {
    long double total = 0;
    for (std::size_t k = 0; k < v.size(); ++k) total += 0.5L * mass[k / 3] * v[k] * v[k];
    for (std::size_t i = 1; i < mass.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (mass[i] > 0 && mass[j] > 0) total -= gravity / distance(q, i, j) * mass[i] * mass[j];
      }
    }
    return total;
  }
};

struct model {
  enum class kind { kepler, henon_heiles, double_pendulum, bodies };
  kind of = kind::bodies;
  std::string title;
  std::vector<double> q, p;
  double default_span = 0;
  double default_step = 0;
  n_bodies bodies;
  std::vector<std::string> labels;  // of the curves in the picture
};

class motion {
 public:
  virtual ~motion() = default;
  virtual canonica::outcome step(double h) = 0;
  virtual void get_state(std::vector<double>& q, std::vector<double>& p) const = 0;
};

/// The methods that were compiled in, as the library spells them.
std::vector<std::string> runnable_methods();

/// Null unless the method is one of those.
std::unique_ptr<motion> start_motion(const std::string& method, const model& problem);

}  // namespace program
