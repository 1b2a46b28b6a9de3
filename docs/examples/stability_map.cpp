// A stability map of the Henon-Heiles system, a little above the energy 1/6 at which its well opens
// to three sides. Each pixel is a start, moving anticlockwise. Its hue is the exit that the
// particle takes, and it is darker the longer that takes. Black particles stay.
//
// usage: example_stability_map [pixels a side]      writes stability_map.ppm
#include <canonica/canonica.hpp>
#include <canonica/ensemble.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <vector>

namespace cn = canonica;
using point = std::array<double, 2>;
using colour = std::array<unsigned char, 3>;

constexpr double energy = 0.2;
constexpr double t_end = 200;

double potential(const point& q) {
  return (q[0] * q[0] + q[1] * q[1]) / 2 + q[0] * q[0] * q[1] - q[1] * q[1] * q[1] / 3;
}

int main(int argc, char** argv) {
  const std::size_t side = argc > 1 ? std::strtoul(argv[1], nullptr, 10) : 240;
  if (side < 100 || side > 10000) {
    std::cerr << "usage: example_stability_map [pixels a side, from 100 to 10000]\n";
    return 2;
  }

  // The starts: every pixel inside the unit circle that the energy can reach.
  std::vector<point> positions;
  std::vector<point> velocities;
  std::vector<std::size_t> pixels;
  const auto coordinate = [&](std::size_t i) {
    return (2 * static_cast<double>(i) + 1) / static_cast<double>(side) - 1;
  };
  for (std::size_t pixel = 0; pixel < side * side; ++pixel) {
    const point q{coordinate(pixel % side), -coordinate(pixel / side)};
    const double r = std::hypot(q[0], q[1]);
    if (r == 0 || r > 1 || potential(q) > energy) continue;
    const double speed = std::sqrt(2 * (energy - potential(q)));
    positions.push_back(q);
    velocities.push_back({-speed * q[1] / r, speed * q[0] / r});
    pixels.push_back(pixel);
  }

  const auto henon_heiles = cn::second_order(cn::vectorized([](auto /*t*/, const auto& q, auto& a) {
    a[0] = -q[0] - 2 * q[0] * q[1];
    a[1] = q[1] * q[1] - q[1] - q[0] * q[0];
  }));
  const auto escaped = cn::stop_when(cn::vectorized(
      [](auto /*t*/, const auto& q, const auto& /*v*/) { return q[0] * q[0] + q[1] * q[1] > 2; }));
  auto swarm = cn::make_ensemble<cn::gauss<3>>(henon_heiles, 0.0, positions, velocities, escaped);
  if (const auto outcome = swarm.advance(t_end, 0.25); !outcome) {
    std::cerr << outcome.message() << '\n';
    return 1;
  }

  constexpr std::array<colour, 3> hues{{{255, 200, 60}, {70, 170, 255}, {255, 90, 110}}};
  std::vector<colour> picture(side * side, {255, 255, 255});
  std::array<double, 3> taken{};
  double energy_error = 0;
  for (std::size_t i = 0; i < swarm.size(); ++i) {
    const point& q = swarm.q(i);
    const point& v = swarm.p(i);
    energy_error =
        std::max(energy_error, std::abs((v[0] * v[0] + v[1] * v[1]) / 2 + potential(q) - energy));
    colour& paint = picture[pixels[i]] = {};
    if (swarm.outcome(i).status() != cn::status::stopped) continue;
    const std::size_t exit = q[1] > 0 ? 0 : q[0] < 0 ? 1 : 2;
    taken[exit] += 1 / static_cast<double>(swarm.size());
    const double light = 1 - 0.7 * std::sqrt(swarm.t(i) / t_end);
    for (std::size_t k = 0; k < 3; ++k)
      paint[k] = static_cast<unsigned char>(light * hues[exit][k]);
  }

  std::ofstream file("stability_map.ppm", std::ios::binary);
  file << "P6\n" << side << ' ' << side << "\n255\n";
  file.write(reinterpret_cast<const char*>(picture.data()),
             static_cast<std::streamsize>(3 * picture.size()));
  if (!file.flush()) {
    std::cerr << "cannot write stability_map.ppm\n";
    return 1;
  }
  std::cout << swarm.size() << " particles; the exits took " << taken[0] << ", " << taken[1]
            << " and " << taken[2] << " of them; largest energy error " << energy_error << '\n';

  // A turn by 120 degrees maps the system and its starts onto themselves, so the exits are equal.
  const auto [least, most] = std::ranges::minmax(taken);
  return least > 0.25 && most - least < 0.03 && energy_error < 1e-6 ? 0 : 1;
}
