// The matrix of one variable's stage equations, arranged for a layout, and its starting guess.
//
// The guess extrapolates the slopes of the last step by a polynomial. That is linear in the last
// increments, so it is folded into the matrix of the first sweep, and costs nothing.
#pragma once

#include <cstddef>

#include <canonica/step/coefficients.hpp>
#include <canonica/step/layout.hpp>
#include <canonica/step/polynomial_fit.hpp>

namespace canonica::detail {

/// One number a stage, padded to whole blocks.
template <lanes R, layout Layout>
struct alignas(simd_real<R> ? sizeof(R) * Layout.lanes : alignof(R)) stage_row {
  R at[Layout.padded()]{};

  constexpr stage_row() = default;
  /// Spare lanes repeat the last stage, or are zero.
  constexpr stage_row(const R (&values)[Layout.stages], bool repeat_last) {
    for (std::size_t i = 0; i < Layout.padded(); ++i) {
      if (i < Layout.stages || repeat_last)
        at[i] = values[i < Layout.stages ? i : Layout.stages - 1];
    }
  }

  CANONICA_INLINE decltype(auto) block(std::size_t index) const {
    return load<lanes_of<R, Layout.lanes>>(at + index * Layout.lanes);
  }
};

/// Entry (i, j) is column[j].at[i]; in a shuffled layout it is column[j xor (i mod lanes)].at[i].
template <real R, layout Layout>
struct stage_matrix {
  static constexpr std::size_t columns = Layout.shuffled ? Layout.padded() : Layout.stages;
  stage_row<R, Layout> column[columns]{};

  constexpr void set(std::size_t i, std::size_t j, const R& value) {
    const std::size_t end = i + 1 == Layout.stages ? Layout.padded() : i + 1;
    for (; i < end; ++i) column[Layout.shuffled ? j ^ (i % Layout.lanes) : j].at[i] = value;
  }
};

/// Extrapolation multiplies errors by about 5.8 a term, so the precision limits the useful terms.
/// Increments from the first sweep are rough, and bear fewer terms than converged ones.
template <real R>
constexpr std::size_t guess_terms(bool rough) {
  if constexpr (std::same_as<R, float>) return 5;
  if constexpr (std::same_as<R, double>) return rough ? 8 : 12;
  return rough ? 12 : 16;
}

template <real R, layout Layout>
struct stage_table {
  stage_matrix<R, Layout> iterate;
  /// For the first sweep, when the increments of the earlier groups are new and the others are
  /// still those of the step before. The missing ones are extrapolated from all of these.
  stage_matrix<R, Layout> guess;

  constexpr stage_table() = default;
  constexpr stage_table(const R (&matrix)[Layout.stages][Layout.stages],
                        const R (&c)[Layout.stages], const R (&weight)[Layout.stages],
                        std::size_t group_lanes) {
    constexpr std::size_t s = Layout.stages;
    using W = extended_real<R>;
    W when[s]{};
    W wide_weight[s]{};
    for (std::size_t j = 0; j < s; ++j) wide_weight[j] = weight[j];
    for (std::size_t fresh = 0; fresh < s; fresh += group_lanes) {
      for (std::size_t j = 0; j < s; ++j) when[j] = j < fresh ? W(c[j]) : W(W(c[j]) - 1);
      const polynomial_fit<W, s> fit(when, wide_weight, guess_terms<R>(fresh > 0));
      W basis[s][s]{};
      for (std::size_t m = fresh; m < s; ++m) fit.add_basis(c[m], wide_weight[m], basis[m]);
      for (std::size_t i = fresh; i < fresh + group_lanes && i < s; ++i) {
        W row[s]{};
        for (std::size_t m = fresh; m < s; ++m) {
          for (std::size_t n = 0; n < fit.terms; ++n) row[n] += matrix[i][m] * basis[m][n];
        }
        for (std::size_t j = 0; j < s; ++j) {
          iterate.set(i, j, matrix[i][j]);
          const W known = j < fresh ? W(matrix[i][j]) : W(0);
          guess.set(i, j, static_cast<R>(W(known + fit.weight_of(j, row) / wide_weight[j])));
        }
      }
    }
  }
};

}  // namespace canonica::detail
