// The next zero of a function on [0, 1], the span of one step.
//
// An interval is halved until a Chebyshev fit shows that the function keeps clear of zero in it, is
// monotonic, or is constant to within its noise. The samples of all such intervals, read from left
// to right, then show every change of sign.
//
// A function that has reached zero is "on the surface" until it is further from zero than its
// noise. Only then has it a side again, so noise cannot make one crossing into several.
//
// The fits and Boost.Math's solver run in double whatever R is, on a stretched interval and scaled
// values. A wider R takes several passes. So any real type will do, and little is compiled.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <span>

#include <canonica/output/bracket.hpp>
#include <canonica/output/chebyshev_fit.hpp>
#include <canonica/run/event_progress.hpp>

namespace canonica::detail {

template <real R>
int sign_of(const R& x) {
  return static_cast<int>(x > 0) - static_cast<int>(x < 0);
}

template <real R>
struct sample {
  R x = 0;
  R g = 0;
};

/// The first point at which a function is zero or has changed sign.
template <real R>
struct zero {
  R x = 0;
  int from = 0;  ///< the sign before
  R beyond = 0;  ///< if x is 1 but the function is still short of zero, how much further it is past
  R slope = 0;   ///< in magnitude, and roughly
};

/// The function to be searched.
template <real R>
class searched_function {
 public:
  /// Sets each g from its x.
  virtual void evaluate(std::span<sample<R>> samples) = 0;
  /// What the rounding of its arguments may change the function by.
  virtual R noise(const R& x) = 0;

 protected:
  ~searched_function() = default;
};

template <real R>
class zero_search {
  using point = sample<R>;
  static constexpr std::size_t last = chebyshev_fit::degree;
  using samples = std::array<point, last + 1>;

 public:
  /// At the start of the next search, and afterwards at the zero found or at 1.
  surface_state<R> state;
  /// False once a value has not been finite; the search then finds nothing.
  bool finite = true;

  /// On the surface, what the drift grows by from 0 to 1.
  R drift_rate = 0;

  /// [0, 1] is cut into so many equal `pieces` before anything is fitted.
  zero_search(searched_function<R>& g, std::size_t pieces, const surface_state<R>& start)
      : state(start), g_(g), pieces_(pieces) {}

  std::optional<zero<R>> next(const R& from) {
    found_.reset();
    // A function that jumps through zero may show its old sign at the very place of the last zero.
    const R first = state.side == 0 ? R(from + narrowest * epsilon<R>()) : from;
    if (first >= 1) return found_;
    point left = evaluate(first);
    bool ended = !finite;
    for (auto n =
             static_cast<std::size_t>(static_cast<double>(first) * static_cast<double>(pieces_));
         !ended && left.x < 1; ++n) {
      const R x = smaller<R>(static_cast<R>(n + 1) / static_cast<R>(pieces_), 1);
      if (x <= left.x) continue;
      const point right = evaluate(x);
      ended = !finite || visit(left, right, 0);
      left = right;
    }
    if (!ended) look_at_end();
    if (!finite) found_.reset();
    if (found_) state.side = 0;
    if (!found_) state.drift += drift_rate;
    return found_;
  }

 private:
  /// In units of rounding. The nodes of a narrower interval would coincide.
  static constexpr int narrowest = 16;
  /// An interval that seems clear of zero, but whose fit is not credible, is halved only so often.
  /// By then a narrow peak has grown in the samples, while a jump or noise would look the same for
  /// ever.
  static constexpr int deepest_look = 5;
  /// Samples that still zigzag after so many halvings are noise that the function makes by itself.
  /// Each further halving would double the work.
  static constexpr int noise_depth = 16;
  static constexpr int turns_of_noise = 3;
  /// The gap between two samples is about as narrow as after so many halvings.
  static constexpr int depth_of_gap = 3;
  /// A tail below this fraction of the values is as small as a fit in double can make it.
  static constexpr double rounding_of_fit = 0x1p-46;

  /// Ratios are clamped to this, so that the solver's products of them stay finite and not zero.
  static constexpr double widest_ratio = 1e100;
  /// The solver ends long before this count, unless g is not a function of its argument.
  static constexpr std::uintmax_t most_root_calls = 256;

  /// The samples of an interval, and its noise once that has been asked for.
  struct interval {
    samples at;
    R low = 0;
    R high = 0;
    std::optional<R> noise;
  };

  point evaluate(const R& x) {
    point result{x, 0};
    g_.evaluate({&result, 1});
    finite = finite && is_finite(result.g);
    return result;
  }

  /// Measured where it matters, which is at the sample nearest to zero.
  R noise_of(interval& part) {
    const auto nearer = [](const point& a, const point& b) {
      return magnitude(a.g) < magnitude(b.g);
    };
    if (!part.noise)
      part.noise = g_.noise(std::min_element(part.at.begin(), part.at.end(), nearer)->x);
    return larger(*part.noise, own_noise_);
  }

  bool is_on_surface(const point& at, interval& part) {
    const R beyond = magnitude(at.g) - (state.drift + drift_rate * at.x);
    return beyond <= 0 || beyond <= noise_of(part);
  }

  static bool zigzags(const samples& at) {
    int turns = 0;
    for (std::size_t i = 1; i < last; ++i)
      turns += sign_of<R>(at[i].g - at[i - 1].g) * sign_of<R>(at[i + 1].g - at[i].g) < 0 ? 1 : 0;
    return turns >= turns_of_noise;
  }

  /// Searches from a to b. True if the search has ended.
  bool visit(const point& a, const point& b, int depth) {
    interval part{{}, smaller(a.g, b.g), larger(a.g, b.g), {}};
    samples& at = part.at;
    at[0] = a;
    at[last] = b;
    for (std::size_t i = 1; i < last; ++i)
      at[i].x = a.x + (b.x - a.x) * static_cast<R>(chebyshev_fit::nodes[i]);
    g_.evaluate({&at[1], last - 1});
    for (const point& next : at) {
      finite = finite && is_finite(next.g);
      part.low = smaller(part.low, next.g);
      part.high = larger(part.high, next.g);
    }
    if (!finite) return true;
    const R size = larger<R>(-part.low, part.high);
    const auto stays = [&](const point& next) { return is_on_surface(next, part); };
    if (state.side == 0 && std::all_of(at.begin(), at.end(), stays)) return false;

    chebyshev_fit::values scaled_values{};
    for (std::size_t i = 0; i <= last && size != 0; ++i)
      scaled_values[i] = static_cast<double>(R(at[i].g / size));
    const chebyshev_fit fit(scaled_values);
    // The bend is allowed for twice, since the tails of several corners can cancel by chance.
    const bool is_clear =
        fit.clearance() > fit.bend && (fit.is_credible<R>() || depth >= deepest_look);
    const bool is_open = !is_clear && size != 0 && b.x - a.x > narrowest * epsilon<R>();
    if (is_open && !fit.is_monotonic()) {
      const R range = part.high - part.low;
      if (!fit.decays() && depth >= noise_depth && zigzags(at))
        own_noise_ = larger(own_noise_, range);
      if (fit.decays() || range > noise_of(part))
        return visit(a, at[last / 2], depth + 1) || visit(at[last / 2], b, depth + 1);
    }

    // Where a monotonic fit is nearer to zero than its error, the function may yet have a dip.
    const auto is_doubtful = [&](std::size_t i) {
      const double left = scaled_values[i - 1];
      const double right = scaled_values[i];
      return is_open && fit.tail > rounding_of_fit && fit.is_monotonic() &&
             (left * right < 0 || smaller(magnitude(left), magnitude(right)) <= fit.error()) &&
             static_cast<R>(fit.tail) * size > noise_of(part);
    };
    for (std::size_t i = 1; i <= last; ++i) {
      if (is_doubtful(i)) {
        if (visit(at[i - 1], at[i], depth + depth_of_gap)) return true;
      } else if ((i == 1 && pass(a, a, part)) || pass(at[i - 1], at[i], part)) {
        return true;
      }
    }
    return false;
  }

  /// Goes from a to b, between which there is one zero at most. True if there is one.
  bool pass(const point& a, const point& b, interval& part) {
    if (a.g != b.g) latest_[0] = a;
    latest_[1] = b;
    if (state.side == 0) {
      if (is_on_surface(b, part)) return false;
      state.side = sign_of(b.g);
      state.drift = drift_rate = 0;
    }
    if (sign_of(b.g) == state.side) return false;
    const point& next = a.x < b.x ? b : part.at[1];
    const R slope =
        next.x > a.x ? guarded_quotient<R>(magnitude<R>(next.g - a.g), next.x - a.x) : R(0);
    found_ = zero<R>{narrow(a, b), state.side, 0, slope};
    return true;
  }

  /// A zero that rounding alone has moved beyond the end belongs to this step: the run may end
  /// here, or be stopped by another event.
  void look_at_end() {
    const auto& [a, b] = latest_;
    if (state.side == 0 || b.x != 1 || a.x == 1) return;
    const R slope = (magnitude(a.g) - magnitude(b.g)) / (b.x - a.x);
    if (!(slope > 0)) return;
    const R short_by = bounded_ratio(magnitude(b.g), slope);
    if (short_by * short_by > epsilon<R>()) return;
    const R noise = g_.noise(1);
    if (2 * magnitude(b.g) <= noise)
      found_ = zero<R>{1, state.side, 3 * noise / (4 * slope), slope};
  }

  /// value / scale, with its sign kept where double would lose it.
  static double scaled(const R& value, const R& scale) {
    const auto size = static_cast<double>(R(magnitude(value) / scale));
    return sign_of(value) * std::clamp(size, 1 / widest_ratio, widest_ratio);
  }

  /// Until the bracket is at rounding level.
  R narrow(point a, point b) {
    const auto tight = [&] { return !finite || b.g == 0 || b.x - a.x <= epsilon<R>(); };
    for (R width = 2; !tight() && b.x - a.x < width;) {
      width = b.x - a.x;
      const R left = a.x;
      const R scale = larger(magnitude(a.g), magnitude(b.g));
      const auto f = [&](double u) {
        const point next = evaluate(left + width * static_cast<R>(u));
        if (!finite) return 0.0;
        if (next.x > a.x && next.x < b.x) (sign_of(next.g) == state.side ? a : b) = next;
        return scaled(next.g, scale);
      };
      const auto done = [&](double low, double high) {
        return tight() || high - low <= 8 * std::numeric_limits<double>::epsilon();
      };
      narrow_bracket(std::cref(f), scaled(a.g, scale), scaled(b.g, scale), std::cref(done),
                     most_root_calls);
    }
    return b.x;
  }

  searched_function<R>& g_;
  std::size_t pieces_;
  R own_noise_ = 0;
  std::array<point, 2> latest_{};  ///< the last sample passed, after the last with another value
  std::optional<zero<R>> found_;
};

}  // namespace canonica::detail
