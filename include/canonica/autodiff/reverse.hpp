// Reverse-mode differentiation of H: a gradient of any length for a few times the cost of H.
//
// A number is a function of one node of the tape, and carries its slope with respect to that node.
// Only an operation that joins two different nodes is therefore recorded.
#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

#include <canonica/autodiff/functions.hpp>
#include <canonica/base/throw.hpp>

namespace canonica::detail::ad {

/// A set of lanes, one bit each. A plain number has the one lane 0.
using lane_set = std::uint16_t;
inline constexpr lane_set all_lanes = 0xffff;

CANONICA_INLINE inline lane_set lanes_where(bool condition) { return condition ? all_lanes : 0; }

template <simd_real R, std::size_t N>
  requires(N <= 16)
CANONICA_INLINE inline lane_set lanes_where(mask<R, N> condition) {
  unsigned result = all_lanes;
  for (std::size_t lane = 0; lane < N; ++lane) result ^= unsigned{!condition[lane]} << lane;
  return static_cast<lane_set>(result);
}

template <number T>
class tape {
 public:
  /// An edge of the graph, from a number back to a node. It is closed in the lanes where select()
  /// chose something else: the node may be NaN there, and a slope of zero would not keep that out.
  struct link {
    std::uint32_t node = 0;
    lane_set open = 0;
  };

  /// Forgets all but the memory. Nodes 0 to `inputs` - 1 are the variables.
  void restart(std::size_t inputs) {
    inputs_ = inputs;
    used_ = 0;
  }

  CANONICA_INLINE link join(link x, const T& f_x, link y, const T& f_y) {
    if (used_ == nodes_.size()) [[unlikely]]
      grow();
    nodes_[used_] = {{f_x, f_y}, {x, y}};
    return {static_cast<std::uint32_t>(inputs_ + used_++), all_lanes};
  }

  /// Finds the derivatives of the number whose slope along `output` is `seed`.
  void sweep(link output, const T& seed) {
    adjoint_.assign(inputs_ + used_, T{});
    reached_.assign(inputs_ + used_, 0);
    pass(output.node, output.open, T(real_in<T>(1)), seed);
    for (std::size_t n = used_; n-- > 0;) {
      const binary_node& at = nodes_[n];
      const lane_set reached = reached_[inputs_ + n];
      const T adjoint = adjoint_[inputs_ + n];
      repeat<2>([&](std::size_t i) CANONICA_INLINE {
        pass(at.to[i].node, reached & at.to[i].open, adjoint, at.slope[i]);
      });
    }
  }

  [[nodiscard]] const T& derivative(std::size_t input) const { return adjoint_[input]; }

 private:
  struct binary_node {
    T slope[2];
    link to[2];
  };

  CANONICA_RARE void grow() {
    const std::size_t capacity = 2 * used_ + 64;
    if (inputs_ + capacity > UINT32_MAX) throw_error(std::bad_alloc());  // a link holds 32 bits
    nodes_.resize(capacity);
  }

  /// The chain rule along one edge: adds adjoint * rate to the adjoint of its node.
  CANONICA_INLINE void pass(std::uint32_t node, lane_set open, const T& adjoint, const T& rate) {
    if (open == 0) return;
    T slope = rate;  // NOLINT(performance-unnecessary-copy-initialization): packs change it
    using V = lanes_in<T>;
    if constexpr (packed<V>) {
      if (open != all_lanes) {
        typename V::mask_type where{};
        for (std::size_t lane = 0; lane < lane_count<V>; ++lane)
          where.v[lane] = -(open >> lane & 1);
        slope = choose(where, slope, T{});
      }
    }
    reached_[node] |= open;
    adjoint_[node] = adjoint_[node] + guarded_product(adjoint, slope);
  }

  std::vector<binary_node> nodes_;
  std::vector<T> adjoint_;
  std::vector<lane_set> reached_;
  std::size_t inputs_ = 0;
  std::size_t used_ = 0;
};

// The compiler prints this name when H calls std::sin(q[0]), or assigns q[0] to a double.
namespace in_h_write_auto_and_unqualified_maths {

template <number T>
struct reverse_number : differentiable<reverse_number<T>> {
  using link = typename tape<T>::link;
  T value{};
  T rate{};                   ///< the slope of the value with respect to the node
  tape<T>* record = nullptr;  ///< null for a constant
  link from;

  reverse_number() = default;
  template <class U>
    requires(!std::same_as<U, reverse_number> && constant_for<U, T>)
  CANONICA_INLINE reverse_number(const U& constant) : value(as_constant<T>(constant)) {}
  CANONICA_INLINE reverse_number(const T& x, const T& slope, tape<T>* on, link to)
      : value(x), rate(slope), record(on), from(to) {}

  template <slope Slope>
  CANONICA_INLINE static reverse_number chain(const T& f, const reverse_number& x,
                                              const auto& f_x) {
    return {f, times<Slope>(f_x, x.rate), x.record, x.from};
  }

  template <slope Slope>
  CANONICA_INLINE static reverse_number chain(const T& f, const reverse_number& x, const auto& f_x,
                                              const reverse_number& y, const auto& f_y) {
    return sum(chain<Slope>(f, x, f_x), chain<Slope>(f, y, f_y));
  }

  CANONICA_INLINE static reverse_number blend(bool condition, const reverse_number& a,
                                              const reverse_number& b) {
    return condition ? a : b;
  }

  template <simd_real R, std::size_t N>
  CANONICA_INLINE static reverse_number blend(mask<R, N> condition, reverse_number a,
                                              reverse_number b) {
    condition = untraceable(condition);
    a.value = choose(condition, a.value, b.value);
    a.keep(condition);
    b.keep(!condition);
    return sum(a, b);
  }

 private:
  CANONICA_INLINE void keep(const auto& where) {
    rate = choose(where, rate, T{});
    from.open &= lanes_where(where);
  }

  /// The value of x, with the derivatives of x + y.
  CANONICA_INLINE static reverse_number sum(const reverse_number& x, const reverse_number& y) {
    if (y.record == nullptr) return x;
    if (x.record == nullptr) return {x.value, y.rate, y.record, y.from};
    if (x.from.node == y.from.node) {
      return {x.value,
              x.rate + y.rate,
              x.record,
              {x.from.node, static_cast<lane_set>(x.from.open | y.from.open)}};
    }
    return {x.value, T(real_in<T>(1)), x.record, x.record->join(x.from, x.rate, y.from, y.rate)};
  }
};

}  // namespace in_h_write_auto_and_unqualified_maths

using in_h_write_auto_and_unqualified_maths::reverse_number;

}  // namespace canonica::detail::ad
