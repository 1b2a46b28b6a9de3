// A Poincare section of the Henon-Heiles system at energy 1/12: the points (y, v_y) at which orbits
// pass x = 0 upward. Writes poincare_section.csv.
#include <array>
#include <cmath>
#include <fstream>
#include <iostream>

#include <canonica/canonica.hpp>
#include <canonica/events.hpp>

namespace cn = canonica;
using point = std::array<double, 2>;

double energy(const point& q, const point& v) {
  const auto [x, y] = q;
  return (v[0] * v[0] + v[1] * v[1] + x * x + y * y) / 2 + x * x * y - y * y * y / 3;
}

int main() {
  constexpr double level = 1.0 / 12;
  const auto system = cn::second_order(cn::vectorized([](auto /*t*/, const auto& q, auto& force) {
    force[0] = -q[0] - 2 * q[0] * q[1];
    force[1] = q[1] * q[1] - q[1] - q[0] * q[0];
  }));
  const auto plane = [](double /*t*/, const point& q, const point& /*v*/) { return q[0]; };

  std::ofstream csv("poincare_section.csv");
  csv << "orbit,y,vy\n";
  int points = 0;
  int strays = 0;
  for (int orbit = 0; orbit < 8; ++orbit) {
    const point q0{0, -0.3 + 0.1 * orbit};
    const point v0{std::sqrt(2 * (level - energy(q0, {0, 0}))), 0};
    auto run = cn::make_integrator<cn::gauss<8>>(system, 0.0, q0, v0);
    const auto record = [&](double /*t*/, const point& q, const point& v) {
      csv << orbit << ',' << q[1] << ',' << v[1] << '\n';
      ++points;
      if (std::abs(q[0]) > 1e-15 || v[0] <= 0 || std::abs(energy(q, v) - level) > 1e-10) ++strays;
    };
    if (auto outcome =
            cn::advance(run, 3000.0, 0.5, cn::on_event(plane, cn::crossing::rising, record));
        !outcome) {
      std::cerr << outcome.message() << '\n';
      return 1;
    }
  }
  std::cout << points << " points, " << strays << " off the plane or the energy surface\n";
  return csv.flush() && points > 3000 && strays == 0 ? 0 : 1;
}
