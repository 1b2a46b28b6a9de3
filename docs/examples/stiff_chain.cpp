// A Fermi-Pasta-Ulam chain in which stiff linear springs alternate with soft quartic ones, at a
// step of 20 / omega. Fixed-point iteration cannot take that step; Newton's method can.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdio>

#include <canonica/canonica.hpp>
#include <canonica/newton.hpp>

namespace cn = canonica;

constexpr double omega = 1000;  // the frequency of a stiff spring between its two masses
constexpr std::size_t masses = 6;
using state = std::array<double, masses>;

/// Spring i joins the masses i - 1 and i; the first and the last end at a wall.
double stretch(const state& q, std::size_t i) {
  return (i < masses ? q[i] : 0) - (i > 0 ? q[i - 1] : 0);
}

void force(double /*t*/, const state& q, state& acceleration) {
  const auto tension = [&](std::size_t i) {
    const double d = stretch(q, i);
    return i % 2 == 1 ? omega * omega * d / 2 : 4 * d * d * d;
  };
  for (std::size_t i = 0; i < masses; ++i) acceleration[i] = tension(i + 1) - tension(i);
}

double energy(const state& q, const state& v) {
  double sum = 0;
  for (const double speed : v) sum += speed * speed / 2;
  for (std::size_t i = 0; i <= masses; ++i) {
    const double d = stretch(q, i);
    sum += i % 2 == 1 ? omega * omega * d * d / 4 : d * d * d * d;
  }
  return sum;
}

int main() {
  const state q{0.7, 0.7 + 1 / omega, 0, 0, 0, 0};
  const state v{0, 1.4, 0, 0, 0, 0};
  auto run = cn::make_integrator<cn::gauss<4>, cn::newton>(cn::second_order(force), 0.0, q, v);

  double error = 0;
  for (int t = 1; t <= 200; ++t) {
    if (const auto outcome = run.advance(t, 20 / omega); !outcome) {
      std::puts(outcome.message().c_str());
      return 1;
    }
    error = std::max(error, std::abs(energy(run.q(), run.p()) / energy(q, v) - 1));
  }
  const auto per_step = [&](auto count) {
    return static_cast<double>(count) / static_cast<double>(run.counters().steps);
  };
  std::printf(
      "largest relative energy error %.1e; a step took %.1f iterations and %.1f factorisations\n",
      error, per_step(run.counters().iterations), per_step(run.counters().factorisations));
  return error < 1e-4 ? 0 : 1;
}
