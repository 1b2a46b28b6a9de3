// Whether what is left of h b_j f(Y_j) - L_j is rounding. The test asks f and not the Jacobian,
// because one that is far too large makes every correction vanish, which looks like convergence.
//
// A residual counts as rounding if it is no more than one of these:
//   - a few units of rounding of its component;
//   - the noise of f, when the stage values move by a few units of theirs;
//   - the roughness of f over a short distance, on which it is smooth otherwise. exp(x) - 1 is
//   rough
//     in this way for small x: it moves in stairs, and the stage equations may have no exact
//     solution.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include <canonica/solver/newton/correction.hpp>
#include <canonica/solver/noise.hpp>

namespace canonica::detail {

template <equations E>
class residual_test {
  using R = typename E::R;

 public:
  explicit residual_test(std::size_t unknowns = 0) : components_(unknowns) {
    for (R fourth_power = 1; fourth_power > epsilon<R>(); fourth_power /= 16) spacing_ /= 2;
  }

  /// The stage values must follow from the increments, and f must have been evaluated at them; they
  /// may be moved. `band` is the "few units". `at_rest` says that the iteration ended by itself.
  bool passes(E& equations, const newton_correction<E>& correction, int band, bool at_rest) {
    const R rounding = R(band) * epsilon<R>();
    std::fill(components_.begin(), components_.end(), component{});
    bool finite = true;
    each_increment(
        equations, [&](const R& increment, const R& value, std::size_t j, std::size_t n) {
          const R residual = magnitude<R>(correction.evaluated(j, n) - increment);
          const R allowed = rounding * (magnitude(value) + magnitude(increment) + tiny<R>());
          finite = finite && is_finite(residual);
          if (residual > allowed && !(at_rest && residual < correction.resolution(n))) {
            components_[n].unexplained = larger(components_[n].unexplained, residual);
          }
        });
    if (!finite || explained()) return finite;

    each_component(equations,
                   [&](auto& /*part*/, const auto& offset, std::size_t k, std::size_t n) {
                     R& movement = components_[n].movement;
                     for (std::size_t i = 0; i < E::s; ++i)
                       movement = larger(movement, offset(i, k).second);
                     movement += correction.coupled_size(n);
                   });
    noise_probe<E> probe(equations);
    if (probe.is_repeatable()) {
      allow_for_noise(equations, probe, rounding);
      if (!explained()) allow_for_roughness(equations, probe);
    }
    correction.write_iterate(equations);
    return explained();
  }

 private:
  /// Each trial ends the test if it succeeds, so these counts cost time only before a failure. Even
  /// stairs give a fourth difference of zero in about one trial of two.
  static constexpr int noise_trials = 6;
  static constexpr int roughness_trials = 32;
  /// The first trials may all run along a contour of f, and so cannot show that it is too flat.
  static constexpr int fewest_roughness_trials = 3;
  /// Roughness must be this much smaller than the smooth change. At a jump the two are alike.
  static constexpr int smoothness = 64;

  struct component {
    R unexplained = 0;
    R movement = 0;    ///< of its stage values from the state
    R response = 0;    ///< the largest first difference
    R difference = 0;  ///< the fourth, of this trial
    R roughness = 0;   ///< the largest fourth difference
  };

  [[nodiscard]] bool explained() const {
    return std::ranges::all_of(components_, [](const component& c) { return c.unexplained == 0; });
  }

  /// The probe counts only the unknowns that have increments.
  static void each_response(const E& equations, noise_probe<E>& probe, const auto& body) {
    const std::size_t first = first_with_increments(equations);
    probe.each_response(
        [&](const R& change, const R& noise, std::size_t n) { body(change, noise, first + n); });
  }

  void allow_for_noise(E& equations, noise_probe<E>& probe, const R& rounding) {
    const auto reach = [&](const R& y, std::size_t n) {
      return R(2 * rounding * (magnitude(y) + components_[n].movement));
    };
    for (int trial = 0; trial < noise_trials && !explained(); ++trial) {
      probe.measure(reach, [&] { equations.evaluate_all(); });
      each_response(equations, probe, [&](const R& /*change*/, const R& noise, std::size_t n) {
        if (2 * noise >= components_[n].unexplained) components_[n].unexplained = 0;
      });
    }
  }

  /// At this spacing the fourth difference of a smooth f, f(-2) - 4 f(-1) + 6 f(0) - 4 f(1) + f(2),
  /// is below rounding.
  void allow_for_roughness(E& equations, noise_probe<E>& probe) {
    equations.evaluate_all();
    probe.set_reference();
    for (int trial = 1; trial <= roughness_trials && !explained(); ++trial) {
      const random_numbers direction = probe.random;
      int place = 0;
      for (const int next : {-2, -1, 1, 2, 0}) {
        probe.random = direction;
        probe.move_stages([&](const R& /*y*/, std::size_t n) {
          return R(R(2 * (next - place)) * spacing_ * components_[n].movement);
        });
        place = next;
        if (place == 0) break;
        equations.evaluate_all();
        each_response(equations, probe, [&](const R& change, const R& /*noise*/, std::size_t n) {
          components_[n].difference += R(place % 2 == 0 ? 1 : -4) * change;
          components_[n].response = larger(components_[n].response, magnitude(change));
        });
      }
      for (component& c : components_) {
        c.roughness = larger(c.roughness, magnitude(c.difference));
        c.difference = 0;
        if (trial < fewest_roughness_trials) continue;
        if (c.unexplained > c.response) return;
        if (c.unexplained <= 4 * c.roughness && smoothness * c.roughness <= c.response)
          c.unexplained = 0;
      }
    }
  }

  std::vector<component> components_;
  R spacing_ = R(1) / 8;  ///< epsilon^(1/4) / 8, of the movement
};

}  // namespace canonica::detail
