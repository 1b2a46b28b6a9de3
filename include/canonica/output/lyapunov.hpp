// Lyapunov exponents by the method of Benettin, Galgani, Giorgilli and Strelcyn (1980): the tangent
// vectors are made orthonormal after every step, and the logarithms of their growth are summed.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include <canonica/output/observed_advance.hpp>
#include <canonica/output/tangent_scales.hpp>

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
  /// Component k of each vector, in the unit scales[k]. factorise() makes them orthonormal.
  std::vector<std::array<R, N>> rows;

  template <tangent_run Run>
  void read(const Run& run, const std::vector<R>& scales) {
    rows.clear();
    each_tangent_row(run, [&](const auto& row) { rows.push_back(row); });
    for (std::size_t k = 0; k < rows.size(); ++k) {
      if (scales[k] == 1) continue;
      for (R& entry : rows[k]) entry /= scales[k];
    }
  }

  /// False if the vectors are dependent to rounding.
  CANONICA_RARE bool factorise() {
    for (std::size_t j = 0; j < N; ++j) {
      R removed = 0;
      for (std::size_t i = 0; i < j; ++i) {
        factor_[j][i] = product(i, j);
        removed += magnitude(factor_[j][i]);
        for (auto& row : rows) row[j] -= factor_[j][i] * row[i];
      }
      factor_[j][j] = norm(j);
      // What is left must be more than the rounding of what was removed.
      if (!(factor_[j][j] > 16 * epsilon<R>() * removed) || !is_finite(factor_[j][j])) return false;
      inverse_[j] = 1 / factor_[j][j];
      for (auto& row : rows) row[j] *= inverse_[j];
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
          for (std::size_t i = 0; i < equations_of<Run>::s; ++i) {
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
    for (const auto& row : rows) sum += row[i] * row[j];
    return sum;
  }

  [[nodiscard]] R norm(std::size_t j) const {
    using elementary::sqrt;
    R largest = tiny<R>();
    for (const auto& row : rows) largest = larger(largest, magnitude(row[j]));
    R sum = largest * least_ratio<R>() < 1 ? product(j, j) : R(0);
    if (sum > tiny<R>()) return sqrt(sum);
    // The squares would leave the range of R.
    sum = 0;
    for (const auto& row : rows) sum += (row[j] / largest) * (row[j] / largest);
    return largest * sqrt(sum);
  }

  /// A row times the inverse of the factor.
  void divide(const auto& entry) const {
    for (std::size_t j = 0; j < N; ++j) {
      R rest = entry(j);
      for (std::size_t i = 0; i < j; ++i) rest -= factor_[j][i] * entry(i);
      entry(j) = rest * inverse_[j];
    }
  }

  std::array<std::array<R, N>, N> factor_{};
  std::array<R, N> inverse_{};
};

/// A few coordinate axes may span an invariant subspace, which would hide the largest exponents.
/// So if a run has just been made with fewer directions than components, they are turned at random.
template <tangent_run Run>
void leave_coordinate_axes(Run& run, const std::vector<time_of<Run>>& scales) {
  constexpr std::size_t count = tangent_traits<Run>::directions;
  std::size_t dimension = 0;
  bool on_axes = run.counters().steps == 0;
  each_tangent_row(run, [&](const auto& row) {
    for (std::size_t j = 0; j < count; ++j) on_axes = on_axes && row[j] == (j == dimension ? 1 : 0);
    ++dimension;
  });
  if (!on_axes || dimension <= count) return;
  random_numbers random{1};
  std::size_t n = 0;
  each_variable(access::stepper_of(run).equations, [&](auto& part) {
    for (std::size_t k = 0; k < length(part.value); ++k, ++n) {
      for (auto& entry : scalars(part.value)[k].derivative)
        entry = scales[n] * random.next<time_of<Run>>();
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

  /// For checkpoints, as the next is; no part of the interface. docs/checkpoints.md has the layout.
  [[nodiscard]] std::vector<R> stored_numbers() const {
    std::vector<R> numbers{static_cast<R>(N),
                           static_cast<R>(until_balance_),
                           static_cast<R>(balances_),
                           rate_,
                           time_.sum,
                           time_.carry};
    for (const total& sum : growth_) numbers.insert(numbers.end(), {sum.sum, sum.carry});
    for (std::size_t k = 0; k < scales_.size(); ++k) {
      numbers.push_back(scales_[k]);
      numbers.insert(numbers.end(), start_[k].begin(), start_[k].end());
    }
    return numbers;
  }

  /// False, with nothing changed, if the numbers are not those of such a measurement.
  bool restore(const std::vector<R>& numbers) {
    constexpr std::size_t fixed = 6 + 2 * N;
    if (numbers.size() < fixed || (numbers.size() - fixed) % (N + 1) != 0 ||
        numbers[0] != static_cast<R>(N) || !(numbers[1] >= 0 && numbers[1] <= longest_wait) ||
        !(numbers[2] >= 0 && numbers[2] <= most_balances) || numbers[3] < 0 || numbers[4] < 0)
      return false;
    lyapunov read;
    read.until_balance_ = static_cast<std::uint32_t>(numbers[1]);
    read.balances_ = static_cast<std::uint32_t>(numbers[2]);
    read.rate_ = numbers[3];
    read.time_ = {numbers[4], numbers[5]};
    for (std::size_t j = 0; j < N; ++j) read.growth_[j] = {numbers[6 + 2 * j], numbers[7 + 2 * j]};
    for (std::size_t n = fixed; n < numbers.size(); n += N + 1) {
      if (!(numbers[n] > 0)) return false;
      read.scales_.push_back(numbers[n]);
      std::copy_n(&numbers[n + 1], N, read.start_.emplace_back().begin());
    }
    *this = std::move(read);
    return true;
  }

 private:
  /// The Jacobian at the start may hide a coupling, so the scales are looked at again after 1, 2, 4
  /// and more steps. The waits are counts that a float holds exactly.
  static constexpr std::uint32_t most_balances = 24;
  static constexpr std::uint32_t longest_wait = 1U << most_balances;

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
      std::size_t dimension = 0;
      detail::each_tangent_row(view.run, [&](const auto& /*row*/) { ++dimension; });
      const bool is_first = owner.scales_.size() != dimension;
      if (is_first) {
        owner.scales_.assign(dimension, R(1));
        owner.start_.clear();
        owner.balances_ = 0;
      }
      if (is_first || (view.is_new && owner.until_balance_-- <= 1)) owner.balance(view);
      if (!view.is_new) detail::leave_coordinate_axes(view.run, owner.scales_);
      frame.read(view.run, owner.scales_);
      const bool independent = frame.factorise();
      if (is_first && independent) owner.start_ = frame.rows;
      if (is_first && !independent) owner.scales_.clear();
      if (!independent) return &detail::dependent_tangents;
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

  /// Renews the scales. All growth is measured in the newest, so that of the first vectors from the
  /// old scales to the new is taken off.
  template <detail::tangent_run Run, bool Accurate>
  CANONICA_RARE void balance(const detail::step_view<Run, Accurate>& view) {
    using detail::elementary::log;
    until_balance_ = 1U << balances_;
    if (balances_ < most_balances) ++balances_;
    detail::jacobian_balance jacobian(view, scales_);
    rate_ = detail::larger(rate_, jacobian.spectral_radius());
    // A rate too slow to show in the whole measurement is no guide.
    const R span = time() + detail::magnitude<R>(view.resume().t_end - view.run.t());
    if (span == 0 && rate_ == 0) return;
    std::vector<R> scales =
        jacobian.balanced(span > 0 ? detail::larger<R>(rate_, 1 / span) : rate_);
    if (scales == scales_) return;
    if (!start_.empty()) {
      detail::tangent_frame<R, N> first;
      first.rows = start_;
      for (std::size_t k = 0; k < scales.size(); ++k) {
        for (R& entry : first.rows[k]) entry *= scales_[k] / scales[k];
      }
      if (!first.factorise()) return;
      for (std::size_t j = 0; j < N; ++j) growth_[j].add(-log(first.growth(j)));
      start_ = std::move(first.rows);
    }
    scales_ = std::move(scales);
  }

  std::array<total, N> growth_{};
  total time_;
  std::vector<R> scales_;                ///< see tangent_scales.hpp
  std::vector<std::array<R, N>> start_;  ///< the first vectors, orthonormal in those units
  R rate_ = 0;                           ///< the largest spectral radius seen
  std::uint32_t until_balance_ = 0;
  std::uint32_t balances_ = 0;
};

template <detail::tangent_run Run>
lyapunov(const Run&) -> lyapunov<detail::time_of<Run>, detail::tangent_traits<Run>::directions>;

}  // namespace canonica
