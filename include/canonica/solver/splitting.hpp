// The step of a splitting method, by running sums: each call of the right-hand side is followed by
// one pass over the components, and no stage is stored.
//
// The calls are a loop that is never unrolled. A slope therefore has the same bits whether it was
// kept from the end of the last step or taken anew.
#pragma once

#include <cstddef>
#include <cstdint>

#include <canonica/solver/solver.hpp>
#include <canonica/step/leapfrog_passes.hpp>

namespace canonica::detail {

template <equations E>
struct passes_for {
  using type = splitting_passes<E>;
};
template <leapfrog E>
struct passes_for<E> {
  using type = leapfrog_passes<E>;
};

template <equations E>
class splitting_evaluation {
  using R = typename E::R;
  using N = typename E::N;
  using form = typename E::form;
  using method = splitting_of<E>;
  using passes = typename passes_for<E>::type;

 public:
  static constexpr std::size_t call_count = method::call_count;

  explicit splitting_evaluation(const E& /*equations*/) {}

  static bool was_stiff() { return false; }

  /// Takes so many steps. `has_slope` says that the slope of the last call still holds.
  CANONICA_INLINE static error_code take_steps(E& equations, std::uint64_t count, bool has_slope,
                                               bool only_propose) {
    constexpr bool leaps = leapfrog<E> && simd_real<R>;
    [[maybe_unused]] auto series = start_series<leaps>(equations, count);
    // Only the last step can be asked for its increments.
    const bool exact = only_propose || !form::second_order;
    std::size_t n = begin(equations, has_slope, exact && count == 1);
    for (;;) {
      make_call(equations, n, exact && count == 1);
      if (call_count > 1 && ++n < call_count) continue;
      if (equations.output_was_resized()) return &resized_output;
      if constexpr (leaps) {
        if (count > 1) [[likely]] {
          if (!series.leap()) return &bad_slope;
          --count;
          n = call_count - 1;
          continue;
        }
        series.end();
      }
      if (!finish(equations)) return &bad_slope;
      if (--count == 0) summarise(equations, exact);
      if (only_propose) {
        place_stages(equations);
        return nullptr;
      }
      equations.commit(true);
      if (count == 0) return nullptr;
      n = begin(equations, true, exact && count == 1);
    }
  }

  /// A step is this, make_call() for each call from the one that this returns, and finish().
  CANONICA_INLINE static std::size_t begin(E& equations, bool has_slope, bool exact) {
    const bool known = method::first_same_as_last && has_slope;
    if constexpr (!form::second_order) {
      equations.each_variable([](auto& part, std::size_t /*v*/) CANONICA_INLINE {
        const rows<N> own(part);
        part.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
          store(own.change + k, C(0));
          store(own.stage + k, load<C>(own.value + k));
          return C(0);
        });
      });
    } else if (!known) {
      passes::open(equations);
    }
    if (known) use_slope<method::pattern.call[0].moves>(equations, 0, exact);
    return known ? 1 : 0;
  }

  /// With `exact`, the call's share of L_1 is summed too.
  CANONICA_INLINE static void make_call(E& equations, std::size_t n, bool exact) {
    if (form::second_order || method::table().call[n].moves == p_index) {
      call_for<p_index>(equations, n, exact);
    } else if constexpr (!form::second_order) {
      call_for<q_index>(equations, n, exact);
    }
  }

  /// Notes the change of each variable, and returns the members that it leaves finite.
  CANONICA_INLINE static mask_of<N> finish(E& equations) {
    N zero_if_finite = (equations.t + equations.h) * 0;
    if constexpr (form::second_order) {
      zero_if_finite += passes::close(equations);
    } else {
      equations.each_variable([&](auto& part, std::size_t /*v*/) CANONICA_INLINE {
        const N* const change = part.change.data();
        zero_if_finite += part.propose([&]<lanes C>(std::size_t k, chunk_of<C>)
                                           CANONICA_INLINE { return load<C>(change + k); });
      });
    }
    return zero_if_finite == N(0);
  }

 private:
  template <bool Leaps>
  CANONICA_INLINE static auto start_series([[maybe_unused]] E& equations,
                                           [[maybe_unused]] std::uint64_t count) {
    if constexpr (Leaps) {
      return typename passes::series(equations, count);
    } else {
      return absent{};
    }
  }

  template <std::size_t V>
  CANONICA_INLINE static void call_for(E& equations, std::size_t n, bool exact) {
    if constexpr (!method::clears_in_pass) equations.template part<V>().blank_output();
    equations.template find_slope<form::source_call(V)>(method::table().call[n].time);
    use_slope<V>(equations, n, exact);
  }

  template <std::size_t V>
  CANONICA_INLINE static void use_slope(E& equations, std::size_t n, bool exact) {
    auto& part = equations.template part<V>();
    const substep<R>& call = method::table().call[n];
    const N step = equations.h * call.weight;
    if (exact) [[unlikely]]
      add_share(part, n == first_call_for(V), N(step * call.share));
    if constexpr (!form::second_order) {
      const rows<N> own(part);
      part.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
        CANONICA_KEEP_ORDER
        const C change = fused<C>(C(step), load<C>(own.slope + k), load<C>(own.change + k));
        store(own.change + k, change);
        store(own.stage + k, C(load<C>(own.value + k) + (change + load<C>(own.carry + k))));
        return C(0);
      });
    } else if (n + 1 < call_count) {
      passes::go_on(equations, n);
    }
  }

  static constexpr std::size_t first_call_for(std::size_t v) {
    std::size_t n = 0;
    while (method::pattern.call[n].moves != v) ++n;
    return n;
  }

  CANONICA_INLINE static void add_share(auto& part, bool first, const N& factor) {
    N* const sum = part.increments[0].data();
    const N* const slope = flat<N>(part.slope);
    for (std::size_t k = 0, size = part.size(); k < size; ++k)
      sum[k] = fused<N>(factor, slope[k], first ? N(0) : sum[k]);
  }

  /// The two increments of the proposed step. Unless `exact`, L_1 is worked out from the change of
  /// q. That costs no pass for each call, and is wrong by the rounding of v, which output can bear
  /// but an estimate of the error cannot.
  CANONICA_INLINE static void summarise(E& equations, bool exact) {
    const rows<N> q(equations.q);
    const N h = equations.h;
    const N inverse_h = equations.inverse_h;
    equations.each_variable([&]<class Part>(Part& part, std::size_t /*v*/) CANONICA_INLINE {
      const rows<N> own(part);
      if constexpr (Part::has_increments) {
        N* const first = part.increments[0].data();
        N* const second = part.increments[1].data();
        part.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
          const C sum = load<C>(own.change + k) - load<C>(own.carry + k);
          C share = load<C>(first + k);
          if (form::second_order && !exact) {
            const C bent =
                (load<C>(q.change + k) - load<C>(q.carry + k)) - C(h) * load<C>(own.value + k);
            share = bent * C(inverse_h) + C(method::table().lead) * sum;
            store(first + k, share);
          }
          store(second + k, C(sum - share));
          return C(0);
        });
      }
    });
  }

  /// Noise is measured at the stage values, so they must lie near the orbit.
  CANONICA_RARE static void place_stages(E& equations) {
    equations.each_variable([&]<class Part>(Part& part, std::size_t /*v*/) {
      if constexpr (Part::has_stages) {
        for (std::size_t k = 0; k < part.size(); ++k) {
          for (std::size_t i = 0; i < E::s; ++i)
            part.stage(i, k) = part.components()[k] + E::method().c[i] * part.change[k];
        }
      }
    });
  }
};

}  // namespace canonica::detail
