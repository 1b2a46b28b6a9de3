// The passes over the components that a splitting makes in the second-order form. After call n,
//
//   dv += h b_n g(q + dq),    dq += h a_n v + h a_n dv.
//
// dq and dv are the pending changes of the variables, so a step is added to the state once, with
// its carry, and only if all of it is finite.
#pragma once

#include <cstddef>

#include <canonica/simd/fused.hpp>
#include <canonica/step/stage_equations.hpp>

namespace canonica::detail {

/// The addresses of a variable's numbers. As locals, they are not read again after each store.
template <lanes N>
struct rows {
  N* value;
  N* carry;
  N* change;
  N* stage = nullptr;
  N* slope = nullptr;

  /// Unless they are few, the compiler is kept from following the numbers from pass to pass. It
  /// would hold copies of them on the stack.
  template <stage_variable Part>
  CANONICA_INLINE explicit rows(Part& visible) {
    Part& part = Part::across > 1 ? opaque(visible) : visible;
    value = flat<N>(part.value);
    carry = part.carry.data();
    change = part.change.data();
    if constexpr (Part::has_stages) stage = flat<N>(part.stages[0]);
    if constexpr (Part::has_increments) slope = flat<N>(part.slope);
  }
};

/// The drifts and kicks of the equations' method.
template <equations E>
struct splitting_of {
  static constexpr const auto& pattern =
      constant<make_splitting_table<typename E::method_type, long double, typename E::form>>;
  static constexpr std::size_t call_count = pattern.calls;
  static constexpr bool starts_with_call = pattern.starts_with_call();
  static constexpr bool ends_with_call = pattern.ends_with_call();
  static constexpr bool first_same_as_last = pattern.first_same_as_last();
  /// A slope that the compiler cannot keep track of is cleared by the pass that has just read it.
  static constexpr bool clears_in_pass =
      E::form::second_order && flat_extent<typename E::q_type> > most_unrolled_components;

  CANONICA_INLINE static const auto& table() {
    using R = typename E::R;
    return stored<R, make_splitting_table<typename E::method_type, R, typename E::form>>();
  }
};

template <equations E>
class splitting_passes {
  using N = typename E::N;
  using method = splitting_of<E>;

 public:
  /// Up to the first call.
  CANONICA_INLINE static void open(E& equations) {
    const rows<N> q(equations.q);
    const rows<N> v(equations.p);
    const N drift = equations.h * method::table().drift[0];
    equations.q.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      C stage = load<C>(q.value + k);
      if constexpr (!method::starts_with_call) {
        const C change = fused<C>(C(drift), load<C>(v.value + k), load<C>(q.carry + k));
        store(q.change + k, change);
        stage += change;
      }
      store(q.stage + k, stage);
      if constexpr (method::clears_in_pass) store(v.slope + k, C(0));
      return C(0);
    });
  }

  /// From call n to the next.
  CANONICA_INLINE static void go_on(E& equations, std::size_t n) {
    const N kick = equations.h * method::table().call[n].weight;
    const N drift = equations.h * method::table().drift[n + 1];
    if (n == 0) {
      kick_and_drift<true>(equations, kick, drift);
    } else {
      kick_and_drift<false>(equations, kick, drift);
    }
  }

  /// From the last call to the end. Returns 0 if the new state is finite.
  CANONICA_INLINE static N close(E& equations) {
    const rows<N> q(equations.q);
    const rows<N> v(equations.p);
    const N kick = equations.h * method::table().call[method::call_count - 1].weight;
    const N drift = equations.h * method::table().drift[method::call_count];
    return equations.q.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      const C velocity = load<C>(v.value + k);
      const C dv =
          fused<C>(C(kick), load<C>(v.slope + k), load<C>(v.carry + k) + load<C>(v.change + k));
      store(v.change + k, dv);
      C dq = load<C>(q.change + k);
      if constexpr (!method::ends_with_call) {
        dq = fused<C>(C(drift), dv, fused<C>(C(drift), velocity, dq));
        store(q.change + k, dq);
      }
      return C((load<C>(q.value + k) + dq) * C(0) + (velocity + dv) * C(0));
    });
  }

 private:
  template <bool First>
  CANONICA_INLINE static void kick_and_drift(E& equations, const N& kick, const N& drift) {
    const rows<N> q(equations.q);
    const rows<N> v(equations.p);
    const N* const so_far = First && method::starts_with_call ? q.carry : q.change;
    equations.q.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      CANONICA_KEEP_ORDER
      const C dv = fused<C>(C(kick), load<C>(v.slope + k), First ? C(0) : load<C>(v.change + k));
      // Whichever of the two is known last is added last.
      const C velocity = load<C>(v.value + k);
      constexpr bool slope_is_old = First && method::first_same_as_last;
      const C dq = fused<C>(C(drift), slope_is_old ? velocity : dv,
                            fused<C>(C(drift), slope_is_old ? dv : velocity, load<C>(so_far + k)));
      store(v.change + k, dv);
      store(q.change + k, dq);
      store(q.stage + k, C(load<C>(q.value + k) + dq));
      if constexpr (method::clears_in_pass) store(v.slope + k, C(0));
      return C(0);
    });
  }
};

}  // namespace canonica::detail
