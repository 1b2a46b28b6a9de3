// The start, the energy, the columns and the drawn points of each problem.
#pragma once

#include <algorithm>
#include <numbers>

#include <problems/double_pendulum.hpp>
#include <problems/henon_heiles.hpp>
#include <problems/kepler.hpp>
#include <problems/solar_system.hpp>

#include "read/bodies.hpp"
#include "read/text.hpp"
#include "run/models.hpp"
#include "run/run.hpp"
#include "write/svg.hpp"

namespace program {

/// The default spans are short enough for a picture in which the orbit can be followed.
inline std::optional<model> built_in_model(const std::string& name) {
  using enum model::kind;
  const auto list = [](const auto& x) { return std::vector<double>(x.begin(), x.end()); };
  const std::string word =
      name.find_first_of("./") == std::string::npos ? keyword(decode(name)) : "";
  if (word == "kepler") {
    using p = problems::kepler;
    return model{
        kepler, "Kepler", list(p::position()), list(p::velocity()), 40 * std::numbers::pi, 0.025,
        {},     {""}};
  }
  if (word == "henonheiles") {
    using p = problems::henon_heiles;
    return model{
        henon_heiles, "Henon-Heiles", list(p::position()), list(p::velocity()), 400, 0.05, {},
        {""}};
  }
  if (word == "doublependulum") {
    using p = problems::double_pendulum;
    return model{double_pendulum,
                 "Double pendulum",
                 list(p::position()),
                 list(p::momentum()),
                 100,
                 0.02,
                 {},
                 {"inner mass", "outer mass"}};
  }
  if (word == "solarsystem" || word == "outersolarsystem") {
    using p = problems::solar_system;
    return model{bodies,
                 "Outer solar system",
                 list(p::position()),
                 list(p::velocity()),
                 2e5,
                 50,
                 {list(p::mass), p::gravity},
                 {"Sun", "Jupiter", "Saturn", "Uranus", "Neptune", "Pluto"}};
  }
  return std::nullopt;
}

/// The default step is a hundredth of the shortest time in which two bodies could meet, by their
/// speed or by their attraction, rounded down to one digit.
inline model model_of(const body_table& table, double gravity) {
  model made{model::kind::bodies,
             std::to_string(table.mass.size()) + " bodies, G = " + formatted("%.12g", gravity),
             table.position,
             table.velocity,
             0,
             0,
             {table.mass, gravity},
             table.names};
  long double shortest = HUGE_VALL;
  for (std::size_t i = 0; i < table.mass.size(); ++i) {
    if (made.labels[i].empty()) made.labels[i] = "body " + std::to_string(i + 1);
    for (std::size_t j = 0; j < i; ++j) {
      const long double r = n_bodies::distance(made.q, i, j);
      const long double orbital = std::sqrt(gravity / r * (table.mass[i] + table.mass[j]));
      const long double speed = std::max(orbital, n_bodies::distance(made.p, i, j));
      if (orbital > 0) shortest = std::min(shortest, r / speed);
    }
  }
  if (std::isinf(shortest)) reject({}, "every mass is zero, so nothing attracts");
  const long double decade = std::pow(10.0L, std::floor(std::log10(shortest / 100)));
  const long double step = std::floor(shortest / 100 / decade + 1e-9L) * decade;
  made.default_step = static_cast<double>(step);
  made.default_span = static_cast<double>(5000 * step);
  return made;
}

inline long double energy_of(const model& problem, const std::vector<double>& q,
                             const std::vector<double>& p) {
  using enum model::kind;
  if (problem.of == kepler) return problems::kepler::energy(q, p);
  if (problem.of == henon_heiles) return problems::henon_heiles::energy(q, p);
  if (problem.of == double_pendulum) return problems::double_pendulum::energy(q, p);
  return problem.bodies.energy(q, p);
}

/// Bodies go by number, so that no text of the user's reaches the CSV.
inline std::string state_columns(const model& problem) {
  if (problem.of == model::kind::double_pendulum) return ",q1,q2,p1,p2";
  if (problem.of != model::kind::bodies) return ",x,y,vx,vy";
  std::string columns;
  for (const char* prefix : {",", ",v"}) {
    for (std::size_t k = 0; k < problem.q.size(); ++k) {
      columns.append(prefix).append(1, "xyz"[k % 3]).append(std::to_string(k / 3 + 1));
    }
  }
  return columns;
}

/// Where curve k is, in the plane of x and y.
inline point drawn_point(const model& problem, const std::vector<double>& q, std::size_t k) {
  if (problem.of != model::kind::double_pendulum) return {q[3 * k], q[3 * k + 1]};
  const point pivot = k == 0 ? point() : drawn_point(problem, q, 0);
  return {pivot.x + std::sin(q[k]), pivot.y - std::cos(q[k])};
}

}  // namespace program
