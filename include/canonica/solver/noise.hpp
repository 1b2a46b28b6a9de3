// How much of the increments is rounding noise.
//
// A force that is a small difference of large terms is uncertain by far more than its own rounding,
// and no iteration can do better than that. The noise is measured: the stage values are moved at
// random by about their own rounding, and the change of sum_j L_j is noted for each component. Both
// solvers ask this before they call a stalled iteration a failure.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>

#include <canonica/solver/solver.hpp>

namespace canonica::detail {

/// A linear congruential generator (Numerical Recipes' constants), the same on every platform.
struct random_numbers {
  std::uint32_t state = 0;

  /// Uniform in [-1, 1).
  template <real R>
  R next() {
    state = state * 1664525U + 1013904223U;
    return static_cast<R>(state >> 8U) / 0x800000 - 1;
  }
};

/// It allocates nothing: the reference sums are kept in a variable's `inverse_scale`, which a
/// finished step renews and a failed one drops, and the noise is left in its `change`.
template <equations E>
class noise_probe {
  using R = typename E::R;

 public:
  random_numbers random;

  explicit noise_probe(E& equations) : equations_(equations) {}

  /// Takes the present increments as the reference, and forgets any noise.
  void set_reference() {
    each_sum([](auto& part, std::size_t k, std::size_t /*n*/, const R& sum) {
      part.inverse_scale[k] = sum;
      part.change[k] = 0;
    });
  }

  /// body(change since the reference, noise so far, n) for the n-th component that has increments.
  void each_response(const auto& body) {
    each_sum([&](auto& part, std::size_t k, std::size_t n, const R& sum) {
      if (is_finite(sum)) body(R(sum - part.inverse_scale[k]), part.change[k], n);
    });
  }

  /// False if the right-hand side gives two results for one input. That is a fault of the callable,
  /// and must not pass for rounding.
  bool is_repeatable() {
    equations_.evaluate_all();
    set_reference();
    equations_.evaluate_all();
    bool same = true;
    each_response([&](const R& change, R& /*noise*/, std::size_t /*n*/) { same &= change == 0; });
    return same;
  }

  /// Moves each stage value of the n-th unknown by up to reach(stage value, n), at random.
  void move_stages(const auto& reach) {
    std::size_t n = 0;
    equations_.each_unknown([&](auto& part, const auto& /*offset*/, std::size_t /*v*/) {
      for (std::size_t k = 0; k < part.size(); ++k, ++n) {
        for (std::size_t i = 0; i < E::s; ++i) {
          const R& value = part.stage(i, k);
          part.set_stage(i, k, R(value + reach(value, n) * random.next<R>()));
        }
      }
    });
  }

  /// One trial: moves the stages, has renew() make new increments, and keeps the largest response.
  void measure(const auto& reach, std::invocable auto&& renew) {
    move_stages(reach);
    renew();
    each_response([](const R& change, R& noise, std::size_t /*n*/) {
      noise = larger(noise, magnitude(change));
    });
  }

 private:
  /// The sums hold no product to fuse, so they have the same bits wherever they are inlined.
  void each_sum(const auto& body) {
    std::size_t n = 0;
    each_variable(equations_, [&]<class Part>(Part& part) {
      if constexpr (Part::has_increments) {
        for (std::size_t k = 0; k < part.size(); ++k) {
          R sum = 0;
          for (std::size_t j = 0; j < E::s; ++j) sum += part.increment(j, k);
          body(part, k, n++, sum);
        }
      }
    });
  }

  E& equations_;
};

}  // namespace canonica::detail
