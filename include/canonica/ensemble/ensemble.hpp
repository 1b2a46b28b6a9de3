// The ensemble: many members that follow one kind of system, each from its own start.
#pragma once

#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include <canonica/ensemble/local_members.hpp>

namespace canonica {

/// Made by make_ensemble(). A member's index out of range throws std::out_of_range.
template <detail::ensembles::model Model,
          std::copy_constructible Processes = detail::ensembles::one_process>
class ensemble {
  using Q = typename Model::q_type;
  using P = typename Model::p_type;

 public:
  using method_type = typename Model::method_type;
  using time_type = typename Model::R;
  /// How many members share a SIMD register; 1 if they are stepped one at a time.
  static constexpr std::size_t lanes = Model::lanes;

  explicit ensemble(detail::ensembles::local_members<Model> own, Processes processes = {})
      : processes_(std::move(processes)), own_(std::move(own)) {}

  [[nodiscard]] std::size_t size() const { return processes_.size(own_.members.size()); }

  /// The time of the members that are still running.
  [[nodiscard]] time_type t() const { return own_.clock.t; }
  /// The time of member i's state, which is earlier if it has stopped or failed.
  [[nodiscard]] time_type t(std::size_t i) const { return own_.time_of(processes_.local_index(i)); }
  [[nodiscard]] const Q& y(std::size_t i) const
    requires(!Model::has_p)
  {
    return at(i).q.value;
  }
  [[nodiscard]] const Q& q(std::size_t i) const
    requires Model::has_p
  {
    return at(i).q.value;
  }
  [[nodiscard]] const P& p(std::size_t i) const
    requires Model::has_p
  {
    return at(i).p.value;
  }
  canonica::outcome outcome(std::size_t i) const {
    return own_.outcome_of(processes_.local_index(i));
  }

  /// The members that have failed, in order. One that met its stop condition has not failed.
  [[nodiscard]] std::vector<member_failure> failures() const {
    std::vector<detail::ensembles::failure_record> own;
    for (std::size_t i = 0; i < own_.members.size(); ++i) {
      if (own_.members[i].failed()) own.push_back(own_.failure_of(i));
    }
    std::vector<member_failure> all;
    for (const detail::ensembles::failure_record& one : processes_.merge(std::move(own)))
      all.push_back(one.as_public());
    return all;
  }

  /// Takes every running member to t_end, by the steps of the integrator's advance(). Now and then
  /// the calling thread calls progress(fraction done), which may return action::stop to cancel.
  template <class Progress = detail::absent>
    requires detail::ensembles::progress_callback<std::remove_reference_t<Progress>>
  // NOLINTNEXTLINE(performance-unnecessary-value-param): a time may be part of a member's state
  ensemble_outcome advance(time_type t_end, time_type h, Progress&& progress = {}) {
    return own_.advance(t_end, h, progress, processes_);
  }

  /// The same with automatic steps, which each member chooses for itself.
  template <class Progress = detail::absent>
    requires detail::ensembles::progress_callback<std::remove_reference_t<Progress>>
  // NOLINTNEXTLINE(performance-unnecessary-value-param): as above
  ensemble_outcome advance(time_type t_end, const automatic& steps = {}, Progress&& progress = {}) {
    return own_.advance(t_end, steps, progress, processes_);
  }

  /// Starts member i again from a new state at the time t(), with its old parameter.
  void reset(std::size_t i, const Q& y0)
    requires(!Model::has_p)
  {
    own_.restart(processes_.local_index(i), y0, {});
  }
  void reset(std::size_t i, const Q& q0, const P& p0)
    requires Model::has_p
  {
    own_.restart(processes_.local_index(i), q0, p0);
  }

 protected:
  Processes processes_;
  detail::ensembles::local_members<Model> own_;

 private:
  const detail::ensembles::member<Model>& at(std::size_t i) const {
    return own_.members.at(processes_.local_index(i));
  }
};

}  // namespace canonica
