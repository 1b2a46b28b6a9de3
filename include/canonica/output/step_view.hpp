// The last step of an advance as its observers see it, and how they are called.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>

#include <canonica/output/state_at.hpp>
#include <canonica/run/step_sequence.hpp>

namespace canonica::detail {

inline constexpr reason stop_requested{status::stopped, "an observer or an event stopped the run",
                                       "advance again to go on"};

/// What observers look at: the last step or, before the first, only the present state. Unless
/// `Accurate`, states within the step are interpolated.
template <any_integrator Run, bool Accurate>
class step_view {
 public:
  using run_type = Run;
  using R = time_of<Run>;

  Run& run;
  bool is_new = false;  ///< the step was taken by this call, not by an interrupted one
  /// Since the step, no observer has been called and the state has been left alone.
  bool is_untouched = false;
  /// What the last observer was called on, unless that was the integrator's own state.
  const snapshot_of<Run>* shown = nullptr;
  std::uint32_t cursor_index = 0;  ///< of the cursor that is being begun
  std::size_t events = 0;          ///< how many of the cursors begun are those of events

  explicit step_view(Run& observed) : run(observed) {}

  [[nodiscard]] const stepper_type_of<Run>& stepper() const { return access::stepper_of(run); }
  [[nodiscard]] const equations_of<Run>& now() const { return stepper().equations; }
  [[nodiscard]] resume_point<R>& resume() const { return access::resume_point_of(run); }
  [[nodiscard]] bool has_step() const { return resume().phase == advance_phase::stepped; }

  /// How far `a` lies beyond `b` in the direction of the run.
  [[nodiscard]] R beyond(const R& a, const R& b) const {
    return resume().h < 0 ? R(b - a) : R(a - b);
  }

  /// Of the event that is number `slot` among the observers.
  [[nodiscard]] CANONICA_INLINE event_progress<R>& progress(std::size_t slot) const {
    auto& all = access::state_of(run).events;
    if (slot >= all.size()) [[unlikely]]
      [&]() CANONICA_RARE { all.resize(slot + 1); }();
    return all[slot];
  }

  void begin_step() {
    is_new = true;
    is_untouched = true;
    expected_ = 0;
    dense_.forget();
    dense_.system_is_unchanged = true;
  }

  /// To be called after the state has been changed by other means than a step.
  void forget_dense_output() {
    is_untouched = false;
    access::state_of(run).forget_derived();
    dense_.forget();
  }

  /// Says that so many states within the step will be asked for. All cursors do that before the
  /// first report, whose observer might change a parameter of the system.
  void expect(std::size_t states) { expected_ += states; }

  [[nodiscard]] auto& interpolation() { return dense_.interpolation(stepper()); }

  /// body(i, state) at theta(i) for each i < count.
  void sample(bool interpolates, std::size_t count, const auto& theta, const auto& body) {
    if (!interpolates) {
      expect(2);
      refine_if_needed();
    }
    dense_.sample(stepper(), interpolates, count, theta, body);
  }

  /// Whether the system is still the one that took the step.
  [[nodiscard]] bool may_evaluate() { return dense_.may_evaluate(stepper()); }

  /// The right-hand side at a point. It is not counted. False if it is not finite.
  CANONICA_RARE bool find_slope(snapshot_of<Run>& point, snapshot_of<Run>& slope) const {
    const auto [q, p] = variables_of(point);
    const auto [dq, dp] = variables_of(slope);
    return evaluate_field(access::stepper_of(run).equations.system, point.t, q, p, dq, dp) &&
           all_finite(dq) && all_finite(dp);
  }

  /// Calls an observer's callable on a point of the step. A stop stays at the last such point.
  template <class F>
  outcome deliver(F& f, const snapshot_of<Run>& point) {
    resume().t_reported = point.t;
    shown = &point;
    const outcome answer = answer_of([&] { return call_at(f, point); }, point.t);
    if (answer.status() == status::stopped || resume().stopped) keep_stop(point);
    return answer;
  }

  /// The same on the state at this fraction of the step, labelled `t`.
  template <bool MayBeWithin = true, class F>
  outcome deliver(F& f, const R& theta, const R& t) {
    if constexpr (MayBeWithin) {
      if (theta != 1) {
        refine_if_needed();
        return deliver(f, dense_.at(stepper(), theta, t));
      }
    }
    resume().t_reported = t;
    shown = nullptr;
    const outcome answer = answer_of([&] { return call_at(f, now(), t); }, t);
    if (answer.status() == status::stopped) access::state_of(run).output.stop.clear();
    return answer;
  }

 private:
  void refine_if_needed() {
    if (expected_ > 1) dense_.refine(stepper(), access::state_of(run).output.polynomial);
  }

  void keep_stop(const snapshot_of<Run>& point) {
    std::vector<R>& kept = access::state_of(run).output.stop;
    kept.clear();
    each_real_of(point, [&](const R& number) { kept.push_back(number); });
  }

  outcome answer_of(const auto& observe, [[maybe_unused]] const R& t) {
    using answer = decltype(observe());
    is_untouched = false;
    dense_.system_is_unchanged = false;
    if constexpr (std::same_as<answer, action>) {
      if (observe() == action::stop) return report(&stop_requested, t, now().h);
    } else if constexpr (std::same_as<answer, outcome>) {
      return observe();
    } else {
      static_assert(std::is_void_v<answer>,
                    "canonica: an observer returns nothing, a canonica::action or a "
                    "canonica::outcome. To end the run, return canonica::action::stop.");
      observe();
    }
    return {};
  }

  dense_step<Run, Accurate> dense_;
  std::size_t expected_ = 0;
};

template <class View, class Run>
concept view_of = std::same_as<typename View::run_type, Run>;

}  // namespace canonica::detail
