// The interpolated state at the nodes of a Chebyshev fit, which every event needs in every step.
//
// For a small state the weights lead from the increments straight to the nodes,
//
//   y(theta_i) = y1 + sum_j W_ij L_j,    W_ij = sum_m (T_m(z_i) - 1) weight_mj,
//
// and all is done in registers. The compiler then leaves out the components that g does not read.
#pragma once

#include <cstddef>

#include <canonica/output/chebyshev_fit.hpp>
#include <canonica/output/step_view.hpp>

namespace canonica::detail {

template <simd_real R, std::size_t S>
struct node_weights {
  static constexpr std::size_t nodes = chebyshev_fit::degree;
  R of_increment[S][nodes]{};
  R of_linear_term[nodes]{};

  CANONICA_RARE explicit node_weights(const dense_table<R, S>& table) {
    for (std::size_t i = 0; i < nodes; ++i) {
      const auto basis = chebyshev_basis<S + 1>(static_cast<long double>(chebyshev_fit::nodes[i]));
      of_linear_term[i] = static_cast<R>(basis[0]);
      for (std::size_t j = 0; j < S; ++j) {
        long double sum = 0;
        for (std::size_t m = 0; m <= S; ++m) sum += basis[m] * table.weight[j][m];
        of_increment[j][i] = static_cast<R>(sum);
      }
    }
  }
};

/// The real numbers in a state of fixed size, if they are few enough for registers; or else 0.
template <equations E>
consteval std::size_t few_components() {
  constexpr std::size_t most = 16;
  std::size_t count = flat_extent<typename E::q_type>;
  if constexpr (E::form::has_p)
    count = count <= most && flat_extent<typename E::p_type> <= most
                ? count + flat_extent<typename E::p_type>
                : dynamic;
  return simd_real<typename E::R> && count <= most ? count : 0;
}

/// body(i, state) at each node but the last, which is the end of the step.
template <any_integrator Run, bool Accurate>
CANONICA_INLINE inline void each_node_state(step_view<Run, Accurate>& view, const auto& body) {
  using E = equations_of<Run>;
  using R = time_of<Run>;
  constexpr std::size_t nodes = chebyshev_fit::degree;
  constexpr std::size_t count = few_components<E>();
  const auto theta = [](std::size_t i)
                         CANONICA_INLINE { return static_cast<R>(chebyshev_fit::nodes[i]); };
  if constexpr (count == 0) {
    view.sample(true, nodes, theta, body);
  } else {
    constexpr std::size_t width = native_lanes<R> < nodes ? native_lanes<R> : nodes;
    using V = lanes_of<R, width>;
    using table = node_weights<R, E::s>;
    const E& equations = view.now();
    V change[count][nodes / width];
    each_interpolant<table>(equations, [&](std::size_t n, const table& weights, R factor, R linear,
                                           const auto& increment) CANONICA_INLINE {
      repeat<nodes / width>([&](std::size_t b) CANONICA_INLINE {
        V sums[2]{-R(0), -R(0)};
        repeat<E::s>([&](std::size_t j) CANONICA_INLINE {
          sums[j % 2] += load<V>(weights.of_increment[j] + b * width) * V(increment(j));
        });
        change[n][b] = V(factor) * (sums[0] + sums[1]) +
                       V(linear) * load<V>(weights.of_linear_term + b * width);
      });
    });
    repeat<nodes>([&](std::size_t i) CANONICA_INLINE {
      snapshot_of<Run> point;
      point.t = time_in_step(equations, theta(i));
      std::size_t n = 0;
      each_variable(equations, point, [&](const auto& part, auto& to) CANONICA_INLINE {
        part.each([&](std::size_t k) CANONICA_INLINE {
          flat<R>(to)[k] = part.components()[k] + change[n++][i / width][i % width];
        });
      });
      body(i, point);
    });
  }
}

}  // namespace canonica::detail
