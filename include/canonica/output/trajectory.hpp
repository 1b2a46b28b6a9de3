// A run as a C++20 input range, stepped as it is read.
#pragma once

#include <cstddef>
#include <iterator>
#include <memory>
#include <ranges>
#include <stdexcept>
#include <string>
#include <utility>

#include <canonica/base/throw.hpp>
#include <canonica/run/step_sequence.hpp>

namespace canonica {

/// Thrown by a trajectory when a step fails: a loop has no other way to learn that it ended early.
class trajectory_error : public std::runtime_error {
 public:
  explicit trajectory_error(const canonica::outcome& failure)
      : std::runtime_error(failure.message()), status_(failure.status()) {}
  [[nodiscard]] canonica::status status() const { return status_; }

 private:
  canonica::status status_;
};

namespace detail {

inline constexpr reason moved_in_loop{status::invalid_argument,
                                      "the integrator was stepped or reset inside its trajectory",
                                      "leave the loop first, and then make a new trajectory"};

template <any_integrator Run, std::move_constructible Sequence>
class trajectory_view : public std::ranges::view_base {
  struct progress {
    Run& run;
    time_of<Run> t_end;
    Sequence sequence;
    snapshot_of<Run> point{};
    bool begun = false;
    bool ended = false;
    /// A step waits until its result is requested for, so that views::take(n) takes none too many.
    std::size_t pending = 0;

    void require(error_code refusal) const {
      if (refusal != nullptr) throw_error(trajectory_error(report(refusal, run.t(), sequence.h)));
    }

    progress& catch_up() {
      auto& resume = access::resume_point_of(run);
      if (!begun) {
        require(sequence.begin(run, t_end));
        begun = true;
        take_snapshot();
      }
      for (; pending > 0 && !ended; --pending) {
        if (!resume.holds(run.counters().steps)) require(&moved_in_loop);
        if (sequence.arrived(run)) {
          ended = true;
          resume.phase = advance_phase::idle;
        } else {
          if (const outcome result = sequence.step(run); !result)
            throw_error(trajectory_error(result));
          take_snapshot();
        }
      }
      return *this;
    }

    void take_snapshot() {
      auto& resume = access::resume_point_of(run);
      resume.theta = 1;
      resume.delivered = resume.everyone;
      copy_state(access::stepper_of(run).equations, point);
    }
  };

 public:
  class iterator {
   public:
    using value_type = snapshot_of<Run>;
    using difference_type = std::ptrdiff_t;

    iterator() = default;
    explicit iterator(progress* state) : progress_(state) {}

    const value_type& operator*() const { return progress_->catch_up().point; }
    const value_type* operator->() const { return &**this; }
    iterator& operator++() {
      ++progress_->pending;
      return *this;
    }
    void operator++(int) { ++*this; }
    bool operator==(std::default_sentinel_t /*end*/) const { return progress_->catch_up().ended; }

   private:
    progress* progress_ = nullptr;
  };

  trajectory_view(Run& run, const time_of<Run>& t_end, Sequence sequence)
      : progress_(new progress{run, t_end, std::move(sequence)}) {}

  [[nodiscard]] iterator begin() const { return iterator(progress_.get()); }
  [[nodiscard]] std::default_sentinel_t end() const { return {}; }

  /// As outcome::warning(), of the steps taken so far.
  [[nodiscard]] std::string warning() const {
    return progress_->begun ? with_warning({}, access::state_of(progress_->run).warning).warning()
                            : "";
  }

 private:
  std::shared_ptr<progress> progress_;
};

}  // namespace detail

/// The present state and the end of each step of advance(run, t_end, steps), as snapshots.
template <detail::any_integrator Run, detail::step_rule<Run> Steps = automatic>
[[nodiscard]] auto trajectory(Run& run, const detail::time_of<Run>& t_end,
                              const Steps& steps = {}) {
  using sequence = decltype(detail::make_sequence(run, steps));
  return detail::trajectory_view<Run, sequence>(run, t_end, detail::make_sequence(run, steps));
}

}  // namespace canonica
