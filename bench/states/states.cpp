// Shaped states beside flat ones, and a force that takes the velocity beside its first-order form.
// Both sides have the same method, steps and arithmetic.
#include <canonica/canonica.hpp>
#include <canonica/eigen.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "support/side_by_side.hpp"

namespace cn = canonica;

namespace {
template <class T>
struct point {
  T x, y, z;
};
}  // namespace

template <class T>
struct canonica::struct_traits<point<T>> : canonica::made_of<T, 3> {};

namespace {
using method = cn::gauss<8>;
constexpr std::size_t bodies = 32;

/// Coordinate K of body i.
template <std::size_t K>
auto& coordinate(auto& q, std::size_t i) {
  if constexpr (requires { q.cols(); }) {
    return q(K, static_cast<Eigen::Index>(i));
  } else if constexpr (requires { q[i].z + q[i].z; }) {
    return K == 0 ? q[i].x : K == 1 ? q[i].y : q[i].z;
  } else if constexpr (requires { q[i].size(); }) {
    return q[i][K];
  } else {
    return q[3 * i + K];
  }
}

/// A chain of hard springs. The force is cheap, so that any cost of the state shows.
constexpr auto chain = [](const auto& /*t*/, const auto& q, auto& ddq) {
  for (std::size_t i = 0; i + 1 < bodies; ++i) {
    const auto x = coordinate<0>(q, i + 1) - coordinate<0>(q, i);
    const auto y = coordinate<1>(q, i + 1) - coordinate<1>(q, i);
    const auto z = coordinate<2>(q, i + 1) - coordinate<2>(q, i);
    const auto tension = 1 + x * x + y * y + z * z;
    coordinate<0>(ddq, i) += tension * x;
    coordinate<1>(ddq, i) += tension * y;
    coordinate<2>(ddq, i) += tension * z;
    coordinate<0>(ddq, i + 1) -= tension * x;
    coordinate<1>(ddq, i + 1) -= tension * y;
    coordinate<2>(ddq, i + 1) -= tension * z;
  }
};

void finish(benchmark::State& state, auto& run) {
  const volatile double h = 0.25;  // unknown to the optimiser
  if (const auto outcome = run.advance(250, h); !outcome)
    state.SkipWithError(outcome.message().c_str());
}

/// `q` and `flat` are filled with zeros.
template <class Shaped, class Flat>
void shaped(benchmark::State& state, const Shaped& q, const Flat& flat) {
  const auto job = [&](const auto& start) {
    auto v = start;
    for (std::size_t i = 0; i < bodies; ++i) {
      const auto angle = static_cast<double>(i);
      coordinate<0>(v, i) = std::sin(angle) / 4;
      coordinate<1>(v, i) = std::cos(2 * angle) / 4;
      coordinate<2>(v, i) = std::cos(3 * angle) / 4;
    }
    auto run = cn::make_integrator<method>(cn::second_order(cn::vectorized(chain)), 0, start, v);
    finish(state, run);
    return coordinate<0>(run.q(), 0);
  };
  bench::side_by_side(state, [&] { return job(q); }, [&] { return job(flat); });
}

const std::vector<double> flat_vector(3 * bodies);
BENCHMARK_CAPTURE(shaped, vector_of_eigen_vectors,
                  std::vector<Eigen::Vector3d>(bodies, Eigen::Vector3d::Zero()), flat_vector)
    ->Iterations(40);
BENCHMARK_CAPTURE(shaped, vector_of_structs, std::vector<point<double>>(bodies), flat_vector)
    ->Iterations(40);
BENCHMARK_CAPTURE(shaped, matrix_3_by_n, Eigen::Matrix3Xd::Zero(3, bodies).eval(), flat_vector)
    ->Iterations(40);
BENCHMARK_CAPTURE(shaped, array_of_arrays, (std::array<std::array<double, 3>, bodies>{}),
                  (std::array<double, 3 * bodies>{}))
    ->Iterations(40);

/// Charges on hard springs in a magnetic field along z. The positions are at `q`, and so on.
void push_charges(std::size_t count, const auto* q, const auto* v, auto* ddq) {
  for (std::size_t k = 0; k < count; k += 3) {
    const auto tension = 1 + q[k] * q[k] + q[k + 1] * q[k + 1] + q[k + 2] * q[k + 2];
    ddq[k] = v[k + 1] - tension * q[k];
    ddq[k + 1] = -v[k] - tension * q[k + 1];
    ddq[k + 2] = -tension * q[k + 2];
  }
}

template <std::size_t Charges>
void velocity(benchmark::State& state) {
  constexpr std::size_t n = 3 * Charges;
  std::array<double, n> q{};
  std::array<double, 2 * n> y{};
  for (std::size_t k = 0; k < n; ++k) y[k] = q[k] = std::cos(static_cast<double>(k)) / 2;
  const auto force = [](const auto& /*t*/, const auto& x, const auto& v, auto& ddq) {
    push_charges(n, x.data(), v.data(), ddq.data());
  };
  const auto field = [](const auto& /*t*/, const auto& x, auto& dx) {
    for (std::size_t k = 0; k < n; ++k) dx[k] = x[n + k];
    push_charges(n, x.data(), x.data() + n, dx.data() + n);
  };
  bench::side_by_side(
      state,
      [&] {
        auto run = cn::make_integrator<method>(cn::second_order(cn::vectorized(force)), 0, q,
                                               std::array<double, n>{});
        finish(state, run);
        state.counters["our_iterations"] = static_cast<double>(run.counters().iterations);
        return run.q()[0];
      },
      [&] {
        auto run = cn::make_integrator<method>(cn::first_order(cn::vectorized(field)), 0, y);
        finish(state, run);
        state.counters["their_iterations"] = static_cast<double>(run.counters().iterations);
        return run.y()[0];
      });
}

BENCHMARK(velocity<1>)->Iterations(200);
BENCHMARK(velocity<32>)->Iterations(40);

}  // namespace
