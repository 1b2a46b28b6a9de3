// A run as a C++20 input range, stepped as it is read.
#pragma once

#include <cstddef>
#include <iterator>
#include <memory>
#include <ranges>
#include <stdexcept>
#include <utility>

#include <canonica/run/pace.hpp>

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

template <any_integrator Run, std::move_constructible Pace>
class trajectory_view : public std::ranges::view_base {
  struct walk {
    Run& run;
    time_of<Run> t_end;
    Pace pace;
    snapshot_of<Run> point{};
    bool begun = false;
    bool ended = false;
    /// A step waits until its result is asked for, so that views::take(n) takes none too many.
    std::size_t owed = 0;

    void require(verdict refusal) const {
      if (refusal != nullptr) throw trajectory_error(report(refusal, run.t(), pace.h));
    }

    walk& catch_up() {
      auto& mark = access::bookmark_of(run);
      if (!begun) {
        require(pace.begin(run, t_end));
        begun = true;
        show();
      }
      for (; owed > 0 && !ended; --owed) {
        if (!mark.holds(run.counters().steps)) require(&moved_in_loop);
        if (pace.arrived(run)) {
          ended = true;
          mark.where = stand::closed;
        } else {
          if (const outcome result = pace.step(run); !result) throw trajectory_error(result);
          show();
        }
      }
      return *this;
    }

    void show() {
      auto& mark = access::bookmark_of(run);
      mark.theta = 1;
      mark.served = mark.everyone;
      copy_state(access::stepper_of(run).equations, point);
    }
  };

 public:
  class iterator {
   public:
    using value_type = snapshot_of<Run>;
    using difference_type = std::ptrdiff_t;

    iterator() = default;
    explicit iterator(walk* state) : walk_(state) {}

    const value_type& operator*() const { return walk_->catch_up().point; }
    const value_type* operator->() const { return &**this; }
    iterator& operator++() {
      ++walk_->owed;
      return *this;
    }
    void operator++(int) { ++*this; }
    bool operator==(std::default_sentinel_t /*end*/) const { return walk_->catch_up().ended; }

   private:
    walk* walk_ = nullptr;
  };

  trajectory_view(Run& run, const time_of<Run>& t_end, Pace pace)
      : walk_(new walk{run, t_end, std::move(pace)}) {}

  [[nodiscard]] iterator begin() const { return iterator(walk_.get()); }
  [[nodiscard]] std::default_sentinel_t end() const { return {}; }

 private:
  std::shared_ptr<walk> walk_;
};

}  // namespace detail

/// The present state and the end of each step of advance(run, t_end, steps), as snapshots.
template <detail::any_integrator Run, detail::step_rule<Run> Steps>
[[nodiscard]] auto trajectory(Run& run, const detail::time_of<Run>& t_end, const Steps& steps) {
  using pace = decltype(detail::make_pace(run, steps));
  return detail::trajectory_view<Run, pace>(run, t_end, detail::make_pace(run, steps));
}

}  // namespace canonica
