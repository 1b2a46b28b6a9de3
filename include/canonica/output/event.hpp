// Events: the times at which a function of the state reaches zero, found on the dense output.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <canonica/output/observed_advance.hpp>
#include <canonica/output/zero_search.hpp>

namespace canonica {

/// How g passes zero as t increases, whichever way the run goes.
enum class crossing : std::uint8_t { any, rising, falling };

namespace detail {

inline constexpr reason bad_event_value{status::not_finite,
                                        "an event function is NaN or infinite in the last step",
                                        "define it wherever the trajectory goes"};
inline constexpr reason bad_sample_count{status::invalid_argument,
                                         "an event's samples a step are not between 2 and 2^20",
                                         "pass a number in that range, or none"};

template <std::move_constructible G, std::move_constructible F>
struct event;

template <any_integrator Run, std::move_constructible G, std::move_constructible F>
class event_cursor {
  using R = time_of<Run>;

 public:
  explicit event_cursor(const event<G, F>& watched)
      : event_(watched), search_(intervals_are_valid() ? intervals() : 2) {}

  error_code begin(view_of<Run> auto& /*view*/) const {
    return intervals_are_valid() ? nullptr : &bad_sample_count;
  }

  error_code scan(view_of<Run> auto& view) {
    const auto g = [this, &view](const R& theta) {
      return plain_value<R>(view.call(event_.g, theta, time_in_step(view.now(), theta)));
    };
    if (!view.has_step()) {
      last_ = g(1);
      return is_finite(last_) ? nullptr : &bad_event_value;
    }
    auto& samples = search_.samples;
    const auto sample = [&](bool accurately) {
      view.sample(
          accurately, samples.size() - 1, [&](std::size_t i) { return samples[i].x; },
          [&](std::size_t i, const auto& point) {
            samples[i].g = plain_value<R>(call_at(event_.g, point));
          });
    };
    // Interpolation tells whether a zero may be near. Only then is the accurate state worked out.
    sample(false);
    samples.back().g = g(1);
    search_.zeros.clear();
    if (search_.may_have_zero() || (view.is_new && sign_of(last_) != sign_of(samples[0].g))) {
      sample(true);
      if (!search_.scan(g)) return &bad_event_value;
      if (view.is_new) search_.join(last_);
    }
    last_ = samples.back().g;
    if (event_.direction != crossing::any) {
      const int from = (event_.direction == crossing::rising) == (view.now().h > 0) ? -1 : 1;
      std::erase_if(search_.zeros, [from](const auto& zero) { return zero.from != from; });
    }
    next_ = 0;
    return nullptr;
  }

  [[nodiscard]] const R* due() const {
    return next_ < search_.zeros.size() ? &search_.zeros[next_].x : nullptr;
  }

  outcome deliver(view_of<Run> auto& view) {
    const R t = time_in_step(view.now(), *due());
    const R& start = view.resume().t_before;
    return view.deliver(event_.f, *due(), view.beyond(t, start) < 0 ? start : t);
  }

  error_code pop(view_of<Run> auto& /*view*/) {
    ++next_;
    return nullptr;
  }

 private:
  /// The dense output has about as many turns as the method has stages, and g may add some.
  [[nodiscard]] std::size_t intervals() const {
    constexpr std::size_t stages = Run::method_type::stages;
    return event_.samples != 0 ? event_.samples : (stages < 4 ? 4 : stages);
  }
  [[nodiscard]] bool intervals_are_valid() const {
    return intervals() >= 2 && intervals() <= 1U << 20U;
  }

  const event<G, F>& event_;
  zero_search<R> search_;
  std::size_t next_ = 0;
  R last_ = 0;
};

template <std::move_constructible G, std::move_constructible F>
struct event {
  mutable G g;
  crossing direction;
  mutable F f;
  std::size_t samples;

  template <any_integrator Run>
  event_cursor<Run, G, F> cursor(const Run& /*run*/) const {
    return event_cursor<Run, G, F>(*this);
  }
};

struct always_stop {
  action operator()(const auto&... /*point*/) const { return action::stop; }
};

}  // namespace detail

/// Calls the observer f wherever g(t, y) or g(t, q, p) reaches zero. g is sampled in `samples`
/// equal parts of each step: by default as many as the method has stages, and at least 4.
template <std::move_constructible G, std::move_constructible F>
[[nodiscard]] detail::event<G, F> on_event(G g, crossing direction, F f, std::size_t samples = 0) {
  return {std::move(g), direction, std::move(f), samples};
}

/// Stops the run where g reaches zero; where_stopped() then gives the time and the state.
template <std::move_constructible G>
[[nodiscard]] auto stop_at(G g, crossing direction = crossing::any, std::size_t samples = 0) {
  return on_event(std::move(g), direction, detail::always_stop{}, samples);
}

}  // namespace canonica
