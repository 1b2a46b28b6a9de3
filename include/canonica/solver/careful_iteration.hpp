// The careful iteration, for a first step and whenever the quick one has given up. It judges each
// component in its own unit, and succeeds only when every residual is at rounding level.
//
// Rounding can keep the iterates cycling for ever. Once they stop improving, a value is therefore
// left alone while its residual is within a band of a few units of rounding. Components that are
// done then stand still, and one that is driven by nothing but their noise comes to rest as well.
#pragma once

#include <concepts>
#include <cstddef>

#include <canonica/solver/noise.hpp>
#include <canonica/solver/stopping_rule.hpp>

namespace canonica::detail {

inline constexpr reason diverged{status::no_convergence,
                                 "the iteration for the stages does not converge",
                                 "use a shorter step, or automatic steps with advance(t_end), or, "
                                 "if the problem is stiff, the canonica::newton solver"};
inline constexpr reason stalled{status::no_convergence,
                                "the iteration for the stages stalls above rounding level",
                                "use a shorter step or automatic steps, and check that the "
                                "right-hand side is continuous and gives the same "
                                "result for the same input"};

template <equations E, std::invocable Renew>
class careful_iteration {
  using R = typename E::R;

 public:
  /// renew() makes new increments from the stage values.
  careful_iteration(E& equations, Renew& renew)
      : equations_(equations), renew_(renew), noise_(equations) {}

  /// Iterates from the present increments.
  error_code run(bool may_shorten) {
    int limit = 0;
    for (R left = 1; left > epsilon<R>(); left /= 2)
      limit += may_shorten ? hasty_iterations_per_bit : iterations_per_bit;
    R best = 0;
    int since_best = 0;
    for (int iteration = 0; iteration < limit; ++iteration) {
      const residual now = update(iteration == 0);
      if (!now.finite) return grew_ ? &diverged : &bad_slope;
      if (!now.moved) return nullptr;
      renew_();
      ++equations_.work.iterations;
      if (iteration == 0) continue;  // the old stage values meant nothing
      if (keeps_growing(iteration, now.absolute)) return &diverged;
      if (noise_life_ > 0) --noise_life_;

      if (iteration == 1 || now.relative < best) {
        best = now.relative;
        since_best = 0;
        // Progress far above rounding level shows that the band was widened for a transient.
        if (band_ > narrowest_band && best > most_rounding) band_ = narrowest_band;
      } else if (++since_best % stalls_per_widening == 0) {
        if (band_ < most_rounding) band_ = band_ == 0 ? narrowest_band : widening * band_;
        if (since_best % stalls_between_measurements == stalls_before_noise) measure_noise();
      }
    }
    // With half of the digits right it has stalled, and with fewer it has not converged at all.
    return best * best * epsilon<R>() < 1 ? &stalled : &diverged;
  }

 private:
  /// Enough for a contraction of 0.97. A step that needs more is far too long to be of use.
  static constexpr int iterations_per_bit = 24;
  /// Enough for a contraction of 0.7, and for the band to widen. Beyond that, two shorter steps are
  /// quicker.
  static constexpr int hasty_iterations_per_bit = 2;

  /// The band, in units of rounding, starts at the error of a short sum and grows by `widening`.
  /// Faster growth would cut slow convergence short, and leave an error of one sign; slower growth
  /// only costs iterations.
  static constexpr int narrowest_band = 4;
  static constexpr int widening = 4;
  static constexpr int stalls_per_widening = 4;

  /// A measurement of the noise costs several sweeps and disturbs the stages. So it waits until two
  /// bands have failed, and is repeated only after the iteration has had time to recover.
  static constexpr int stalls_before_noise = 2 * stalls_per_widening;
  static constexpr int stalls_between_measurements = 64;
  /// One trial can miss the noise, as its terms may cancel.
  static constexpr int noise_trials = 4;
  /// Stage values are moved by up to so many units of rounding: enough for most to change.
  static constexpr int noise_reach = 4;
  /// The noise holds only near the stage values at which it was measured, so it expires.
  static constexpr int noise_lifetime = 16;

  /// Residuals can grow for a while before they fall, and they oscillate. So divergence is a
  /// doubling of the largest in a window of iterations, in more windows in a row than a transient
  /// lasts.
  static constexpr int window_length = 16;
  static constexpr int most_growing_windows = 3;
  /// NaN or infinity after so much growth is put down to divergence, not to the right-hand side.
  static constexpr int telling_growth = 1024;

  struct residual {
    R relative = 0;  ///< the largest, in units of its component's rounding
    R absolute = 0;
    bool moved = false;
    bool finite = true;
  };

  /// Moves the stage values whose residual is outside the band, or with `always` all of them.
  residual update(bool always) {
    residual result;
    result.moved = always;
    equations_.each_unknown([&]<std::size_t V>(auto& part, const auto& offset, index_constant<V>) {
      const auto& noise = equations_.template part<E::form::source(V)>().change;
      // Bounds what the noise of sum_j L_j does to a stage value, whose matrix is of order one.
      const R gain = R(E::s) * (E::form::has_increments(V) ? R(1) : magnitude(equations_.h));
      for (std::size_t k = 0; k < part.size(); ++k) {
        const R& start = part.components()[k];
        R next[E::s];
        R size = 0;
        for (std::size_t i = 0; i < E::s; ++i) {
          const auto [sum, terms] = offset(i, k);
          next[i] = start + sum;
          size = larger(size, terms);
          result.finite = result.finite && is_finite(next[i]) && is_finite(terms);
        }
        const R unit = epsilon<R>() * (magnitude(start) + size + tiny<R>());
        const R allowed = R(band_) * unit + (noise_life_ > 0 ? R(gain * noise[k]) : R(0));
        for (std::size_t i = 0; i < E::s; ++i) {
          const R distance = magnitude<R>(next[i] - part.stage(i, k));
          result.relative = larger<R>(result.relative, bounded_ratio(distance, unit));
          result.absolute = larger(result.absolute, distance);
          if (always || distance > allowed) {
            part.set_stage(i, k, next[i]);
            result.moved = true;
          }
        }
      }
    });
    return result;
  }

  bool keeps_growing(int iteration, const R& absolute) {
    if (iteration == 1) first_ = absolute;
    grew_ = absolute > telling_growth * first_;
    window_ = larger(window_, absolute);
    if (iteration % window_length != 0) return false;
    growing_windows_ = window_ > 2 * last_window_ ? growing_windows_ + 1 : 0;
    last_window_ = window_;
    window_ = 0;
    return growing_windows_ > most_growing_windows;
  }

  /// What counts is the noise that is left after renew(), since Newton's method damps it.
  void measure_noise() {
    const bool repeatable = noise_.is_repeatable();
    renew_();
    if (!repeatable) return;
    noise_.set_reference();
    const auto reach = [](const R& y, std::size_t /*n*/) {
      return R(noise_reach * epsilon<R>() * y);
    };
    for (int trial = 0; trial < noise_trials; ++trial) noise_.measure(reach, renew_);
    noise_life_ = noise_lifetime;
  }

  E& equations_;
  Renew& renew_;
  noise_probe<E> noise_;
  int band_ = 0;
  int noise_life_ = 0;
  R first_ = 0;
  R window_ = 0;
  R last_window_ = 0;
  int growing_windows_ = 0;
  bool grew_ = false;
};

template <equations E, std::invocable Renew>
CANONICA_RARE error_code iterate_carefully(E& equations, bool may_shorten, Renew renew) {
  return careful_iteration<E, Renew>(equations, renew).run(may_shorten);
}

}  // namespace canonica::detail
