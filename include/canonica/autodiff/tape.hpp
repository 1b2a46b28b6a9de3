// The tape of reverse-mode differentiation: a list of edges, each of which defines a node,
//
//   d node_k = slope_k (d node_plus - d node_minus) + (d node_(k-1) if the edge continues it).
//
// A sum thus takes one edge a term, and the difference of two coordinates none. Node 0 stands for a
// constant, and nodes 1 to n are the variables.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <new>
#include <utility>
#include <vector>

#include <canonica/autodiff/arithmetic.hpp>
#include <canonica/base/throw.hpp>

namespace canonica::detail::ad {

/// A set of lanes, one bit each. A plain number has the one lane 0.
using lane_set = std::uint16_t;
inline constexpr lane_set all_lanes = 0xffff;

template <simd_real R, std::size_t N>
  requires(N <= 16)
CANONICA_INLINE inline lane_set lanes_where(mask<R, N> condition) {
  unsigned result = all_lanes;
  for (std::size_t lane = 0; lane < N; ++lane) result ^= unsigned{!condition[lane]} << lane;
  return static_cast<lane_set>(result);
}

/// Leads from a number back to the node plus(), less the node minus(). It is packed into two words,
/// since a loop of the user's keeps several in registers.
struct link {
  /// The slope along the link is 1, and there is no minus(): the number stands for its node.
  static constexpr std::uint32_t direct = 1U << 16;
  /// On the tape: the edge continues the node before it.
  static constexpr std::uint32_t continues = 1U << 17;

  std::uint64_t nodes = 0;
  std::uint32_t flags = 0;  ///< open() and the two above

  CANONICA_INLINE static link to_node(std::size_t node) { return {node, all_lanes | direct}; }
  CANONICA_INLINE static link difference(const link& x, const link& y) {
    return {x.nodes | y.nodes << 32, all_lanes};
  }

  [[nodiscard]] CANONICA_INLINE std::size_t plus() const { return nodes & UINT32_MAX; }
  [[nodiscard]] CANONICA_INLINE std::size_t minus() const { return nodes >> 32; }
  [[nodiscard]] CANONICA_INLINE bool is_direct() const { return (flags & direct) != 0; }
  /// A link is closed in the lanes where select() chose something else: the node may be NaN there,
  /// and a slope of zero would not keep that out.
  [[nodiscard]] CANONICA_INLINE lane_set open() const { return static_cast<lane_set>(flags); }
};

/// Where the operations of one thread write their edges. It never allocates, so that the loops of
/// the user's function hold no calls; it only counts the edges for which it had no room.
template <number T>
struct recorder {
  /// The node of every result that is computed while nothing records, as on another thread.
  static constexpr std::size_t unrecorded = UINT32_MAX - 1;

  T* slopes = nullptr;
  link* edges = nullptr;
  std::size_t first = unrecorded;  ///< the node of the first edge
  std::size_t next = unrecorded;
  std::size_t end = unrecorded;
  std::size_t missing = 0;

  /// Whether the next edge would continue the number at `to`.
  [[nodiscard]] CANONICA_INLINE bool ends_with(const link& to) const {
    return to.nodes + 1 == next && to.is_direct();
  }

  /// Returns a link to the new node.
  CANONICA_INLINE link add(const link& to, const T& slope, bool continues) {
    const std::size_t node = next;
    if (node < end) [[likely]] {
      if (!to.is_direct()) slopes[node - first] = slope;
      edges[node - first].nodes = to.nodes;
      edges[node - first].flags = to.flags | (continues ? link::continues : 0);
      next = node + 1;
    } else {
      ++missing;
    }
    return link::to_node(node);
  }
};

template <number T>
inline constinit thread_local recorder<T> this_thread_recorder{};

template <number T>
class tape {
 public:
  /// Makes room for so many variables, and for at least so many edges.
  void reserve(std::size_t variables, std::size_t edges) {
    if (first_ != variables + 2) adjoint_.clear();
    first_ = variables + 2;  // with a gap, so that no edge continues the last variable
    resize(std::max(edges_.size(), edges));
  }

  /// The value of job(), with its operations on the tape. If the tape proves too short, it grows
  /// and job() is called again.
  auto record(std::size_t variables, const auto& job) {
    // The job may throw, or take a gradient of its own.
    struct restorer {
      recorder<T> outer = this_thread_recorder<T>;
      ~restorer() { this_thread_recorder<T> = outer; }
    } const restore;
    reserve(variables, variables);
    while (true) {
      this_thread_recorder<T> = {slopes_.data(), edges_.data(), first_, first_,
                                 first_ + edges_.size()};
      auto result = job();
      next_ = this_thread_recorder<T>.next;
      const std::size_t missing = this_thread_recorder<T>.missing;
      if (missing == 0) return result;
      // The count is an estimate, and a function that branches may need more at the next call.
      resize((edges_.size() + missing) * 5 / 4 + 16);
    }
  }

  /// Finds the derivatives of the number whose slope along `output` is `seed`. Each must then be
  /// taken. Returns false if the number rests on one that is not on this tape, which is then
  /// of no further use.
  [[nodiscard]] bool sweep(const link& output, const T& seed) {
    const totals to{adjoint_.data(), reached_.data(), first_};
    const T* const slopes = slopes_.data();
    const link* const edges = edges_.data();
    if (!to.pass(output, output.open(), next_, within(output.open(), seed))) return false;
    T adjoint{};
    lane_set live = 0;  // the lanes in which the output depends on the present node
    for (std::size_t k = next_ - to.first; k-- > 0;) {
      const std::size_t node = to.first + k;
      if (const lane_set reached = to.reached[node]; reached != 0) {
        to.reached[node] = 0;
        if (live == 0) {
          adjoint = to.adjoint[node];
        } else {
          adjoint = adjoint + to.adjoint[node];
        }
        live |= reached;
      }
      const link edge = edges[k];
      const auto open = static_cast<lane_set>(edge.open() & live);
      if (open == all_lanes && !edge.is_direct() && edge.plus() < to.first &&
          edge.minus() < to.first) [[likely]] {
        // The usual term of a sum: a function of one variable, or of the difference of two.
        to.pass_to_variables(edge, guarded_product(adjoint, slopes[k]));
      } else if (open != 0) {
        const bool sound =
            edge.is_direct()
                ? to.pass(edge, open, node, adjoint)
                : to.pass(edge, open, node, guarded_product(adjoint, within(open, slopes[k])));
        if (!sound) [[unlikely]]
          return false;
      }
      if ((edge.flags & link::continues) == 0) live = 0;
    }
    return true;
  }

  /// The edges of the last job, for a sweep of another kind.
  [[nodiscard]] recorder<T> recorded() {
    return {slopes_.data(), edges_.data(), first_, next_, next_};
  }

  CANONICA_INLINE T take_derivative(std::size_t variable) {
    return std::exchange(adjoint_[variable + 1], T{});
  }

 private:
  /// What has flowed into each node so far.
  struct totals {
    T* adjoint;
    lane_set* reached;
    std::size_t first;

    /// Sends `flow` along a link, which must lead to nodes before `from`.
    CANONICA_INLINE bool pass(const link& to, lane_set open, std::size_t from,
                              const T& flow) const {
      if (open == 0) return true;
      return add(to.plus(), open, from, flow) &&
             (to.minus() == 0 ||
              add(to.minus(), open, from, times<slope::bounded>(unit_slope<-1>{}, flow)));
    }

    CANONICA_INLINE void pass_to_variables(const link& to, const T& flow) const {
      adjoint[to.plus()] = adjoint[to.plus()] + flow;
      if (to.minus() != 0)
        adjoint[to.minus()] = adjoint[to.minus()] + times<slope::bounded>(unit_slope<-1>{}, flow);
    }

    CANONICA_INLINE bool add(std::size_t node, lane_set open, std::size_t from,
                             const T& flow) const {
      if (node >= first) {
        if (node >= from) [[unlikely]]
          return false;
        const lane_set before = reached[node];
        reached[node] = before | open;
        if (before == 0) {
          adjoint[node] = flow;
          return true;
        }
      }
      adjoint[node] = adjoint[node] + flow;
      return true;
    }
  };

  /// x in the given lanes, and zero in the others.
  CANONICA_INLINE static T within([[maybe_unused]] lane_set open, const T& x) {
    using V = lanes_in<T>;
    if constexpr (packed<V>) {
      if (open != all_lanes) [[unlikely]] {
        typename V::mask_type where{};
        for (std::size_t lane = 0; lane < lane_count<V>; ++lane)
          where.v[lane] = -(open >> lane & 1);
        return choose(where, x, T{});
      }
    }
    return x;
  }

  void resize(std::size_t edges) {
    if (first_ + edges >= recorder<T>::unrecorded)
      throw_error(std::bad_alloc());  // a link holds 32 bits
    slopes_.resize(edges);
    edges_.resize(edges);
    adjoint_.resize(first_ + edges);
    reached_.resize(first_ + edges);
  }

  std::vector<T> slopes_;
  std::vector<link> edges_;
  /// Zero for the variables between gradients. For a later node it counts only once that is
  /// reached.
  std::vector<T> adjoint_;
  std::vector<lane_set> reached_;  ///< all zero between gradients
  std::size_t first_ = 0;
  std::size_t next_ = 0;
};

}  // namespace canonica::detail::ad
