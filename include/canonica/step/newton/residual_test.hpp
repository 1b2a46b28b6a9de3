// Whether what is left of h b_j f(Y_j) - L_j is rounding. The test asks f and not the Jacobian,
// because one that is far too large makes every correction vanish, which looks like convergence.
//
// A residual counts as rounding if it is no more than one of these:
//   - a few units of rounding of its component;
//   - the change of f when the stage values move by a few units of theirs;
//   - the roughness of f over a short stretch, on which it is smooth otherwise. exp(x) - 1 is rough
//     in this way for small x: it moves in stairs, and the stage equations may have no exact
//     solution.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <canonica/step/newton/correction.hpp>

namespace canonica::detail {

template <equations E>
class residual_test {
  using R = typename E::R;
  static constexpr std::size_t s = E::s;

 public:
  explicit residual_test(std::size_t unknowns = 0) : components_(unknowns), entries_(s * unknowns) {
    for (R fourth_power = 1; fourth_power > epsilon<R>(); fourth_power /= 16) stretch_ /= 2;
  }

  /// The stage values must follow from the increments, and f must have been evaluated at them.
  /// `band` is the "few units". `at_rest` says that the iteration has ended by itself.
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

    each_component(equations, [&](auto& part, const auto& offset, std::size_t k, std::size_t n) {
      component& c = components_[n];
      for (std::size_t i = 0; i < s; ++i) {
        entry_at(i, n).stage = part.stage(i, k);
        c.movement = larger(c.movement, offset(i, k).second);
      }
      c.movement += correction.lent_size(n);
      c.size = magnitude(part.components()[k]) + c.movement;
    });
    random_ = 0;
    if (at_rest || is_repeatable(equations, correction)) {
      for (int trial = 0; trial < 6 && !explained(); ++trial)
        try_rounding(equations, correction, rounding);
      if (!explained()) try_roughness(equations, correction);
    }
    place_stages(equations, 0);
    correction.publish(equations);
    return explained();
  }

 private:
  struct component {
    R unexplained = 0;
    R movement = 0;
    R size = 0;
    R response = 0;
    R roughness = 0;
  };
  struct entry {
    R stage = 0;
    R shift = 0;
    R difference = 0;
  };

  entry& entry_at(std::size_t i, std::size_t n) { return entries_[n * s + i]; }

  [[nodiscard]] bool explained() const {
    return std::all_of(components_.begin(), components_.end(),
                       [](const component& c) { return c.unexplained == 0; });
  }

  void choose_shifts(const R& of_size, const R& of_movement) {
    for (std::size_t e = 0; e < entries_.size(); ++e) {
      random_ = random_ * 1664525U + 1013904223U;
      const component& c = components_[e / s];
      entries_[e].shift = (of_size * c.size + of_movement * c.movement) *
                          R(static_cast<int>(random_ >> 16U) - 32768) / 16384;
      entries_[e].difference = 0;
    }
  }

  void place_stages(E& equations, int shifts) {
    each_component(
        equations, [&](auto& part, const auto& /*offset*/, std::size_t k, std::size_t n) {
          for (std::size_t i = 0; i < s; ++i)
            part.set_stage(i, k, entry_at(i, n).stage + R(shifts) * entry_at(i, n).shift);
        });
  }

  /// body(change of h b_j f, j, n) when the stage values move by so many shifts.
  void sample(E& equations, const newton_correction<E>& correction, int shifts, const auto& body) {
    place_stages(equations, shifts);
    equations.evaluate_all();
    each_increment(equations,
                   [&](const R& increment, const R& /*value*/, std::size_t j, std::size_t n) {
                     if (is_finite(increment))
                       body(R(increment - correction.evaluated(j, n)), j, n);
                   });
  }

  bool is_repeatable(E& equations, const newton_correction<E>& correction) {
    bool same = true;
    sample(equations, correction, 0, [&](const R& change, std::size_t /*j*/, std::size_t /*n*/) {
      same = same && change == 0;
    });
    return same;
  }

  void try_rounding(E& equations, const newton_correction<E>& correction, const R& rounding) {
    choose_shifts(rounding, 0);
    sample(equations, correction, 1, [&](const R& change, std::size_t /*j*/, std::size_t n) {
      if (2 * magnitude(change) >= components_[n].unexplained) components_[n].unexplained = 0;
    });
  }

  /// The fourth difference of a smooth f is below rounding on this stretch. At a jump it is as
  /// large as the first difference.
  void try_roughness(E& equations, const newton_correction<E>& correction) {
    // Even stairs give a fourth difference of zero in about one trial of two.
    for (int trial = 0; trial < 32 && !explained(); ++trial) {
      choose_shifts(0, stretch_);
      for (const int shifts : {-2, -1, 1, 2}) {
        sample(equations, correction, shifts, [&](const R& change, std::size_t j, std::size_t n) {
          entry_at(j, n).difference += R(shifts % 2 == 0 ? 1 : -4) * change;
          components_[n].response = larger(components_[n].response, magnitude(change));
        });
      }
      for (std::size_t e = 0; e < entries_.size(); ++e) {
        R& roughness = components_[e / s].roughness;
        roughness = larger(roughness, magnitude(entries_[e].difference));
      }
      if (trial < 2) continue;
      for (component& c : components_) {
        if (c.unexplained > c.response) return;
        if (c.unexplained <= 4 * c.roughness && 64 * c.roughness <= c.response) c.unexplained = 0;
      }
    }
  }

  std::vector<component> components_;
  std::vector<entry> entries_;
  R stretch_ = R(1) / 8;  ///< epsilon^(1/4) / 8
  std::uint32_t random_ = 0;
};

}  // namespace canonica::detail
