// The residuals phi(q) and their Jacobian G at one point, from the user's Jacobian or from the tape
// of reverse-mode differentiation.
//
// phi is recorded once. Each row of G is then a sweep over only those nodes that its residual rests
// on, so local constraints cost time linear in their number, and no pattern need be known before.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

#include <canonica/problem/constrained.hpp>
#include <canonica/problem/gradient.hpp>
#include <canonica/solver/constrained/failures.hpp>
#include <canonica/solver/constrained/sparse_rows.hpp>

namespace canonica::detail {

template <real R>
struct linearised {
  std::vector<R> residual;
  sparse_rows<R> jacobian;
};

/// Room to work in, which holds nothing of value between calls. A copy starts empty.
template <std::default_initializable T>
struct scratch_space : T {
  scratch_space() = default;
  scratch_space(const scratch_space& /*other*/) : T() {}
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): nothing is assigned
  scratch_space& operator=(const scratch_space& /*other*/) { return *this; }
};

template <class System>
inline constexpr bool has_given_jacobian = !std::same_as<decltype(System::phi_jacobian), absent>;

/// `Given` says that the user gives the Jacobian, and then Q need not take other scalars.
template <state Q, bool Given>
class lineariser {
  using R = real_of<Q>;
  using D = ad::reverse_number<R>;

 public:
  error_code operator()(auto& system, const Q& q, linearised<R>& result) {
    bool fits = false;
    if constexpr (Given) {
      fits = fill(system, q, plain_);
      result.residual = plain_;
      const auto jacobian = [&](auto& entries) { system.phi_jacobian(q, entries); };
      fits =
          entries_.collect(system.constraint_count, length(q), jacobian, result.jacobian) && fits;
    } else {
      fits = differentiate(system, q, result);
    }
    if (!fits) return &beyond_count;
    return all_finite(result.residual) && all_finite(result.jacobian.entry) ? nullptr
                                                                            : &bad_constraint;
  }

 private:
  template <class T>
  static bool fill(auto& system, const auto& q, residual_row<T>& residual) {
    residual.assign(system.constraint_count, T(0));
    residual.overrun = false;
    unwrapped(system.phi)(q, residual);
    return !residual.overrun && residual.size() == system.constraint_count;
  }

  bool differentiate(auto& system, const Q& q, linearised<R>& result) {
    auto& variables = recording_.variables;
    const std::size_t n = length(q);
    resize_like(q, variables);
    for (std::size_t k = 0; k < n; ++k)
      scalars(variables)[k] = D::along(flat<R>(q)[k], ad::link::to_node(k + 1));
    if (!tape_.record(n, [&] { return fill(system, std::as_const(variables), taped_); }))
      return false;
    adjoint_.resize(tape_.recorded().next);
    result.residual.clear();
    result.jacobian.clear();
    for (const D& output : taped_) {
      const bool sound = sweep(output, result.jacobian);
      result.residual.push_back(sound ? output.value : static_cast<R>(__builtin_nan("")));
    }
    return true;
  }

  /// Adds the row of one residual. False if that rests on a number which is not on this tape.
  bool sweep(const D& output, sparse_rows<R>& rows) {
    const ad::recorder<R> tape = tape_.recorded();
    bool sound = true;
    const auto add = [&](std::size_t node, std::size_t from, const R& flow) {
      sound = sound && node < from;
      if (node == 0 || !sound) return;
      if (std::exchange(adjoint_[node].reached, true)) {
        adjoint_[node].sum += flow;
        return;
      }
      adjoint_[node].sum = flow;
      if (node < tape.first) {
        leaves_.push_back(node);
      } else {
        waiting_.push_back(node);
        std::push_heap(waiting_.begin(), waiting_.end());
      }
    };
    const auto pass = [&](const ad::link& to, std::size_t from, const R& flow) {
      add(to.plus(), from, flow);
      add(to.minus(), from, R(-flow));
    };
    pass(output.from, tape.next, output.rate);
    while (!waiting_.empty()) {
      std::pop_heap(waiting_.begin(), waiting_.end());
      const std::size_t node = waiting_.back();
      waiting_.pop_back();
      adjoint_[node].reached = false;
      const R& flow = adjoint_[node].sum;
      const ad::link& edge = tape.edges[node - tape.first];
      pass(edge, node,
           edge.is_direct() ? flow : guarded_product(flow, tape.slopes[node - tape.first]));
      if ((edge.flags & ad::link::continues) != 0) add(node - 1, node, flow);
    }
    for (const std::size_t node : leaves_) {
      adjoint_[node].reached = false;
      rows.add(node - 1, adjoint_[node].sum);
    }
    leaves_.clear();
    rows.end_row();
    return sound;
  }

  struct adjoint {
    R sum{};
    bool reached = false;
  };
  struct recording {
    row_of<std::conditional_t<Given, absent, Q>, D> variables;
  };

  residual_row<R> plain_;
  scratch_space<constraint_jacobian<R>> entries_;
  scratch_space<recording> recording_;
  residual_row<D> taped_;
  ad::tape<R> tape_;
  std::vector<adjoint> adjoint_;
  std::vector<std::size_t> waiting_;  ///< a heap, whose top is the latest node
  std::vector<std::size_t> leaves_;
};

}  // namespace canonica::detail
