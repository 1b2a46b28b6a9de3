// A beam of 1e5 particles in the host's arrays goes through 40 short magnets, one step each. The
// loop over the particles calls cn::step, or holds the same method written out by hand.
#include <canonica/canonica.hpp>

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <random>
#include <vector>

#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;
using pair = std::array<double, 2>;

constexpr std::size_t particles = 100'000;
constexpr std::size_t magnets = 40;

/// A quadrupole with a sextupole component.
struct magnet {
  double length, k1, k2;

  void operator()(double /*s*/, const pair& q, pair& ddq) const {
    ddq = {-k1 * q[0] - k2 * (q[0] * q[0] - q[1] * q[1]), (k1 + 2 * k2 * q[0]) * q[1]};
  }
};

struct beam {
  std::vector<double> x, y, vx, vy;

  beam() {
    std::mt19937 random(1);
    for (auto* row : {&x, &y, &vx, &vy}) {
      row->resize(particles);
      for (double& value : *row) value = std::normal_distribution(0.0, 1e-3)(random);
    }
  }
};

/// push(magnet, q, v) takes one particle through one magnet.
template <std::invocable<const magnet&, pair&, pair&> Push>
[[gnu::noinline]] void cross(const magnet& element, double* __restrict x, double* __restrict y,
                             double* __restrict vx, double* __restrict vy) {
  const magnet here = element;
  for (std::size_t i = 0; i < particles; ++i) {
    pair q{x[i], y[i]}, v{vx[i], vy[i]};
    Push{}(here, q, v);
    x[i] = q[0], y[i] = q[1], vx[i] = v[0], vy[i] = v[1];
  }
}

template <std::invocable<const magnet&, pair&, pair&> Push>
double track(beam& bunch) {
  for (std::size_t n = 0; n < magnets; ++n) {
    magnet element{0.2, n % 2 == 0 ? 4.0 : -4.0, 3.0};
    benchmark::DoNotOptimize(element);
    cross<Push>(element, bunch.x.data(), bunch.y.data(), bunch.vx.data(), bunch.vy.data());
  }
  return bunch.x[0];
}

template <cn::tableau M, auto... Options>
struct ours {
  [[gnu::always_inline]] void operator()(const magnet& element, pair& q, pair& v) const {
    cn::step<M>(cn::second_order(element), 0.0, element.length, q, v, Options...);
  }
};

/// Drift, kick, ..., drift.
template <cn::tableau_pair M>
struct splitting_by_hand {
  [[gnu::always_inline]] void operator()(const magnet& element, pair& q, pair& v) const {
    constexpr auto drift = M::template b<double>;
    constexpr auto kick = M::template b_hat<double>;
    const double h = element.length;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < M::stages; ++i) {
      q = {q[0] + h * drift[i] * v[0], q[1] + h * drift[i] * v[1]};
      if (i + 1 == M::stages) break;
      pair a;
      element(0, q, a);
      v = {v[0] + h * kick[i] * a[0], v[1] + h * kick[i] * a[1]};
    }
  }
};

/// Gauss with two stages in Nystrom form: so many iterations, or with 0 until the stages rest.
template <int Iterations>
struct gauss_by_hand {
  [[gnu::always_inline]] void operator()(const magnet& element, pair& q, pair& v) const {
    constexpr double w = std::numbers::sqrt3 / 6, c1 = 0.5 - w, c2 = 0.5 + w;
    const double h = element.length, hh = h * h;
    const double a11 = hh * (1.0 / 24), a12 = hh * (0.125 - w / 2), a21 = hh * (0.125 + w / 2);
    const pair s1{q[0] + h * c1 * v[0], q[1] + h * c1 * v[1]};
    const pair s2{q[0] + h * c2 * v[0], q[1] + h * c2 * v[1]};
    pair q1 = s1, q2 = s2, g1, g2;
    element(0, q1, g1);
    element(0, q2, g2);
    const auto iterate = [&]() __attribute__((always_inline)) {
      const pair n1{s1[0] + a11 * g1[0] + a12 * g2[0], s1[1] + a11 * g1[1] + a12 * g2[1]};
      const pair n2{s2[0] + a21 * g1[0] + a11 * g2[0], s2[1] + a21 * g1[1] + a11 * g2[1]};
      if (Iterations == 0 && n1[0] == q1[0] && n1[1] == q1[1] && n2[0] == q2[0] && n2[1] == q2[1])
        return false;
      q1 = n1, q2 = n2;
      element(0, q1, g1);
      element(0, q2, g2);
      return true;
    };
    if constexpr (Iterations == 0) {
      for (int n = 0; n < 20 && iterate();) ++n;
    } else {
#pragma GCC unroll 8
      for (int n = 1; n < Iterations; ++n) iterate();
    }
    const double b1 = hh * (c2 / 2), b2 = hh * (c1 / 2), b = h / 2;
    q = {q[0] + h * v[0] + b1 * g1[0] + b2 * g2[0], q[1] + h * v[1] + b1 * g1[1] + b2 * g2[1]};
    v = {v[0] + b * g1[0] + b * g2[0], v[1] + b * g1[1] + b * g2[1]};
  }
};

template <class Ours, class Theirs>
void push_beam(benchmark::State& state) {
  beam first, second;
  track<Ours>(first);
  track<Theirs>(second);
  for (std::size_t i = 0; i < particles; ++i) {
    if (!(std::abs(first.x[i] - second.x[i]) < 1e-15))
      return state.SkipWithError("the beams differ");
  }
  // Both push one beam, so that neither has the luckier addresses.
  bench::side_by_side(
      state, [&] { return track<Ours>(first); }, [&] { return track<Theirs>(first); });
  state.counters["ours_ns"] = state.counters["ours_ms"] * 1e6 / (particles * magnets);
}

using cn::gauss, cn::iterations;
using moan = cn::blanes_moan<4>;
BENCHMARK(push_beam<ours<cn::verlet>, splitting_by_hand<cn::verlet>>)
    ->Name("beam/verlet")
    ->Iterations(100);
BENCHMARK(push_beam<ours<moan>, splitting_by_hand<moan>>)
    ->Name("beam/blanes_moan<4>")
    ->Iterations(50);
BENCHMARK(push_beam<ours<gauss<2>, iterations<4>>, gauss_by_hand<4>>)
    ->Name("beam/gauss<2>/iterations<4>")
    ->Iterations(50);
BENCHMARK(push_beam<ours<gauss<2>>, gauss_by_hand<0>>)->Name("beam/gauss<2>/solved")->Iterations(5);

}  // namespace
