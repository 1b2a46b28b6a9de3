// The passes of a splitting with one force a step, in the second-order form:
//
//   drift, kick, drift    Q = q + h a v,    dv = h g(Q),    dq = h v + h (1 - a) dv
//   kick, drift, kick     dq = h (v + h b g(q)),    dv = h b g(q) + h (1 - b) g(q + dq)
//
// Passes would cost such a method more than its force does. So a `series` ends one step, adds it to
// the state and begins the next, all in one pass, and with the same bits as the separate ones.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <canonica/step/splitting_passes.hpp>

namespace canonica::detail {

template <class E>
concept leapfrog = equations<E> && E::form::second_order &&
                   splitting_of<E>::call_count == (splitting_of<E>::first_same_as_last ? 2 : 1);

template <leapfrog E>
class leapfrog_passes {
  using N = typename E::N;
  using method = splitting_of<E>;
  static constexpr bool kicks_first = method::first_same_as_last;

  /// The state of a chunk of components, or the rows that hold all of it.
  template <std::semiregular T>
  struct point {
    T q, q_carry, v, v_carry;
  };

 public:
  CANONICA_INLINE static void open(E& equations) {
    const leapfrog_passes step(equations);
    equations.q.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      if constexpr (kicks_first) {
        step.set_stage(k, load<C>(step.q_.value + k));
      } else {
        step.begin(k, step.template state<C>(k), C(0));
      }
      return C(0);
    });
  }

  CANONICA_INLINE static void go_on(E& equations, std::size_t /*n*/) {
    const leapfrog_passes step(equations);
    equations.q.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      step.begin(k, step.template state<C>(k), load<C>(step.v_.slope + k));
      return C(0);
    });
  }

  CANONICA_INLINE static N close(E& equations) {
    const leapfrog_passes step(equations);
    return equations.q.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
      const point<C> x = step.template state<C>(k);
      auto [dq, dv] = step.end(k, x, load<C>(step.v_.slope + k));
      store(step.q_.change + k, dq);
      store(step.v_.change + k, dv);
      return C((x.q + dq) * C(0) + (x.v + dv) * C(0));
    });
  }

  /// Up to `count` steps in a row. The old state must survive a step that turns out not to be
  /// finite, so the new one goes to rows that a splitting has no other use for, and they take
  /// turns. A large state would then crowd the cache. It is overwritten, if the slope shows that to
  /// be safe.
  class series {
   public:
    CANONICA_INLINE series(E& equations, std::uint64_t count)
        : home_(rows_of_state(rows<N>(equations.q), rows<N>(equations.p))),
          now_(home_),
          next_{equations.q.change.data(), equations.q.inverse_scale.data(),
                equations.p.increments[0].data(), equations.p.increments[1].data()},
          equations_(equations) {
      if constexpr (few) {
        away_ = count > 1;
        copy(home_, local());
      } else if (count > 1 && equations.q.size() * sizeof(N) > most_bytes_in_turn) {
        const N span = 2 * (1 + magnitude(equations.h) * static_cast<N>(count));
        overwrites_ =
            is_finite(N(span * span * span * span)) && is_moderate(home_.q) && is_moderate(home_.v);
      }
    }
    series(const series&) = delete;
    series& operator=(const series&) = delete;
    CANONICA_INLINE ~series() { end(); }

    /// close(), the commit, and all of the next step up to its last call. False if the new state is
    /// not finite, and was dropped.
    CANONICA_INLINE bool leap() {
      const leapfrog_passes step(equations_);
      const auto pass = [&](const auto& from, const auto& to) CANONICA_INLINE {
        return 0 == equations_.q.pass([&]<lanes C>(std::size_t k, chunk_of<C>) CANONICA_INLINE {
          point<C> x = read<C>(from, k);
          const C slope = load<C>(step.v_.slope + k);
          auto [dq, dv] = step.end(k, x, slope);
          x.q_carry = add_with_carry(x.q, dq);
          x.v_carry = add_with_carry(x.v, dv);
          step.begin(k, x, slope);
          write(to, k, x);
          return C(x.q * C(0) + x.v * C(0));
        });
      };
      if constexpr (few) {
        N next[4][extent];
        const point<N*> to{next[0], next[1], next[2], next[3]};
        if (!pass(local(), to)) return false;
        copy(to, local());
      } else if (may_be_large && overwrites_ && is_moderate(step.v_.slope)) {
        const point<N*> home = rows_of_state(step.q_, step.v_);
        pass(home, home);
      } else {
        overwrites_ = false;
        away_ = true;
        if (!pass(now_, next_)) return false;
        std::swap(now_, next_);
      }
      equations_.advance_time();
      return true;
    }

    /// Puts the state back in its place, and clears the spare row that a checkpoint stores.
    CANONICA_INLINE void end() {
      if (!std::exchange(away_, false)) return;
      if constexpr (few) {
        copy(local(), home_);
      } else {
        copy(now_, home_);
        for (N& number : equations_.q.inverse_scale) number = 0;
      }
    }

   private:
    static constexpr std::size_t extent = flat_extent<typename E::q_type>;
    /// Both copies fit the registers.
    static constexpr bool few = E::shape.unrolled;
    /// Eleven longer rows do not fit a usual first-level cache.
    static constexpr std::size_t most_bytes_in_turn = 2560;
    static constexpr bool may_be_large = extent > most_bytes_in_turn / sizeof(N);

    CANONICA_INLINE point<N*> local() { return {local_[0], local_[1], local_[2], local_[3]}; }

    CANONICA_INLINE void copy(const point<N*>& from, const point<N*>& to) const {
      equations_.q.each([&](std::size_t k) CANONICA_INLINE { write(to, k, read<N>(from, k)); });
    }

    /// Numbers whose squares are finite cannot overflow within a span whose fourth power is.
    CANONICA_INLINE bool is_moderate(const N* row) const {
      using Part = decltype(equations_.q);
      constexpr std::size_t independent_sums = 4;
      return is_finite(fold_tiles<plus, N, Part::across, independent_sums, Part::extent>(
          equations_.q.size(),
          [&]<lanes C, std::size_t Tile>(std::size_t k, chunk_of<C>, index_constant<Tile>)
              CANONICA_INLINE {
                C sum = -N(0);
                repeat<Tile>([&](std::size_t n) CANONICA_INLINE {
                  const C x = load<C>(row + k + n * lane_count<C>);
                  sum += x * x;
                });
                return sum;
              }));
    }

    point<N*> home_;
    point<N*> now_;
    point<N*> next_;
    E& equations_;
    bool overwrites_ = false;
    bool away_ = false;
    N local_[4][few ? extent : 1]{};
  };

 private:
  CANONICA_INLINE explicit leapfrog_passes(E& equations)
      : q_(equations.q),
        v_(equations.p),
        h_(equations.h),
        first_(h_ * (kicks_first ? method::table().call[0].weight : method::table().drift[0])),
        last_(h_ * (kicks_first ? method::table().call[1].weight : method::table().drift[1])) {}

  CANONICA_INLINE static point<N*> rows_of_state(const rows<N>& q, const rows<N>& v) {
    return {q.value, q.carry, v.value, v.carry};
  }

  template <lanes C>
  CANONICA_INLINE static point<C> read(const point<N*>& from, std::size_t k) {
    return {load<C>(from.q + k), load<C>(from.q_carry + k), load<C>(from.v + k),
            load<C>(from.v_carry + k)};
  }

  template <lanes C>
  CANONICA_INLINE static void write(const point<N*>& to, std::size_t k, const point<C>& x) {
    store(to.q + k, x.q);
    store(to.v + k, x.v);
    store(to.q_carry + k, x.q_carry);
    store(to.v_carry + k, x.v_carry);
  }

  template <lanes C>
  CANONICA_INLINE point<C> state(std::size_t k) const {
    return read<C>(rows_of_state(q_, v_), k);
  }

  template <lanes C>
  CANONICA_INLINE void set_stage(std::size_t k, const C& stage) const {
    store(q_.stage + k, stage);
    if constexpr (method::clears_in_pass) store(v_.slope + k, C(0));
  }

  template <lanes C>
  CANONICA_INLINE C drift_after_kick(const point<C>& x, const C& slope) const {
    return fused<C>(C(h_), x.v, fused<C>(C(h_), C(C(first_) * slope), x.q_carry));
  }

  /// The first slope waits for end() in the place of the change of v.
  template <lanes C>
  CANONICA_INLINE void begin(std::size_t k, const point<C>& x, const C& slope) const {
    if constexpr (kicks_first) {
      store(v_.change + k, slope);
      set_stage(k, C(x.q + drift_after_kick(x, slope)));
    } else {
      // The carry is left out: the wait for it would be a sixth of the time.
      set_stage(k, fused<C>(C(first_), x.v, x.q));
    }
  }

  /// dq and dv, with their carries.
  template <lanes C>
  CANONICA_INLINE std::pair<C, C> end(std::size_t k, const point<C>& x, const C& slope) const {
    if constexpr (kicks_first) {
      const C before = load<C>(v_.change + k);
      return {drift_after_kick(x, before),
              fused<C>(C(last_), slope, fused<C>(C(first_), before, x.v_carry))};
    } else {
      const C dv = fused<C>(C(h_), slope, x.v_carry);
      return {fused<C>(C(last_), dv, fused<C>(C(h_), x.v, x.q_carry)), dv};
    }
  }

  rows<N> q_;
  rows<N> v_;
  N h_;
  N first_;  ///< h times the weight of the first drift or kick
  N last_;
};

}  // namespace canonica::detail
