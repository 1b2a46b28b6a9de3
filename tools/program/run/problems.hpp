// The problems that `run` offers: the start, the energy, the columns and the drawn points of each.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include <problems/double_pendulum.hpp>
#include <problems/henon_heiles.hpp>
#include <problems/kepler.hpp>
#include <problems/n_bodies.hpp>
#include <problems/solar_system.hpp>

#include "failure.hpp"
#include "read/bodies.hpp"
#include "read/text.hpp"
#include "write/svg.hpp"

namespace program {

using body_list = problems::n_bodies<std::vector<double>>;

struct problem {
  enum class kind { kepler, henon_heiles, double_pendulum, bodies };
  kind of = kind::bodies;
  std::string title;
  std::vector<double> q, p;  // at the start; p holds velocities, except for the pendulum
  double default_time = 0;
  std::optional<double> default_step{};  // without one, the steps are automatic
  body_list bodies{};                    // empty unless the kind is `bodies`
  std::vector<std::string> labels{""};   // one for each curve in the picture
};

/// The default times are short enough for a picture in which the orbit can be followed.
inline std::optional<problem> built_in_problem(const std::string& name) {
  using enum problem::kind;
  const auto list = [](const auto& x) { return std::vector<double>(x.begin(), x.end()); };
  // A dot or a slash makes it a path, so that "./kepler" can name a file.
  const std::string word =
      name.find_first_of("./") == std::string::npos ? keyword(decode(name)) : "";
  if (word == "kepler") {
    return problem{.of = kepler,
                   .title = "Kepler",
                   .q = list(problems::kepler::position()),
                   .p = list(problems::kepler::velocity()),
                   .default_time = 40 * std::numbers::pi,
                   .default_step = 0.025};
  }
  if (word == "henonheiles") {
    return problem{.of = henon_heiles,
                   .title = "Henon-Heiles",
                   .q = list(problems::henon_heiles::position()),
                   .p = list(problems::henon_heiles::velocity()),
                   .default_time = 400,
                   .default_step = 0.05};
  }
  if (word == "doublependulum") {
    return problem{.of = double_pendulum,
                   .title = "Double pendulum",
                   .q = list(problems::double_pendulum::position()),
                   .p = list(problems::double_pendulum::momentum()),
                   .default_time = 100,
                   .default_step = 0.02,
                   .labels = {"inner mass", "outer mass"}};
  }
  if (word == "solarsystem" || word == "outersolarsystem") {
    using problems::solar_system;
    return problem{.of = bodies,
                   .title = "Outer solar system",
                   .q = list(solar_system::position()),
                   .p = list(solar_system::velocity()),
                   .default_time = 2e5,
                   .default_step = 50,
                   .bodies = {list(solar_system::mass), solar_system::gravity},
                   .labels = {"Sun", "Jupiter", "Saturn", "Uranus", "Neptune", "Pluto"}};
  }
  return std::nullopt;
}

/// The shortest time in which two bodies could meet, by their speed or by their attraction. It is
/// infinite if nothing attracts.
inline long double shortest_time_scale(const body_table& table, double gravity) {
  using problems::distance_between;
  long double shortest = HUGE_VALL;
  for (std::size_t i = 1; i < table.mass.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const long double r = distance_between(table.position, i, j);
      const long double circular_speed = std::sqrt(gravity / r * (table.mass[i] + table.mass[j]));
      const long double speed = std::max(circular_speed, distance_between(table.velocity, i, j));
      if (circular_speed > 0) shortest = std::min(shortest, r / speed);
    }
  }
  return shortest;
}

/// 0.0347 gives 0.03.
inline long double rounded_down_to_one_digit(long double x) {
  constexpr long double rounding_allowance = 1e-9L;  // or else 0.03 / 0.01 could round down to 2
  const long double decade = std::pow(10.0L, std::floor(std::log10(x)));
  return std::floor(x / decade + rounding_allowance) * decade;
}

inline problem problem_of(const body_table& table, double gravity) {
  // The default time is a round number near 50 time scales, which is about eight circular orbits of
  // the closest bodies.
  constexpr int parts_of_time_scale = 100, parts_of_default_time = 5000;

  const long double time_scale = shortest_time_scale(table, gravity);
  if (std::isinf(time_scale)) reject({}, "every mass is zero, so nothing attracts");
  const long double part = rounded_down_to_one_digit(time_scale / parts_of_time_scale);
  std::vector<std::string> labels = table.names;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (labels[i].empty()) labels[i] = "body " + std::to_string(i + 1);
  }
  return {.of = problem::kind::bodies,
          .title = std::to_string(labels.size()) + " bodies, G = " + formatted("%.12g", gravity),
          .q = table.position,
          .p = table.velocity,
          .default_time = static_cast<double>(parts_of_default_time * part),
          .bodies = {table.mass, gravity},
          .labels = labels};
}

inline long double energy_of(const problem& chosen, const std::vector<double>& q,
                             const std::vector<double>& p) {
  using enum problem::kind;
  if (chosen.of == kepler) return problems::kepler::energy(q, p);
  if (chosen.of == henon_heiles) return problems::henon_heiles::energy(q, p);
  if (chosen.of == double_pendulum) return problems::double_pendulum::energy(q, p);
  return chosen.bodies.energy(q, p);
}

/// The CSV's headings for the state. Bodies go by number, so that no text of the user's reaches the
/// CSV.
inline std::string state_columns(const problem& chosen) {
  if (chosen.of == problem::kind::double_pendulum) return ",q1,q2,p1,p2";
  if (chosen.of != problem::kind::bodies) return ",x,y,vx,vy";
  std::string columns;
  for (const char* prefix : {",", ",v"}) {
    for (std::size_t k = 0; k < chosen.q.size(); ++k) {
      columns.append(prefix).append(1, "xyz"[k % 3]).append(std::to_string(k / 3 + 1));
    }
  }
  return columns;
}

/// Where curve k is, in the plane of x and y.
inline point drawn_point(const problem& chosen, const std::vector<double>& q, std::size_t k) {
  if (chosen.of != problem::kind::double_pendulum) return {q[3 * k], q[3 * k + 1]};
  const point pivot = k == 0 ? point() : drawn_point(chosen, q, 0);
  return {pivot.x + std::sin(q[k]), pivot.y - std::cos(q[k])};
}

}  // namespace program
