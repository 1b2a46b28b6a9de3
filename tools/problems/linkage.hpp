// Point masses joined by rigid links, in Cartesian coordinates. The first hangs from a pivot, and
// each of the others from the one before it. Gravity acts along the last axis.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

namespace problems {

struct linkage {
  std::size_t dimension = 2;
  double length = 1;
  double gravity = 1;
  double pivot_height = 0;

  /// Component `axis` of a link.
  template <class Positions>
  auto link(const Positions& q, std::size_t i, std::size_t axis) const {
    const std::size_t k = i * dimension + axis;
    typename Positions::value_type along = q[k];
    if (i > 0) along -= q[k - dimension];
    if (i == 0 && axis + 1 == dimension) along -= pivot_height;
    return along;
  }

  /// The acceleration without the links.
  void operator()(const auto& /*t*/, const auto& q, auto& ddq) const {
    for (std::size_t k = dimension - 1; k < q.size(); k += dimension) ddq[k] = -gravity;
  }

  /// Half of the excess of each link's squared length. A multiplier is then a tension over a
  /// length.
  void operator()(const auto& q, auto& residual) const {
    for (std::size_t i = 0; i < q.size() / dimension; ++i) {
      for (std::size_t axis = 0; axis < dimension; ++axis)
        residual[i] += link(q, i, axis) * link(q, i, axis) / 2;
      residual[i] -= length * length / 2;
    }
  }

  void jacobian(const auto& q, auto& j) const {
    for (std::size_t k = 0; k < q.size(); ++k) {
      const std::size_t i = k / dimension;
      j(i, k) = link(q, i, k % dimension);
      if (i > 0) j(i, k - dimension) = -j(i, k);
    }
  }

  /// For unit masses.
  [[nodiscard]] double energy(const std::vector<double>& q, const std::vector<double>& v) const {
    double sum = 0;
    for (std::size_t k = 0; k < q.size(); ++k)
      sum += v[k] * v[k] / 2 + (k % dimension + 1 == dimension ? gravity * q[k] : 0);
    return sum;
  }

  /// A planar chain whose link i hangs at angle(i) from the vertical.
  [[nodiscard]] std::vector<double> bent(std::size_t links, const auto& angle) const {
    std::vector<double> q;
    double x = 0;
    double y = pivot_height;
    for (std::size_t i = 0; i < links; ++i) {
      q.push_back(x += length * std::sin(angle(i)));
      q.push_back(y -= length * std::cos(angle(i)));
    }
    return q;
  }
};

}  // namespace problems
