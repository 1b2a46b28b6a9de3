// The stage equations of the second-order form, solved for a linear force -sigma Q.
//
// With D = Q - q and the shift z = sigma h^2, the equations D = h (r v + eta L) read
//
//   D = h (P r v + P eta (L + (z / h) b D)),    P = (I + z eta diag(b))^-1.
//
// P r and P eta are tabulated for a geometric series of shifts.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include <canonica/step/stage_table.hpp>

namespace canonica::detail {

template <simd_real R, layout Layout>
struct shifted_table {
  stage_matrix<R, Layout> matrix;  ///< P eta
  stage_row<R, Layout> row_sum;    ///< P r
  R shift = 0;
};

template <simd_real R, layout Layout>
class shifted_tables {
  static constexpr std::size_t s = Layout.stages;
  using W = extended_real<R>;

 public:
  /// The spectral radius of eta diag(b). The plain iteration contracts by this times (h omega)^2.
  R radius;
  stage_row<R, Layout> weight;          ///< b
  stage_row<R, Layout> inverse_weight;  ///< 1 / b

  CANONICA_RARE explicit shifted_tables(const coefficients<R, s>& method)
      : radius(spectral_radius(method)), weight(method.p.weight, false) {
    for (std::size_t j = 0; j < s; ++j) inverse_weight.at[j] = 1 / weight.at[j];
    tabulate(method, 0, tables_[0]);
    for (std::uint32_t n = 0; n < count; ++n) {
      const std::uint32_t middle = (2 * (first_bin + n) + 1) << (dropped_bits - 1);
      tabulate(method, std::bit_cast<float>(middle) / radius, tables_[n + 1]);
    }
  }

  /// The table whose shift is nearest to z, which may be negative or NaN.
  CANONICA_INLINE const shifted_table<R, Layout>& nearest(const R& z) const {
    const auto contraction = static_cast<float>(smaller<R>(larger<R>(z * radius, 0), most));
    if (!(contraction >= least)) return tables_[0];
    if (contraction == most) return tables_[count];
    return tables_[(std::bit_cast<std::uint32_t>(contraction) >> dropped_bits) - first_bin + 1];
  }

 private:
  /// The range of z times the radius. Below it a step takes too few sweeps to save one, and at 1
  /// there may be no P.
  static constexpr float least = 0x1p-13F;
  static constexpr float most = 0.5F;
  /// The exponent of a float and the first two bits of its fraction make four bins an octave. The
  /// estimate of z is no better than that.
  static constexpr std::uint32_t dropped_bits = 21;
  static constexpr std::uint32_t first_bin = std::bit_cast<std::uint32_t>(least) >> dropped_bits;
  static constexpr std::uint32_t count =
      (std::bit_cast<std::uint32_t>(most) >> dropped_bits) - first_bin;

  /// The 32nd root of the growth in 32 steps of the power method, after as many to begin with.
  static R spectral_radius(const coefficients<R, s>& method) {
    constexpr int roots = 5;
    W x[s];
    for (std::size_t i = 0; i < s; ++i) x[i] = W(i + 1);
    W size[2]{};
    for (W& norm : size) {
      for (int step = 0; step < 1 << roots; ++step) {
        W next[s]{};
        for (std::size_t i = 0; i < s; ++i) {
          for (std::size_t j = 0; j < s; ++j)
            next[i] += method.second_order.eta[i][j] * (method.p.weight[j] * x[j]);
        }
        for (std::size_t i = 0; i < s; ++i) x[i] = next[i];
      }
      for (const W& entry : x) norm += magnitude(entry);
    }
    W growth = size[1] / size[0];
    for (int root = 0; root < roots; ++root) growth = __builtin_sqrtl(growth);
    return static_cast<R>(growth);
  }

  /// Gauss-Jordan elimination. It does not pivot, since a poor table only costs sweeps.
  static void tabulate(const coefficients<R, s>& method, const R& z, shifted_table<R, Layout>& to) {
    const auto& second = method.second_order;
    W rows[s][2 * s + 1];
    for (std::size_t i = 0; i < s; ++i) {
      for (std::size_t j = 0; j < s; ++j) {
        rows[i][j] = W(z) * second.eta[i][j] * method.p.weight[j] + (i == j ? 1 : 0);
        rows[i][s + j] = second.eta[i][j];
      }
      rows[i][2 * s] = second.row_sum[i];
    }
    for (std::size_t pivot = 0; pivot < s; ++pivot) {
      for (std::size_t i = 0; i < s; ++i) {
        if (i == pivot) continue;
        const W factor = rows[i][pivot] / rows[pivot][pivot];
        for (std::size_t j = pivot; j <= 2 * s; ++j) rows[i][j] -= factor * rows[pivot][j];
      }
    }
    R row_sum[s];
    for (std::size_t i = 0; i < s; ++i) {
      for (std::size_t j = 0; j < s; ++j)
        to.matrix.set(i, j, static_cast<R>(rows[i][s + j] / rows[i][i]));
      row_sum[i] = static_cast<R>(rows[i][2 * s] / rows[i][i]);
    }
    to.row_sum = {row_sum, true};
    to.shift = z;
  }

  shifted_table<R, Layout> tables_[count + 1];
};

/// Made at first use: constant evaluation would add a second to every compilation.
template <tableau M, simd_real R, layout Layout>
CANONICA_INLINE inline const shifted_tables<R, Layout>& shifted_tables_of() {
  static const shifted_tables<R, Layout> tables(coefficients_of<M, R>());
  return tables;
}

}  // namespace canonica::detail
