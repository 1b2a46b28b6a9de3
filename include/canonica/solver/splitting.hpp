// The step of a splitting method, by running sums. In the second-order form, call n does
//
//   dv += h b_n g(q + dq),    dq += h a_n v + h a_n dv,
//
// in one pass over the components. dq and dv are the pending changes of the variables, so a step is
// added to the state once, with its carry, and only if all of it is finite.
//
// The calls are a loop that is never unrolled. A slope therefore has the same bits whether it was
// kept from the end of the last step or taken anew.
#pragma once

#include <cstddef>
#include <cstdint>

#include <canonica/solver/solver.hpp>

namespace canonica::detail {

template <equations E>
class splitting_evaluation {
  using R = typename E::R;
  using N = typename E::N;
  using M = typename E::method_type;
  using form = typename E::form;
  static constexpr const auto& pattern = constant<make_splitting_table<M, long double, form>>;

 public:
  static constexpr std::size_t call_count = pattern.calls;
  /// Whether the last call of a step is also the first of the next.
  static constexpr bool first_same_as_last =
      call_count > 1 &&
      pattern.call[0].moves == pattern.call[call_count - 1].moves&& pattern.drift[0] == 0 &&
      pattern.drift[call_count] == 0;

  explicit splitting_evaluation(const E& /*equations*/) {}

  static bool was_stiff() { return false; }

  /// Takes so many steps. `has_slope` says that the slope of the last call still holds.
  CANONICA_INLINE static error_code take_steps(E& equations, std::uint64_t count, bool has_slope,
                                               bool only_propose) {
    for (;; has_slope = true) {
      // Only the last step can be asked for its increments.
      const bool last = --count == 0;
      const bool exact = last && (only_propose || !form::second_order);
      begin(equations, has_slope);
      repeat<call_count, false>([&](std::size_t n)
                                    CANONICA_INLINE { make_call(equations, n, has_slope, exact); });
      const bool finite = finish(equations);
      if (equations.output_was_resized()) return &resized_output;
      if (!finite) return &bad_slope;
      if (last) summarise(equations, exact);
      if (only_propose) {
        place_stages(equations);
        return nullptr;
      }
      equations.commit(true);
      if (last) return nullptr;
    }
  }

  /// A step is this, make_call() for each call, and finish().
  CANONICA_INLINE static void begin(E& equations, bool has_slope) {
    if constexpr (!form::second_order) {
      equations.each_variable([](auto& part, std::size_t /*v*/) CANONICA_INLINE {
        const rows own(part);
        part.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
          store(own.change + k, C(0));
          store(own.stage + k, load<C>(own.value + k));
          return C(0);
        });
      });
    } else if (!(first_same_as_last && has_slope)) {
      first_drift(equations);
    }
  }

  /// With `exact`, the call's share of L_1 is summed too.
  CANONICA_INLINE static void make_call(E& equations, std::size_t n, bool has_slope, bool exact) {
    const bool known = first_same_as_last && has_slope && n == 0;
    if (form::second_order || table().call[n].moves == p_index) {
      call_for<p_index>(equations, n, known, exact);
    } else if constexpr (!form::second_order) {
      call_for<q_index>(equations, n, known, exact);
    }
  }

  /// Notes the change of each variable, and returns the members that it leaves finite.
  CANONICA_INLINE static mask_of<N> finish(E& equations) {
    N zero_if_finite = (equations.t + equations.h) * 0;
    if constexpr (form::second_order) {
      zero_if_finite += last_kick(equations);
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
  /// A slope that the compiler cannot keep track of is cleared by the pass that has just read it.
  static constexpr bool clears_in_pass =
      form::second_order && flat_extent<typename E::q_type> > most_unrolled_components;

  CANONICA_INLINE static const auto& table() {
    return stored<R, make_splitting_table<M, R, form>>();
  }

  /// The addresses of a variable's numbers. As locals, they are not read again after each store.
  struct rows {
    const N* value;
    const N* carry;
    N* change;
    N* stage = nullptr;
    N* slope = nullptr;

    template <stage_variable Part>
    CANONICA_INLINE explicit rows(Part& part)
        : value(part.components()), carry(part.carry.data()), change(part.change.data()) {
      if constexpr (Part::has_stages) stage = flat<N>(part.stages[0]);
      if constexpr (Part::has_increments) slope = flat<N>(part.slope);
    }
  };

  template <std::size_t V>
  CANONICA_INLINE static void call_for(E& equations, std::size_t n, bool known, bool exact) {
    auto& part = equations.template part<V>();
    const substep<R>& call = table().call[n];
    if (!known) {
      if constexpr (!clears_in_pass) part.blank_output();
      equations.template find_slope<form::source_call(V)>(call.time);
    }
    const N step = equations.h * call.weight;
    if (exact) [[unlikely]]
      add_share(part, n == first_call_for(V), N(step * call.share));
    if constexpr (!form::second_order) {
      const rows own(part);
      part.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
        CANONICA_KEEP_ORDER
        const C change = load<C>(own.change + k) + C(step) * load<C>(own.slope + k);
        store(own.change + k, change);
        store(own.stage + k, C(load<C>(own.value + k) + (change + load<C>(own.carry + k))));
        return C(0);
      });
    } else if (n + 1 == call_count) {
      return;
    } else if (n == 0) {
      kick_and_drift<true>(equations, step, N(equations.h * table().drift[1]));
    } else {
      kick_and_drift<false>(equations, step, N(equations.h * table().drift[n + 1]));
    }
  }

  static constexpr std::size_t first_call_for(std::size_t v) {
    std::size_t n = 0;
    while (pattern.call[n].moves != v) ++n;
    return n;
  }

  CANONICA_INLINE static void first_drift(E& equations) {
    const rows q(equations.q);
    const rows v(equations.p);
    const N drift = equations.h * table().drift[0];
    equations.q.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      C stage = load<C>(q.value + k);
      if constexpr (pattern.drift[0] != 0) {
        C change = C(drift) * load<C>(v.value + k);
        // With one call a step, the wait for the carry would be a sixth of the time.
        if constexpr (call_count > 1) {
          change += load<C>(q.carry + k);
          store(q.change + k, change);
        }
        stage += change;
      }
      store(q.stage + k, stage);
      if constexpr (clears_in_pass) store(v.slope + k, C(0));
      return C(0);
    });
  }

  template <bool First>
  CANONICA_INLINE static void kick_and_drift(E& equations, const N& kick, const N& drift) {
    const rows q(equations.q);
    const rows v(equations.p);
    const N* const so_far = First && pattern.drift[0] == 0 ? q.carry : q.change;
    equations.q.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      C dv = C(kick) * load<C>(v.slope + k);
      if constexpr (!First) dv += load<C>(v.change + k);
      // Whichever of the two is known last is added last.
      const C velocity = load<C>(v.value + k);
      constexpr bool slope_is_old = First && first_same_as_last;
      const C dq = (load<C>(so_far + k) + C(drift) * (slope_is_old ? dv : velocity)) +
                   C(drift) * (slope_is_old ? velocity : dv);
      store(v.change + k, dv);
      store(q.change + k, dq);
      store(q.stage + k, C(load<C>(q.value + k) + dq));
      if constexpr (clears_in_pass) store(v.slope + k, C(0));
      return C(0);
    });
  }

  /// Returns 0 if the new state is finite.
  CANONICA_INLINE static N last_kick(E& equations) {
    const rows q(equations.q);
    const rows v(equations.p);
    const N h = equations.h;
    const N kick = h * table().call[call_count - 1].weight;
    const N drift = h * table().drift[call_count];
    return equations.q.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      const C velocity = load<C>(v.value + k);
      C dv = load<C>(v.carry + k);
      if constexpr (call_count > 1) dv += load<C>(v.change + k);
      dv += C(kick) * load<C>(v.slope + k);
      store(v.change + k, dv);
      C dq = load<C>((call_count > 1 ? q.change : q.carry) + k);
      if constexpr (call_count == 1 || pattern.drift[call_count] != 0) {
        dq = (dq + C(call_count > 1 ? drift : h) * velocity) + C(drift) * dv;
        store(q.change + k, dq);
      }
      return C((load<C>(q.value + k) + dq) * C(0) + (velocity + dv) * C(0));
    });
  }

  CANONICA_INLINE static void add_share(auto& part, bool first, const N& factor) {
    N* const sum = part.increments[0].data();
    const N* const slope = flat<N>(part.slope);
    for (std::size_t k = 0, size = part.size(); k < size; ++k)
      sum[k] = (first ? N(0) : sum[k]) + factor * slope[k];
  }

  /// The two increments of the proposed step. Unless `exact`, L_1 is worked out from the change of
  /// q. That costs no pass for each call, and is wrong by the rounding of v, which output can bear
  /// but an estimate of the error cannot.
  CANONICA_INLINE static void summarise(E& equations, bool exact) {
    const rows q(equations.q);
    const N h = equations.h;
    const N inverse_h = equations.inverse_h;
    equations.each_variable([&]<class Part>(Part& part, std::size_t /*v*/) CANONICA_INLINE {
      const rows own(part);
      if constexpr (Part::has_increments) {
        N* const first = part.increments[0].data();
        N* const second = part.increments[1].data();
        part.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
          const C sum = load<C>(own.change + k) - load<C>(own.carry + k);
          C share = load<C>(first + k);
          if (form::second_order && !exact) {
            const C bent =
                (load<C>(q.change + k) - load<C>(q.carry + k)) - C(h) * load<C>(own.value + k);
            share = bent * C(inverse_h) + C(table().lead) * sum;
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
