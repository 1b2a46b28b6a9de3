// Two estimates of the error of a solved step, each component in its own unit.
//
// Both compare the polynomial through the stage slopes with the true slopes at the ends of the
// step. That costs one evaluation a step, and is the only way to see a kink that lies outside the
// nodes.
#pragma once

#include <cstddef>
#include <type_traits>
#include <vector>

#include <canonica/autodiff/scalar_math.hpp>
#include <canonica/run/side_stepper.hpp>

namespace canonica::detail {

/// Of one component that has increments. All but `excess` are changes of it in the step.
template <real R>
struct component_error {
  R excess;       ///< at most 1 if the step is short enough; it grows as h^exponent
  R uncertainty;  ///< what the error would be if the spectrum stopped falling
  R motion;       ///< how far the component moves
  bool rough;     ///< the spectrum does not fall: a kink, noise, or a far too long step
};

/// The slopes of one variable at the start and at the end of the step.
template <real R>
struct end_slopes {
  const R* start;
  const R* end;
};

/// Roughness below this many units of rounding of the motion is ignored. An ordinary force has that
/// much cancellation, and a kink so weak does no harm.
inline constexpr int ignored_roughness = 1 << 12;

/// How far the expansion of the slopes misses h f at one end.
template <lanes C, real R>
CANONICA_INLINE inline C end_defect(const auto& part, std::size_t k, const auto& row, const R& h,
                                    const R* slopes) {
  return magnitude<C>(C(h) * load<C>(slopes + k) - part.template total<C, false>(k, row));
}

/// From the spectrum alone. The step is short enough if its terms fall at least as r^n, where
/// r^order is the tolerance. That is asked relative to a component's slope and not to its value, so
/// steps shrink for a force that is still weak, and do not jump over an encounter.
template <any_stepper Stepper>
class spectral_estimate {
  using E = typename Stepper::equations_type;
  using M = typename E::method_type;
  using R = typename E::R;
  static constexpr std::size_t terms = reliable_terms<M>;

 public:
  static constexpr int exponent = static_cast<int>(terms) - 1;
  static constexpr bool takes_half_steps = false;

  explicit spectral_estimate(const R& tolerance) {
    using elementary::pow;
    const R rate = smaller<R>(pow(tolerance, R(R(1) / R(apparent_order<M>))), R(slowest_rate));
    inverse_rate_ = 1 / rate;
    R power = 1;
    for (std::size_t n = 1; n <= terms; ++n) {
      power *= rate;
      if (n + 2 >= terms)
        weight_[terms - n] = 1 / (2 * larger<R>(power, tail_noise * epsilon<R>()));
    }
  }

  /// The largest excess in a variable. It is also above 1 if a component that may be rough keeps
  /// the step from growing, since only of() can tell.
  template <std::size_t V>
  CANONICA_INLINE R largest_excess(E& equations, end_slopes<R> slopes) const {
    const auto& part = equations.template part<V>();
    return max_over_chunks<R, std::remove_cvref_t<decltype(part)>::extent>(
        part.size(), [&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
          auto found = measure<V, C>(equations, k, slopes);
          const C smooth = larger<C>(found.last_two, C(least_roughness() * found.motion));
          assign_where(found.defect > smooth && found.excess > C(R(binding_excess)), found.excess,
                       C(found.excess + C(1)));
          return found.excess;
        });
  }

  template <std::size_t V>
  component_error<R> of(E& equations, std::size_t k, end_slopes<R> slopes,
                        const R& /*reach*/) const {
    const auto found = measure<V, R>(equations, k, slopes);
    R upper = 0;
    for (std::size_t n = terms - upper_terms; n < terms; ++n) upper += term<V, R>(equations, k, n);
    const bool rough =
        found.defect > R(rough_ratio) * upper && found.defect > least_roughness() * found.motion;
    return {found.excess, larger(found.defect, found.last), found.motion, rough};
  }

 private:
  /// At a slower rate the next step reaches past the nearest singularity, so the extrapolated guess
  /// diverges, and longer steps take more time rather than less.
  static constexpr double slowest_rate = 0.22;
  /// A term is never known better than to this many units of rounding of the first.
  static constexpr int tail_noise = 64;
  /// A tail that is this fraction of the rounding of its component is harmless. It must still be
  /// small beside the first terms, so that no step jumps from a weak force over a strong one.
  static constexpr double harmless_tail = 0x1p-6;
  static constexpr double resolved_tail = 0x1p-6;
  /// The defect at the ends is the next term of the spectrum. It is rough if that is not far below
  /// the last `upper_terms`, which are too many to vanish together by chance. A kink gives a ratio
  /// of about 0.3, and a smooth force one of rate^upper_terms.
  static constexpr std::size_t upper_terms = terms < 8 ? 3 : terms / 3 + 1;
  static constexpr double rough_ratio = 0.05;
  /// With a smaller excess than this, the next step may be twice as long, which is the most.
  static constexpr double binding_excess = [] {
    double excess = 1;
    for (int n = 0; n < exponent; ++n) excess *= 0.4;
    return excess;
  }();

  CANONICA_INLINE static R least_roughness() { return ignored_roughness * epsilon<R>(); }

  template <lanes C>
  struct measures {
    C excess;
    C defect;
    C last;
    C last_two;
    C motion;
  };

  template <std::size_t V, lanes C>
  CANONICA_INLINE static C term(E& equations, std::size_t k, std::size_t n) {
    return magnitude<C>(
        equations.template part<V>().template total<C, false>(k, spectrum_of<E, V>().term[n]));
  }

  template <std::size_t V, lanes C>
  CANONICA_INLINE measures<C> measure(E& equations, std::size_t k, end_slopes<R> slopes) const {
    const auto& part = equations.template part<V>();
    const auto& rows = spectrum_of<E, V>();
    const C defect = (end_defect<C>(part, k, rows.at_start, equations.h, slopes.start) +
                      end_defect<C>(part, k, rows.at_end, equations.h, slopes.end)) *
                     C(R(0.5));
    const C mean = term<V, C>(equations, k, 0);
    const C trend = term<V, C>(equations, k, 1);
    const C last = term<V, C>(equations, k, terms - 1);
    // Any one term may vanish by symmetry, so the last three are set against the first two.
    const C scale = C(1) / (mean + trend * C(inverse_rate_) + C(tiny<R>()));
    const C before_last = term<V, C>(equations, k, terms - 2);
    C excess = C(weight_[0]) * bounded_product(defect, scale) +
               C(weight_[1]) * bounded_product(last, scale) +
               C(weight_[2]) * bounded_product(before_last, scale);
    // The noise of a slope that is a difference of larger terms does not shrink with the step. It
    // must not hold the steps down where it cannot change the component.
    const C harmless =
        C(R(harmless_tail) * epsilon<R>()) * magnitude(load<C>(part.components() + k));
    const C tail = defect + last + before_last;
    const C allowed = -larger<C>(-harmless, C(C(R(-resolved_tail)) * (mean + trend)));
    if (any_lane(tail < excess * allowed)) [[unlikely]]
      assign_where(tail < excess * allowed, excess, bounded_ratio(tail, allowed));
    return {excess, defect, last, C(last + before_last), C(mean + trend)};
  }

  R weight_[3]{};  ///< 1 / (2 r^n) for the next term, the last, and the one before
  R inverse_rate_ = 0;
};

/// By step doubling: the step is compared with two of half its length. It is the long step that is
/// kept, so that the run is one of the method itself, and its increments serve for output.
template <any_stepper Stepper>
class doubling_estimate {
  using E = typename Stepper::equations_type;
  using M = typename E::method_type;
  using R = typename E::R;

 public:
  static constexpr int exponent = static_cast<int>(apparent_order<M>) + 1;
  static constexpr bool takes_half_steps = true;

  /// A difference below rounding cannot be seen.
  explicit doubling_estimate(const R& tolerance) : tolerance_(larger(tolerance, epsilon<R>())) {}

  /// Takes the half steps on `side`. slopes(index) gives the end_slopes of a variable.
  error_code take_half_steps(Stepper& main, side_stepper<Stepper>& side, const auto& slopes) {
    const R half = main.equations.h / 2;
    stiff_ = main.was_stiff();
    auto& halves = side.copy_of(main);
    halves_ = &halves.equations;
    half_defects_.clear();
    middles_.clear();
    error_code failure = nullptr;
    for (int second = 0; second < 2 && failure == nullptr; ++second) {
      main.equations.each_variable([&]<std::size_t V>(auto& part, index_constant<V>) {
        halves.equations.template part<V>().increments = part.increments;
      });
      halves.equations.h = main.equations.h;
      failure = halves.try_part(R(second) / 2, half);
      if (failure != nullptr) break;
      note_defects(halves.equations, second == 1, slopes);
      halves.accept();
      halves.equations.t_carry =
          carry_within<R>(halves.equations.t, halves.equations.t_carry, half,
                          main.equations.t + (main.equations.t_carry + main.equations.h));
    }
    add_side_work(main.equations.work, halves.equations.work);
    return failure;
  }

  /// `reach` is added to the size of the component.
  template <std::size_t V>
  component_error<R> of(E& equations, std::size_t k, end_slopes<R> slopes, const R& reach) const {
    const auto& part = equations.template part<V>();
    const auto& rows = spectrum_of<E, V>();
    const R h = magnitude(equations.h);
    R motion = 0;
    for (std::size_t j = 0; j < E::s; ++j)
      motion += magnitude<R>(E::method().of(V).step_weight[j] * part.increment(j, k));
    const R defect = (end_defect<R>(part, k, rows.at_start, equations.h, slopes.start) +
                      end_defect<R>(part, k, rows.at_end, equations.h, slopes.end)) /
                     2;
    const R& half_defect = half_defects_[first_index<V>(equations) + k];
    // A stiff slope magnifies an error of the state by h lambda, and then looks rough at any
    // length.
    const bool rough = !stiff_ && half_defect > R(rough_ratio) * defect &&
                       half_defect > ignored_roughness * epsilon<R>() * motion;
    R error = difference<V>(equations, k, motion);
    if (rough) error += half_defect / R(2 * E::s * E::s);
    const R size = magnitude(part.components()[k]) + motion + reach;
    R excess = bounded_ratio<R>(error, tolerance_ * size + tiny<R>());
    if constexpr (E::form::second_order) {
      const R q_error = difference<q_index>(equations, k, R(h * size));
      excess = larger<R>(
          excess, bounded_ratio<R>(
                      q_error, tolerance_ * (magnitude(equations.q.components()[k]) + h * size) +
                                   tiny<R>()));
      error = larger<R>(error, q_error / h);
    }
    return {excess, error, motion, rough};
  }

 private:
  /// Halving a smooth step divides the defect at the ends by 2^terms, and leaves that of a kink
  /// beyond the last node alone.
  static constexpr double rough_ratio = reliable_terms<M> <= 1   ? 0.75
                                        : reliable_terms<M> == 2 ? 0.55
                                                                 : 0.35;
  /// The two results differ by this many units of rounding of the motion, however short the step.
  static constexpr int summing_error = 4;

  template <std::size_t V>
  static std::size_t first_index(const E& equations) {
    return V == p_index && E::form::has_increments(q_index) ? equations.q.size() : 0;
  }

  /// The halves miss the true slopes at the outer ends, and each other in the middle. A jump
  /// between their inner nodes shows only there: it gives the same result as the long step.
  void note_defects(auto& half, bool second, const auto& slopes) {
    std::size_t n = 0;
    half.each_variable([&]<class Part, std::size_t V>(Part& part, index_constant<V> v) {
      if constexpr (Part::has_increments) {
        const auto& rows = spectrum_of<E, V>();
        for (std::size_t k = 0; k < part.size(); ++k, ++n) {
          const R middle = part.template total<R, false>(k, second ? rows.at_start : rows.at_end);
          const R outer = end_defect<R>(part, k, second ? rows.at_end : rows.at_start, half.h,
                                        second ? slopes(v).end : slopes(v).start);
          if (second) {
            half_defects_[n] =
                larger<R>(half_defects_[n] + outer, magnitude<R>(middle - middles_[n]));
          } else {
            half_defects_.push_back(outer);
            middles_.push_back(middle);
          }
        }
      }
    });
  }

  /// The error of the long step. That of the halves is 2^-order of it, which is half at most.
  template <std::size_t V>
  R difference(E& equations, std::size_t k, const R& motion) const {
    const auto& whole = equations.template part<V>();
    const auto& halved = halves_->template part<V>();
    const R gap =
        ((halved.components()[k] - whole.components()[k]) - whole.change[k]) + halved.carry[k];
    constexpr double richardson = exponent > 8 ? 1 : 1 + 1.0 / ((1 << (exponent - 1)) - 1);
    return R(richardson) * larger<R>(magnitude(gap) - summing_error * epsilon<R>() * motion, 0);
  }

  R tolerance_;
  typename side_stepper<Stepper>::type::equations_type* halves_ = nullptr;
  std::vector<R> half_defects_;  ///< the mean of both ends, in the unit of the whole step
  std::vector<R> middles_;
  bool stiff_ = false;
};

/// With fewer than six terms, a force that passes zero as t^3 would look rough at every length. And
/// on a stiff problem the error is not r^order, since the order falls to that of the stages.
template <any_stepper Stepper>
using error_estimate =
    std::conditional_t<(reliable_terms<typename Stepper::equations_type::method_type> >= 6 &&
                        !Stepper::solver_name::for_stiff_problems),
                       spectral_estimate<Stepper>, doubling_estimate<Stepper>>;

}  // namespace canonica::detail
