// The careful iteration, for a first step and whenever the quick one is in doubt. It judges each
// component in its own unit, and succeeds only when every residual is at rounding level.
//
// Rounding can keep the iterates cycling for ever. Once they stop improving, a value is therefore
// left alone while its residual is within a band of a few units of rounding. Components that are
// done then stand still, and one that is driven by nothing but their noise comes to rest as well.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>

#include <canonica/step/outcome.hpp>
#include <canonica/step/stage_equations.hpp>

namespace canonica::detail {

/// The widest band, in units of epsilon times the component's size.
inline constexpr int widest_band = 1024;

/// The most iterations in one step: enough to reach rounding level at a contraction of 0.97.
template <real R>
int iteration_limit() {
  int limit = 0;
  for (R left = 1; left > epsilon<R>(); left /= 2) limit += 24;
  return limit;
}

template <equations E, std::invocable Renew>
class settling {
  using R = typename E::R;

 public:
  /// renew() makes new increments from the stage values.
  settling(E& equations, Renew& renew) : equations_(equations), renew_(renew) {}

  /// Iterates from the present increments.
  verdict run() {
    const int limit = iteration_limit<R>();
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
        if (band_ > 4 && best > widest_band) band_ = 4;
      } else if (++since_best % 4 == 0) {
        if (band_ < widest_band) band_ = band_ == 0 ? 4 : 4 * band_;
        if (since_best % 64 == 8) measure_noise();
      }
    }
    return best * best * epsilon<R>() < 1 ? &stalled : &diverged;
  }

 private:
  struct residual {
    R relative = 0;  ///< the largest, in units of its component's rounding
    R absolute = 0;
    bool moved = false;
    bool finite = true;
  };

  residual update(bool always) {
    residual result;
    result.moved = always;
    equations_.each_unknown([&](auto& part, const auto& offset) {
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
        const R allowed = static_cast<R>(band_) * unit + (noise_life_ > 0 ? part.change[k] : R(0));
        for (std::size_t i = 0; i < E::s; ++i) {
          const R distance = magnitude<R>(next[i] - part.stage(i, k));
          result.relative = larger<R>(result.relative, distance / unit);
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

  /// Growth through three windows in a row is divergence; shorter growth may be a transient.
  bool keeps_growing(int iteration, const R& absolute) {
    if (iteration == 1) first_ = absolute;
    grew_ = absolute > 1024 * first_;
    window_ = larger(window_, absolute);
    if (iteration % 16 != 0) return false;
    growing_windows_ = window_ > 2 * last_window_ ? growing_windows_ + 1 : 0;
    last_window_ = window_;
    window_ = 0;
    return growing_windows_ > 3;
  }

  /// A force that is a small difference of large terms is uncertain by far more than its own
  /// rounding. How much shows when the stage values are moved by a few units of theirs. That much
  /// is then allowed on top of the band, for a few iterations, in the variable's `change`.
  void measure_noise() {
    // The scale serves as scratch space: a finished step renews it, and a failed one drops it.
    const auto remember = [](R& reference, R& noise, const R& sum) {
      reference = sum;
      noise = 0;
      return true;
    };
    equations_.evaluate_all();
    sample(remember);
    equations_.evaluate_all();
    const bool repeatable =
        sample([](R& reference, R& /*noise*/, const R& sum) { return sum == reference; });
    // What counts is the noise that is left after the solver, which may damp it.
    renew_();
    if (!repeatable) return;
    sample(remember);
    for (int trial = 0; trial < 4; ++trial) {
      shake();
      renew_();
      sample([](R& reference, R& noise, const R& sum) {
        if (is_finite(sum)) noise = larger<R>(noise, 2 * magnitude<R>(sum - reference));
        return true;
      });
    }
    noise_life_ = 16;
  }

  /// Whether use(reference, noise, sum of the offsets) holds for every component. The sums are
  /// compared to the bit, so all of them must come from the same instructions.
  bool sample(bool (*use)(R&, R&, const R&)) {
    return in_one_copy<R>([this, use] {
      bool holds = true;
      equations_.each_unknown([&](auto& part, const auto& offset) {
        for (std::size_t k = 0; k < part.size(); ++k) {
          R sum = 0;
          for (std::size_t i = 0; i < E::s; ++i) sum += offset(i, k).first;
          holds = use(part.inverse_scale[k], part.change[k], sum) && holds;
        }
      });
      return holds;
    });
  }

  void shake() {
    equations_.each_unknown([&](auto& part, const auto& /*offset*/) {
      for (std::size_t k = 0; k < part.size(); ++k) {
        for (std::size_t i = 0; i < E::s; ++i) {
          random_ = random_ * 1664525U + 1013904223U;
          const R by = 2 * epsilon<R>() * part.stage(i, k);
          part.set_stage(i, k,
                         random_ >> 31U != 0 ? R(part.stage(i, k) + by) : R(part.stage(i, k) - by));
        }
      }
    });
  }

  E& equations_;
  Renew& renew_;
  int band_ = 0;
  int noise_life_ = 0;
  std::uint32_t random_ = 0;
  R first_ = 0;
  R window_ = 0;
  R last_window_ = 0;
  int growing_windows_ = 0;
  bool grew_ = false;
};

template <equations E, std::invocable Renew>
CANONICA_RARE verdict settle(E& equations, Renew renew) {
  return settling<E, Renew>(equations, renew).run();
}

}  // namespace canonica::detail
