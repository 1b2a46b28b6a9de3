// Lyapunov exponents by the method of Benettin, Galgani, Giorgilli and Strelcyn (1980): the tangent
// vectors are made orthonormal after every step, and the logarithms of their growth are summed.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <vector>

#include <canonica/output/observed_advance.hpp>
#include <canonica/output/tangent_integrator.hpp>

namespace canonica {
namespace detail {

inline constexpr reason dependent_tangents{status::invalid_argument,
                                           "the tangent vectors are linearly dependent",
                                           "use no more directions than the state has components, "
                                           "and observe the exponents from the start"};

/// The triangular factor of N tangent vectors, by modified Gram-Schmidt.
template <real R, std::size_t N>
class tangent_frame {
 public:
  /// False if the vectors are dependent to rounding.
  template <tangent_run Run>
  CANONICA_RARE bool factorise(const Run& run) {
    using elementary::sqrt;
    rows_.clear();
    each_tangent_row(run, [&](const auto& row) { rows_.push_back(row); });
    for (std::size_t j = 0; j < N; ++j) {
      R removed = 0;
      for (std::size_t i = 0; i < j; ++i) {
        factor_[j][i] = product(i, j);
        removed += magnitude(factor_[j][i]);
        for (auto& row : rows_) row[j] -= factor_[j][i] * row[i];
      }
      factor_[j][j] = sqrt(product(j, j));
      // What is left must be more than the rounding of what was removed.
      if (!(factor_[j][j] > 16 * epsilon<R>() * removed) || !is_finite(factor_[j][j])) return false;
      inverse_[j] = 1 / factor_[j][j];
      for (auto& row : rows_) row[j] *= inverse_[j];
    }
    return true;
  }

  [[nodiscard]] const R& growth(std::size_t j) const { return factor_[j][j]; }

  [[nodiscard]] bool was_orthonormal() const {
    for (std::size_t j = 0; j < N; ++j) {
      for (std::size_t i = 0; i <= j; ++i) {
        const R off = factor_[j][i] - (i == j ? 1 : 0);
        if (off * off > epsilon<R>()) return false;
      }
    }
    return true;
  }

  /// The step is linear in the tangents, so their carries and increments change as they do. The
  /// starting guess and the dense output then stay valid.
  template <tangent_run Run>
  CANONICA_RARE void normalise(Run& run) const {
    auto& stepper = access::stepper_of(run);
    each_variable(stepper.equations, [&]<class Part>(Part& part) {
      for (std::size_t first = 1; first < part.size(); first += N + 1) {
        R* const value = flat<R>(part.value) + first;
        divide([&](std::size_t j) -> R& { return value[j]; });
        divide([&](std::size_t j) -> R& { return part.carry[first + j]; });
        if (!stepper.has_history) continue;
        if constexpr (Part::has_increments) {
          for (std::size_t i = 0; i < stepper.s; ++i) {
            divide([&](std::size_t j) -> R& { return part.increment(i, first + j); });
          }
        }
        for (std::size_t j = 0; j < N; ++j) {
          R& scale = part.inverse_scale[first + j];
          if (scale != 0)
            scale = 1 / (larger<R>(magnitude(value[j]), inverse_[j] / scale) + tiny<R>());
        }
      }
    });
  }

 private:
  [[nodiscard]] R product(std::size_t i, std::size_t j) const {
    R sum = 0;
    for (const auto& row : rows_) sum += row[i] * row[j];
    return sum;
  }

  /// A row times the inverse of the factor.
  void divide(const auto& entry) const {
    for (std::size_t j = 0; j < N; ++j) {
      R rest = entry(j);
      for (std::size_t i = 0; i < j; ++i) rest -= factor_[j][i] * entry(i);
      entry(j) = rest * inverse_[j];
    }
  }

  std::vector<std::array<R, N>> rows_;
  std::array<std::array<R, N>, N> factor_{};
  std::array<R, N> inverse_{};
};

/// A few coordinate axes may span an invariant subspace, which would hide the largest exponents.
/// So if a run has just been made with fewer directions than components, they are turned at random.
template <tangent_run Run>
void leave_coordinate_axes(Run& run) {
  constexpr std::size_t count = tangent_traits<Run>::directions;
  std::size_t dimension = 0;
  bool on_axes = run.counters().steps == 0;
  each_tangent_row(run, [&](const auto& row) {
    for (std::size_t j = 0; j < count; ++j) on_axes = on_axes && row[j] == (j == dimension ? 1 : 0);
    ++dimension;
  });
  if (!on_axes || dimension <= count) return;
  random_numbers random{1};
  each_variable(access::stepper_of(run).equations, [&](auto& part) {
    for (std::size_t k = 0; k < length(part.value); ++k) {
      for (auto& entry : part.value.data()[k].derivative) entry = random.next<time_of<Run>>();
    }
  });
}

}  // namespace detail

/// An observer that measures the N leading Lyapunov exponents of a tangent integrator, over all the
/// steps that it is shown. It replaces the tangent vectors by orthonormal ones as it goes.
template <detail::real R, std::size_t N>
class lyapunov {
 public:
  lyapunov() = default;
  template <detail::tangent_run Run>
  explicit lyapunov(const Run& /*run*/) {}

  /// The length of time measured.
  [[nodiscard]] R time() const { return time_.sum; }

  /// Largest first; zeros before the first step.
  [[nodiscard]] std::array<R, N> exponents() const {
    std::array<R, N> result{};
    for (std::size_t j = 0; j < N && time() != 0; ++j) result[j] = growth_[j].sum / time();
    std::sort(result.begin(), result.end(), std::greater<>());
    return result;
  }

  /// For canonica::advance; no part of the interface.
  template <detail::tangent_run Run>
    requires(detail::tangent_traits<Run>::directions == N && std::same_as<detail::time_of<Run>, R>)
  auto cursor(const Run& /*run*/) {
    return growth_cursor<Run>{{}, *this};
  }

 private:
  struct total {
    R sum = 0;
    R carry = 0;
    void add(const R& term) { carry = detail::add_with_carry<R>(sum, term + carry); }
  };

  template <detail::tangent_run Run>
  struct growth_cursor : detail::silent_cursor<Run> {
    lyapunov& owner;
    detail::tangent_frame<R, N> frame{};

    detail::error_code scan(detail::view_of<Run> auto& view) {
      using detail::elementary::log;
      if (!view.is_new) detail::leave_coordinate_axes(view.run);
      if (!frame.factorise(view.run)) return &detail::dependent_tangents;
      // A resumed run is left alone, so that it stays the unbroken one.
      if (!view.is_new && frame.was_orthonormal()) return nullptr;
      frame.normalise(view.run);
      view.forget_dense_output();
      if (view.is_new) {
        for (std::size_t j = 0; j < N; ++j) owner.growth_[j].add(log(frame.growth(j)));
        owner.time_.add(detail::magnitude(view.now().h));
      }
      return nullptr;
    }
  };

  std::array<total, N> growth_{};
  total time_;
};

template <detail::tangent_run Run>
lyapunov(const Run&) -> lyapunov<detail::time_of<Run>, detail::tangent_traits<Run>::directions>;

}  // namespace canonica
