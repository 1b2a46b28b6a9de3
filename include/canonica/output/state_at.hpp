// The state at a time within the last step, asked for after that step.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include <canonica/output/dense_step.hpp>

namespace canonica {

/// The type of `interpolated`.
struct interpolated_t {};

/// Among the arguments of advance() or state_at(): output within a step is interpolated from the
/// stages. That evaluates nothing, but has only their order.
inline constexpr interpolated_t interpolated{};

namespace detail {

/// An interpolated state would be off the constraints.
template <any_integrator Run>
inline constexpr bool may_interpolate = !has_constraints<typename equations_of<Run>::system_type>;

/// What state_at() has worked out for the last step. The first time asked for gets a side step, and
/// all others the refined polynomial, so any number of them cost little more than two.
template <any_integrator Run>
class repeated_output {
  using R = time_of<Run>;

 public:
  snapshot_of<Run> at(const Run& run, const R& theta, const R& t) {
    const auto& stepper = access::stepper_of(run);
    if (!first_ || steps_ != run.counters().steps) {
      first_.reset();
      dense_.forget();
      polynomial_.clear();
      steps_ = run.counters().steps;
      first_ = dense_.at(stepper, theta, t);
    }
    if (t == first_->t) return *first_;
    dense_.refine(stepper, polynomial_);
    return dense_.at(stepper, theta, t);
  }

 private:
  dense_step<Run, true> dense_;
  std::vector<R> polynomial_;
  std::optional<snapshot_of<Run>> first_;
  std::uint64_t steps_ = 0;
};

template <bool Accurate, any_integrator Run>
std::optional<snapshot_of<Run>> state_in_step(const Run& run, const time_of<Run>& theta,
                                              const time_of<Run>& t) {
  const auto& stepper = access::stepper_of(run);
  std::optional<snapshot_of<Run>> result;
  if (theta == 1) {
    copy_state(stepper.equations, result.emplace());
    result->t = t;
    return result;
  }
  if (!stepper.has_history) return result;
  if constexpr (dense_step<Run, Accurate>::refines) {
    // Threads may share a const integrator. One of them gets the cache, and the others do without.
    work_cache& cache = access::state_of(run).cache;
    if (!cache.in_use.exchange(true)) {
      const std::unique_ptr<work_cache, void (*)(work_cache*)> release(
          &cache, [](work_cache* used) { used->in_use = false; });
      if (!cache.held) cache.held = std::make_shared<repeated_output<Run>>();
      return static_cast<repeated_output<Run>*>(cache.held.get())->at(run, theta, t);
    }
  }
  return dense_step<Run, Accurate>().at(stepper, theta, t);
}

template <bool Accurate, any_integrator Run>
std::optional<snapshot_of<Run>> state_at_time(const Run& run, const time_of<Run>& t) {
  using R = time_of<Run>;
  const auto& stepper = access::stepper_of(run);
  if (t == run.t()) return state_in_step<Accurate>(run, R(1), t);
  if (!stepper.has_history) return std::nullopt;
  const R& h = stepper.equations.h;
  const R behind = h < 0 ? R(t - run.t()) : R(run.t() - t);
  const R slack = 2 * epsilon<R>() * (magnitude(run.t()) + magnitude(h));
  if (!(behind >= -slack && behind <= magnitude(h) + slack)) return std::nullopt;
  return state_in_step<Accurate>(run, fraction_of_step(stepper.equations, t), t);
}

}  // namespace detail

/// The state at a time within the last step, as accurate as its ends. Empty for any other time.
template <detail::any_integrator Run>
[[nodiscard]] std::optional<detail::snapshot_of<Run>> state_at(const Run& run,
                                                               const detail::time_of<Run>& t) {
  return detail::state_at_time<true>(run, t);
}

template <detail::any_integrator Run>
[[nodiscard]] std::optional<detail::snapshot_of<Run>> state_at(const Run& run,
                                                               const detail::time_of<Run>& t,
                                                               interpolated_t /*cheaply*/) {
  return detail::state_at_time<!detail::may_interpolate<Run>>(run, t);
}

/// Where an observer or an event stopped the run: the very state that it was shown. The integrator
/// itself is at the end of that step. Empty if the run is not stopped.
template <detail::any_integrator Run>
[[nodiscard]] std::optional<detail::snapshot_of<Run>> where_stopped(const Run& run) {
  const auto& resume = detail::access::resume_point_of(run);
  if (!resume.holds(run.counters().steps) || !resume.stopped) return std::nullopt;
  const auto& kept = detail::access::state_of(run).output.stop;
  // A checkpoint of version 1 holds no such state, and its stop was found by interpolation.
  if (kept.empty()) return detail::state_in_step<false>(run, resume.theta, resume.t_reported);
  auto result = detail::state_in_step<false>(run, detail::time_of<Run>(1), resume.t_reported);
  std::size_t n = 0;
  detail::each_variable(detail::access::stepper_of(run).equations, *result,
                        [&](const auto& /*part*/, auto& to) {
                          detail::each_real(to, [&](auto& number) { number = kept[n++]; });
                        });
  return result;
}

}  // namespace canonica
