// Preconditioned sweeps for q'' = g(q), while the stages are far from the solution.
//
// A plain sweep multiplies the error in a mode of frequency omega by a matrix times omega^2. One
// that solves for a linear force -sigma q has omega^2 - sigma in that place. For sigma each sweep
// takes the Rayleigh quotient of the last change, and so removes the modes that have most of the
// error (Barzilai and Borwein 1988). A few components are enough to estimate it.
//
// The coefficients of these sweeps are not exactly symplectic, and they measure nothing. So plain
// sweeps always follow, and they alone decide whether the stage equations are solved.
#pragma once

#include <cstddef>
#include <utility>

#include <canonica/solver/solver.hpp>
#include <canonica/step/shifted_tables.hpp>

namespace canonica::detail {

/// With fewer unknowns, the estimate of sigma takes longer than the sweeps that it saves.
inline constexpr std::size_t fewest_preconditioned = 32;

template <class E>
concept preconditionable =
    equations<E> && E::shape.one_register && !E::shape.approximated && E::form::second_order &&
    !E::form::has_stages(p_index) && decltype(E::q)::extent >= fewest_preconditioned;

template <preconditionable E>
class preconditioner {
  using R = typename E::R;
  using V = lanes_of<R, E::shape.lanes>;
  static constexpr bool deferred = decltype(E::p)::defers;

 public:
  static constexpr bool measures = false;

  CANONICA_INLINE explicit preconditioner(E& equations) : equations_(equations) {}

  /// Whether the next sweep is to be preconditioned.
  [[nodiscard]] bool is_active() const { return table_ != nullptr; }

  /// An upper estimate of the squared contraction of plain sweeps, or 0 if there is none.
  [[nodiscard]] R plain_rate() const { return plain_rate_; }

  /// To be called after the first sweep.
  CANONICA_INLINE void begin() {
    if (equations_.q.size() < fewest_preconditioned || equations_.output_was_resized()) return;
    each_sample([&](std::size_t n, const V& stage, const V& force, const R& /*scale*/)
                    CANONICA_INLINE {
                      stages_[n] = stage;
                      forces_[n] = force;
                    });
    sweeps_left_ = most_sweeps;
  }

  /// To be called after each later one, with the squared relative change if it was plain.
  CANONICA_INLINE void choose(const R& change) {
    const bool was_plain = std::exchange(table_, nullptr) == nullptr;
    const int left = std::exchange(sweeps_left_, 0);
    const R goal =
        R(least_error * least_error) * R(E::s * equations_.q.size()) * epsilon<R>() * epsilon<R>();
    if (left == 0 || (was_plain && !(change > R(least_start) * goal))) return;
    if (equations_.output_was_resized()) return;

    const auto& tables = shifted_tables_of<typename E::method_type, R, E::shape>();
    const V h = equations_.h;
    const V times_h2 = deferred ? V(h * h) : V(h * tables.inverse_weight.block(0));
    const bool bounds = equations_.q.has_tiny_scale;
    V moved = -R(0);
    V product = -R(0);
    V response = -R(0);
    each_sample([&](std::size_t n, const V& stage, const V& force, const R& scale) CANONICA_INLINE {
      const V dq = bounded_product<V>(stage - std::exchange(stages_[n], stage), scale, bounds);
      const V df =
          bounded_product<V>((force - std::exchange(forces_[n], force)) * times_h2, scale, bounds);
      moved += dq * dq;
      product -= df * dq;
      response += df * df;
    });
    const R size = fold_lanes<plus, 1>(moved);
    const R force_size = fold_lanes<plus, 1>(response);
    // The samples may all be at rest.
    const R inverse = 1 / larger(size, larger(force_size * least_ratio<R>(), tiny<R>()));
    const R plain = force_size * inverse * tables.radius * tables.radius;
    // The squared change of the stages, and the factor by which a sweep reduces it.
    const R rate = smaller<R>(was_plain ? plain : bounded_product(size, inverse_size_), 1);
    change_ = was_plain ? change : R(change_ * rate);
    inverse_size_ = inverse;
    if (!(rate < R(slowest * slowest)) || !(change_ * rate * rate > goal)) return;
    const R shift = fold_lanes<plus, 1>(product) * inverse;
    const R explained = shift * tables.radius;
    if (!(shift > 0 && explained * explained > R(least_correlation) * plain)) return;
    plain_rate_ = larger(plain_rate_, plain);
    table_ = &tables.nearest(shift);
    sweeps_left_ = left - 1;
  }

  /// New stage values. Their change is not measured, and is reported as 1.
  CANONICA_INLINE R update(std::size_t /*group*/) {
    const auto& tables = shifted_tables_of<typename E::method_type, R, E::shape>();
    const R h = equations_.h;
    register_matrix<R, E::shape> matrix(table_->matrix);
    // A slope that is still to be made into increments is used as it is.
    matrix.scale_columns(deferred ? V(V(R(h * h)) * tables.weight.block(0)) : V(h));
    const V shift = V(R(table_->shift / h)) * (deferred ? V(R(1 / h)) : tables.weight.block(0));
    const V row_sum = V(h) * table_->row_sum.block(0);
    const R* const value = equations_.q.components();
    const R* const velocity = equations_.p.components();
    V* const stage = flat<V>(equations_.q.stages[0]);
    V* const force = forces();
    matrix.multiply(
        equations_.q,
        [&](std::size_t k) CANONICA_INLINE {
          const V shifted = force[k] + shift * (stage[k] - V(value[k]));
          if constexpr (deferred) store(force + k, V(0));
          return shifted;
        },
        [&](std::size_t k) CANONICA_INLINE { return row_sum * V(velocity[k]); },
        [&](std::size_t k, const V& offset)
            CANONICA_INLINE { store(stage + k, V(V(value[k]) + offset)); });
    equations_.p.end_deferral();
    return 1;
  }

 private:
  /// Enough to tell the dominant frequency within a bin or two of the tables.
  static constexpr std::size_t samples = decltype(E::q)::extent < 128 ? 8 : 16;
  /// A squared change below this many times the goal is left to plain sweeps, which need about two
  /// to measure their rate.
  static constexpr double least_start = 0x1p24;
  /// The goal, in units of rounding for each stage value. These sweeps cannot do much better.
  static constexpr double least_error = 0.25;
  /// The share of the squared change of the force that sigma must explain. Gravity, which repels in
  /// one direction as it attracts in the others, often has less, and then gains nothing.
  static constexpr double least_correlation = 0.4;
  /// Sweeps that gain less have reached the rounding of the samples, or are about to diverge.
  static constexpr double slowest = 0.7;
  static constexpr int most_sweeps = 64;

  CANONICA_INLINE V* forces() {
    if constexpr (deferred) {
      return flat<V>(equations_.p.slope);
    } else {
      return equations_.p.increments[0].data();
    }
  }

  /// body(n, stage values, forces, inverse scale) for one component in each of equal parts of the
  /// state. Its place in the part varies, so that the samples do not all lie on one line of a grid.
  CANONICA_INLINE void each_sample(const auto& body) {
    const std::size_t part = equations_.q.size() / samples;
    const V* const stage = flat<V>(equations_.q.stages[0]);
    const V* const force = forces();
    repeat<samples>([&](std::size_t n) CANONICA_INLINE {
      constexpr std::size_t golden = 159;  // in 256ths
      const std::size_t k = n * part + (n + 1) * golden % 256 * part / 256;
      body(n, stage[k], force[k], equations_.q.inverse_scale[k]);
    });
  }

  E& equations_;
  const shifted_table<R, E::shape>* table_ = nullptr;
  int sweeps_left_ = 0;
  R change_ = 0;
  R inverse_size_ = 0;
  R plain_rate_ = 0;
  V stages_[samples];
  V forces_[samples];
};

}  // namespace canonica::detail
