// A particle pusher with a field that is interpolated in a table: an ensemble or a step in place
// whose force uses lookup, beside the loop that one would write by hand. All take the same Verlet
// steps.
#include <canonica/canonica.hpp>
#include <canonica/ensemble.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;

constexpr std::size_t particles = 4096;
constexpr int steps = 500;
constexpr double h = 1.0 / 64;
constexpr int nodes = 129;  // along each axis
constexpr double half_width = 4;
constexpr double cells_per_length = (nodes - 1) / (2 * half_width);

template <std::size_t D>
struct beam {
  std::array<std::vector<double>, D> field;
  std::vector<std::array<double, D>> x{particles}, v{particles};

  beam() {
    for (int n = 0; n < (D == 1 ? nodes : nodes * nodes); ++n) {
      const int row = n / nodes;
      const double at[]{n % nodes / cells_per_length - half_width,
                        D == 1 ? 0 : row / cells_per_length - half_width};
      for (std::size_t d = 0; d < D; ++d)
        field[d].push_back(-std::sin(at[d]) - std::sin(at[0] + at[1]) / 8);
    }
    for (std::size_t n = 0; n < particles; ++n) {
      for (std::size_t d = 0; d < D; ++d) {
        x[n][d] = std::sin(static_cast<double>(n * n + d));
        v[n][d] = std::cos(static_cast<double>(3 * n + 5 * d)) / 2;
      }
    }
  }
};

/// Linear or bilinear. whole(s) is the cell of s, and entry(d, i) reads component d of the field.
template <std::size_t D>
[[gnu::always_inline]] inline void interpolate(const auto& x, auto& a, auto whole, auto entry) {
  const auto s = (x[0] + half_width) * cells_per_length;
  const auto i = whole(s);
  const auto along_row = [&](std::size_t d, auto first) __attribute__((always_inline)) {
    const auto left = entry(d, first);
    return left + (s - i) * (entry(d, first + 1) - left);
  };
  if constexpr (D == 1) {
    a[0] = along_row(0, i);
  } else {
    const auto u = (x[1] + half_width) * cells_per_length;
    const auto j = whole(u);
    const auto across_rows = [&](std::size_t d) __attribute__((always_inline)) {
      const auto below = along_row(d, j * nodes + i);
      return below + (u - j) * (along_row(d, j * nodes + i + nodes) - below);
    };
    a = {across_rows(0), across_rows(1)};
  }
}

/// Leapfrog with no check of the index and no compensated sums. The inner loop is over particles
/// that stay in the first-level cache, and is written so that the compiler can vectorise it.
template <std::size_t D>
std::vector<double> push_by_hand(const beam<D>& start) {
  constexpr std::size_t block = 256;
  const double* const field[]{start.field.front().data(), start.field.back().data()};
  std::vector<double> end(particles);
  for (std::size_t first = 0; first < particles; first += block) {
    double x[D][block];
    double v[D][block];
    for (std::size_t n = 0; n < block; ++n) {
      for (std::size_t d = 0; d < D; ++d) {
        v[d][n] = start.v[first + n][d];
        x[d][n] = start.x[first + n][d] + h / 2 * v[d][n];
      }
    }
    for (int step = 0; step < steps; ++step) {
      for (std::size_t n = 0; n < block; ++n) {
        std::array<double, D> a{};
        interpolate<D>(
            std::array{x[0][n], x[D - 1][n]}, a, [](double s) { return static_cast<int>(s); },
            [&](std::size_t d, int i) { return field[d][i]; });
        for (std::size_t d = 0; d < D; ++d) {
          v[d][n] += h * a[d];
          x[d][n] += h * v[d][n];
        }
      }
    }
    for (std::size_t n = 0; n < block; ++n) {
      for (std::size_t d = 0; d < D; ++d) end[first + n] += x[d][n] - h / 2 * v[d][n];
    }
  }
  return end;
}

/// The same loops, with cn::step and lookup for the innermost part.
template <std::size_t D>
std::vector<double> push_in_place(const beam<D>& start) {
  constexpr std::size_t block = 256;
  using point = std::array<double, D>;
  const std::span<const double> field[]{start.field.front(), start.field.back()};
  const auto system = cn::second_order([&](double /*t*/, const point& x, point& a) {
    interpolate<D>(
        x, a, [](double s) { return static_cast<int>(s); },
        [&](std::size_t d, int i) { return cn::lookup(field[d], i); });
  });
  std::vector<double> end(particles);
  for (std::size_t first = 0; first < particles; first += block) {
    double x[D][block];
    double v[D][block];
    for (std::size_t n = 0; n < block; ++n) {
      for (std::size_t d = 0; d < D; ++d)
        x[d][n] = start.x[first + n][d], v[d][n] = start.v[first + n][d];
    }
    for (int step = 0; step < steps; ++step) {
      for (std::size_t n = 0; n < block; ++n) {
        point q, p;
        for (std::size_t d = 0; d < D; ++d) q[d] = x[d][n], p[d] = v[d][n];
        cn::step<cn::verlet>(system, 0.0, h, q, p);
        for (std::size_t d = 0; d < D; ++d) x[d][n] = q[d], v[d][n] = p[d];
      }
    }
    for (std::size_t n = 0; n < block; ++n) {
      for (std::size_t d = 0; d < D; ++d) end[first + n] += x[d][n];
    }
  }
  return end;
}

template <std::size_t D>
std::vector<double> push(const beam<D>& start, const auto& force) {
  auto swarm = cn::make_ensemble<cn::verlet>(cn::second_order(force), 0.0, start.x, start.v);
  if (!swarm.advance(steps * h, h)) return {};
  std::vector<double> end(particles);
  for (std::size_t n = 0; n < particles; ++n) {
    for (const double x : swarm.q(n)) end[n] += x;
  }
  return end;
}

enum class pusher { vectorized, plain, in_place };

template <std::size_t D, pusher Kind>
void table(benchmark::State& state) {
  const beam<D> start;
  const auto force = [&field = start.field](auto /*t*/, const auto& x, auto& a) {
    using std::floor;
    interpolate<D>(
        x, a, [](auto s) { return floor(s); },
        [&](std::size_t d, auto i)
            __attribute__((always_inline)) { return cn::lookup(field[d], i); });
  };
  const auto ours = [&] {
    if constexpr (Kind == pusher::in_place) {
      return push_in_place(start);
    } else if constexpr (Kind == pusher::vectorized) {
      return push(start, cn::vectorized(force));
    } else {
      return push(start, force);
    }
  };
  const auto near = [](double a, double b) { return std::abs(a - b) < 1e-10; };
  if (!std::ranges::equal(ours(), push_by_hand(start), near)) {
    state.SkipWithError("the two pushers disagree");
    return;
  }
  bench::side_by_side(state, ours, [&] { return push_by_hand(start); });
}

BENCHMARK(table<1, pusher::vectorized>)->Name("table/line/vectorized")->Iterations(20);
BENCHMARK(table<1, pusher::plain>)->Name("table/line/plain")->Iterations(5);
BENCHMARK(table<2, pusher::vectorized>)->Name("table/plane/vectorized")->Iterations(20);
BENCHMARK(table<2, pusher::plain>)->Name("table/plane/plain")->Iterations(5);
BENCHMARK(table<1, pusher::in_place>)->Name("table/line/in_place")->Iterations(20);
BENCHMARK(table<2, pusher::in_place>)->Name("table/plane/in_place")->Iterations(20);

}  // namespace
