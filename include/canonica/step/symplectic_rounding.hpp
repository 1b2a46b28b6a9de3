// Rounds the coefficients of a symplectic method so that its conditions hold exactly, and those of
// the lowest orders to far more digits than the type has.
#pragma once

#include <cstddef>

#include <canonica/step/polynomial_fit.hpp>
#include <canonica/step/wide_coefficients.hpp>

namespace canonica::detail {

/// Rounds whichever of mu_ij and mu_hat_ji is at least 1/2. One minus that is then exact.
template <real R, std::size_t S>
constexpr void pair_up(first_order_coefficients<R, S>& q, first_order_coefficients<R, S>& p) {
  for (std::size_t i = 0; i < S; ++i) {
    for (std::size_t j = 0; j < S; ++j) {
      if (q.step_weight[i] == 0 || q.step_weight[j] == 0) continue;
      R& x = q.mu[i][j];
      R& y = p.mu[j][i];
      if (x == y) {
        x = y = R(1) / 2;
      } else if (x > y) {
        y = 1 - x;
      } else {
        x = 1 - y;
      }
    }
  }
}

/// Puts r and eta on one binary grid, where their sums and differences are exact.
template <real R, real W, std::size_t S>
constexpr void align_on_grid(const coefficients<W, S>& wide, second_order_coefficients<R, S>& out) {
  const auto& in = wide.second_order;
  W top = 1;
  const auto cover = [&top](const W& x) {
    while (magnitude(x) > top * (1 + derivation_error<W>())) top *= 2;
  };
  cover(in.total);
  for (std::size_t i = 0; i < S; ++i) {
    cover(in.row_sum[i]);
    cover(in.step_weight[i]);
    for (std::size_t j = 0; j < S; ++j) cover(in.eta[i][j]);
  }
  // Adding `shift` pushes the digits below the grid out of W.
  const W shift = top * larger<W>(2, W(epsilon<R>()) / epsilon<W>() / 2);
  const auto snap = [&shift](const W& x) {
    return x < 0 ? W(shift - W(shift - x)) : W(W(x + shift) - shift);
  };

  const W total = agree_to_rounding<W>(in.total, 1) ? W(1) : snap(in.total);
  out.total = static_cast<R>(total);
  W r[S]{};
  for (std::size_t i = 0; i < S; ++i) {
    r[i] = snap(in.row_sum[i]);
    for (std::size_t j = 0; j < i; ++j) {
      if (agree_to_rounding(in.row_sum[i], in.row_sum[j])) r[i] = r[j];
    }
    out.row_sum[i] = static_cast<R>(r[i]);
    if (wide.q.step_weight[i] == 0) continue;
    out.step_weight[i] = static_cast<R>(W(total - r[i]));
    for (std::size_t j = 0; j < i; ++j) {
      if (wide.q.step_weight[j] == 0) continue;
      // The smaller entry is the one rounded, so that a zero stays zero.
      const bool lower = magnitude(in.eta[i][j]) < magnitude(in.eta[j][i]);
      const std::size_t m = lower ? i : j;
      const std::size_t n = lower ? j : i;
      const W eta = snap(in.eta[m][n]);
      out.eta[m][n] = static_cast<R>(eta);
      out.eta[n][m] = static_cast<R>(W(eta + W(r[n] - r[m])));
    }
  }
}

/// Rounding r and eta breaks the order conditions by a unit of rounding. At a fixed step that is
/// harmless, but where the step changes it makes the energy drift. Symplecticity leaves the weights
/// and the diagonal of eta free, so they are moved until sum_j b_j r_j^k and
/// sum_j eta_ij b_j - r_i^2 / 2 are what they were. The conditions up to order 4 then hold again.
template <builtin_real R, builtin_real W, std::size_t S>
constexpr void restore_low_orders(const coefficients<W, S>& wide,
                                  second_order_coefficients<R, S>& out) {
  constexpr std::size_t moments = 6;
  // Nodes that nearly coincide would ask for a large move, which breaks other conditions.
  constexpr int most_units_moved = 8;
  const auto& in = wide.second_order;
  const polynomial_fit<W, S> fit(in.row_sum, wide.p.weight, moments);
  W lost[S]{};
  for (std::size_t i = 0; i < S; ++i) {
    if (wide.p.step_weight[i] == 0) return;
    if (W(out.row_sum[i]) == in.row_sum[i]) continue;
    fit.add_basis(in.row_sum[i], wide.p.weight[i], lost);
    fit.add_basis(W(out.row_sum[i]), -wide.p.weight[i], lost);
  }
  W b[S]{};
  for (std::size_t j = 0; j < S; ++j) {
    const W move = fit.weight_of(j, lost);
    if (magnitude(move) > most_units_moved * W(epsilon<R>())) return;
    b[j] = wide.p.weight[j] + move;
  }
  for (std::size_t i = 0; i < S; ++i) {
    // The low part spans several units of rounding, so that h b_j is rounded without bias.
    const W shifted = b[i] * (1 + 1024 * (W(epsilon<R>()) / epsilon<W>()));
    out.weight_high[i] = static_cast<R>(W(shifted - W(shifted - b[i])));
    out.weight_low[i] = static_cast<R>(W(b[i] - W(out.weight_high[i])));
    if (agree_to_rounding<W>(in.eta[i][i], 0)) continue;
    W missing = in.row_sum[i] * (W(out.row_sum[i]) - in.row_sum[i]);
    for (std::size_t j = 0; j < S; ++j)
      missing += in.eta[i][j] * wide.p.weight[j] - W(out.eta[i][j]) * b[j];
    out.eta[i][i] = static_cast<R>(W(W(out.eta[i][i]) + missing / b[i]));
  }
}

/// The same for the first-order form of a single tableau. There the weights are of no use, and the
/// one condition of order 3, on sum_ij b_i c_i mu_ij b_j, is restored by moving some mu_ij by one
/// unit. Mirror images move together, so that a symmetric method stays symmetric.
template <builtin_real R, builtin_real W, std::size_t S>
constexpr void restore_third_order(const coefficients<W, S>& wide, R (&mu)[S][S]) {
  const auto& in = wide.q;
  const auto leverage = [&](std::size_t i, std::size_t j) {
    return in.weight[i] * in.weight[j] * (wide.c[i] - wide.c[j]);
  };
  W defect = 0;
  for (std::size_t i = 0; i < S; ++i) {
    if (in.step_weight[i] == 0) return;
    for (std::size_t j = 0; j < i; ++j) defect += leverage(i, j) * (W(mu[i][j]) - in.mu[i][j]);
  }
  // From the stages that are far apart to the neighbours, whose effect is the finest.
  for (std::size_t distance = S - 1; distance > 0; --distance) {
    for (std::size_t i = distance, j = 0; i < S; ++i, ++j) {
      const std::size_t m = S - 1 - j;
      const std::size_t n = S - 1 - i;
      const bool mirrored = m != i && mu[m][n] == mu[i][j];
      // Outside this range the unit differs, or an entry is a structural 0 or 1.
      if ((mirrored && m < i) || !(mu[i][j] > R(0.75) && mu[i][j] < R(1.5)) || mu[i][j] == 1)
        continue;
      const R unit = mu[i][j] > 1 ? epsilon<R>() : epsilon<R>() / 2;
      const W effect = W(unit) * (leverage(i, j) + (mirrored ? leverage(m, n) : W(0)));
      if (magnitude(effect) >= 2 * magnitude(defect)) continue;
      const R sign = effect * defect < 0 ? 1 : -1;
      defect += sign * effect;
      mu[i][j] += sign * unit;
      mu[j][i] = 1 - mu[i][j];
      if (mirrored) {
        mu[m][n] = mu[i][j];
        mu[n][m] = mu[j][i];
      }
    }
  }
}

/// Whether a + b = c + d in exact arithmetic: Knuth's two-sum leaves each side as a unique pair.
template <builtin_real R>
constexpr bool sums_equal(R a, R b, R c, R d) {
  const auto error = [](R x, R y) { return (x - ((x + y) - ((x + y) - x))) + (y - ((x + y) - x)); };
  return a + b == c + d && error(a, b) == error(c, d);
}

/// Whether the stored numbers satisfy the conditions of both forms, with no tolerance.
template <builtin_real R, std::size_t S>
constexpr bool exactly_symplectic(const coefficients<R, S>& stored) {
  const auto& second = stored.second_order;
  for (std::size_t i = 0; i < S; ++i) {
    if (stored.q.weight[i] != stored.p.weight[i]) return false;
    if (stored.q.step_weight[i] == 0) continue;
    if (!sums_equal<R>(second.step_weight[i], second.row_sum[i], second.total, 0)) return false;
    for (std::size_t j = 0; j < S; ++j) {
      if (stored.q.step_weight[j] == 0) continue;
      if (!sums_equal<R>(stored.q.mu[i][j], stored.p.mu[j][i], 1, 0)) return false;
      if (j < i &&
          !sums_equal(second.eta[i][j], second.row_sum[j], second.eta[j][i], second.row_sum[i])) {
        return false;
      }
    }
  }
  return true;
}

}  // namespace canonica::detail
