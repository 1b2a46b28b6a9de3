// Dense output: the state anywhere in the last step, from its increments and with no evaluation.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include <canonica/output/dense_table.hpp>
#include <canonica/run/snapshot.hpp>

namespace canonica {
namespace detail {

/// Where `t` lies in the last step, from 0 at its start to 1 at its end.
template <equations E>
typename E::R fraction_of_step(const E& equations, const typename E::R& t) {
  using R = typename E::R;
  if (t == equations.t) return 1;
  const R theta = 1 + ((t - equations.t) - equations.t_carry) / equations.h;
  return theta > 1 ? R(1) : larger<R>(theta, 0);
}

template <equations E>
typename E::R time_in_step(const E& equations, const typename E::R& theta) {
  if (theta == 1) return equations.t;
  return equations.t + (equations.t_carry - (1 - theta) * equations.h);
}

/// Serves one integrator, whose state must keep its length.
template <any_integrator Run>
class dense_step {
  using E = equations_of<Run>;
  using R = time_of<Run>;
  using V = lanes_of<R, native_lanes<R>>;
  using table = dense_table<R, E::s>;
  using series = std::array<R, table::degree>;

 public:
  /// To be called after each step. The polynomial is made only when somebody asks for it.
  void forget() { fitted_ = false; }

  /// The state at this fraction of the last step, labelled `t`. It lasts until the next call.
  const snapshot_of<Run>& at(const E& equations, const R& theta, const R& t) {
    evaluate(equations, V(theta));
    return pick(equations, 0, t);
  }

  /// body(i, state) at theta(i) for each i < count, as many at once as a register holds.
  void sample(const E& equations, std::size_t count, const auto& theta, const auto& body) {
    constexpr std::size_t width = lane_count<V>;
    for (std::size_t first = 0; first < count; first += width) {
      std::array<R, width> where{};
      for (std::size_t i = 0; i < width; ++i)
        where[i] = theta(first + i < count ? first + i : first);
      evaluate(equations, load<V>(where.data()));
      for (std::size_t i = 0; i < width && first + i < count; ++i) {
        body(first + i, pick(equations, i, time_in_step(equations, where[i])));
      }
    }
  }

 private:
  /// In one copy, so that a point has the same bits however it is requested for.
  CANONICA_RARE void evaluate(const E& equations, const V& theta) {
    if (!fitted_) fit(equations);
    std::array<V, table::degree> basis;
    const V z = 2 * theta - 1;
    const V twice = 2 * z;
    V before = 1;
    V now = z;
    repeat<table::degree, simd_real<R>>([&](std::size_t m) CANONICA_INLINE {
      basis[m] = now - 1;
      const V next = twice * now - before;
      before = now;
      now = next;
    });
    const series* row = rows_.data();
    V* value = values_.data();
    each_variable(equations, [&](const auto& part) {
      for (std::size_t k = 0; k < part.size(); ++k, ++row) {
        V sum = part.carry[k];
        repeat<table::degree, simd_real<R>>(
            [&](std::size_t m) CANONICA_INLINE { sum += basis[m] * V((*row)[m]); });
        *value++ = V(part.components()[k]) + sum;
      }
    });
  }

  const snapshot_of<Run>& pick(const E& equations, std::size_t index, const R& t) {
    point_->t = t;
    const V* value = values_.data();
    each_variable(equations, *point_, [&](const auto& part, auto& to) {
      for (std::size_t k = 0; k < part.size(); ++k) flat<R>(to)[k] = lane(*value++, index);
    });
    return *point_;
  }

  /// The Chebyshev coefficients of every component. The positions of a second-order system get
  /// the term h theta v0 too.
  CANONICA_RARE void fit(const E& equations) {
    if (!point_) {
      point_ = std::make_unique<snapshot_of<Run>>();
      copy_state(equations, *point_);
      each_variable(equations, [&](const auto& part) { rows_.resize(rows_.size() + part.size()); });
      values_.resize(rows_.size());
    }
    const auto& method = E::method();
    if constexpr (E::form::second_order) {
      static const table positions(method, method.p.weight, method.second_order.step_weight, true);
      fill_rows(positions, equations.p, 0);
      for (std::size_t k = 0; k < equations.q.size(); ++k) {
        R gained = -equations.p.carry[k];
        for (std::size_t j = 0; j < E::s; ++j)
          gained += method.p.step_weight[j] * equations.p.increment(j, k);
        rows_[k][0] += method.second_order.total * (equations.p.components()[k] - gained) / 2;
        for (R& term : rows_[k]) term *= equations.h;
      }
    } else {
      static const table first(method, method.q.weight, method.q.step_weight, false);
      fill_rows(first, equations.q, 0);
    }
    if constexpr (E::form::has_p) {
      static const table second(method, method.p.weight, method.p.step_weight, false);
      fill_rows(second, equations.p, equations.q.size());
    }
    fitted_ = true;
  }

  void fill_rows(const table& weights, const auto& part, std::size_t first) {
    for (std::size_t k = 0; k < part.size(); ++k) {
      sum_over_chunks<R, table::degree>(
          table::degree, [&]<lanes C>(std::size_t m, chunk_of<C>) CANONICA_INLINE {
            C sum = 0;
            repeat<E::s, simd_real<R>>([&](std::size_t j) CANONICA_INLINE {
              sum += load<C>(weights.weight[j] + m) * C(part.increment(j, k));
            });
            store(rows_[first + k].data() + m, sum);
            return C(0);
          });
    }
  }

  std::vector<series> rows_;  ///< one for each real component
  std::vector<V> values_;
  std::unique_ptr<snapshot_of<Run>> point_;
  bool fitted_ = false;
};

template <any_integrator Run>
std::optional<snapshot_of<Run>> state_in_step(const Run& run, const time_of<Run>& theta,
                                              const time_of<Run>& t) {
  const auto& stepper = access::stepper_of(run);
  std::optional<snapshot_of<Run>> result;
  if (theta == 1) {
    copy_state(stepper.equations, result.emplace());
    result->t = t;
  } else if (stepper.has_history) {
    result = dense_step<Run>().at(stepper.equations, theta, t);
  }
  return result;
}

}  // namespace detail

/// The state at a time within the last step. Empty for any other time.
template <detail::any_integrator Run>
[[nodiscard]] std::optional<detail::snapshot_of<Run>> state_at(const Run& run,
                                                               const detail::time_of<Run>& t) {
  using R = detail::time_of<Run>;
  if (t == run.t()) return detail::state_in_step(run, R(1), t);
  const auto& stepper = detail::access::stepper_of(run);
  if (!stepper.has_history) return std::nullopt;
  const R& h = stepper.equations.h;
  const R behind = h < 0 ? R(t - run.t()) : R(run.t() - t);
  const R slack = 2 * detail::epsilon<R>() * (detail::magnitude(run.t()) + detail::magnitude(h));
  if (!(behind >= -slack && behind <= detail::magnitude(h) + slack)) return std::nullopt;
  return detail::state_in_step(run, detail::fraction_of_step(stepper.equations, t), t);
}

/// Where an observer or an event stopped the run. The integrator itself is at the end of that step.
/// Empty if the run is not stopped.
template <detail::any_integrator Run>
[[nodiscard]] std::optional<detail::snapshot_of<Run>> where_stopped(const Run& run) {
  const auto& resume = detail::access::resume_point_of(run);
  if (!resume.holds(run.counters().steps) || !resume.stopped) return std::nullopt;
  return detail::state_in_step(run, resume.theta, resume.t_reported);
}

}  // namespace canonica
