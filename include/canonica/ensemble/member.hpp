// All that a member keeps between steps, and the clock that the running members share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <canonica/ensemble/model.hpp>
#include <canonica/run/automatic.hpp>

namespace canonica::detail::ensembles {

inline constexpr reason member_stopped{status::stopped, "the stop condition holds",
                                       "reset the member if it is to go on"};
inline constexpr reason member_threw{status::exception, "a callable threw an exception",
                                     "see the exception, and reset the member if it is to go on"};

/// It ticks as the time of an integrator does, to the bit.
template <real R>
struct ensemble_clock {
  R t = 0;
  R carry = 0;
  R h = 0;
  R t_end = 0;
  std::uint64_t left = 0;  ///< steps to t_end

  void tick() {
    carry = add_with_carry<R>(t, h + carry);
    if (--left == 0) arrive();
    if (left == 1) carry = carry_within(t, carry, h, t_end);
  }
  void arrive() {
    t = t_end;
    carry = 0;
    left = 0;
  }
};

/// What a member keeps beside, once it takes automatic steps.
template <real R>
struct own_steps {
  ensemble_clock<R> clock;
  control_state<R> control{};
  std::vector<R> scale{};
};

/// body(a.q, b.q), and then body(a.p, b.p) if there is a p.
template <model Model>
CANONICA_INLINE inline void each_pair(auto& a, auto& b, const auto& body) {
  body(a.q, b.q);
  if constexpr (Model::has_p) body(a.p, b.p);
}

/// What a member keeps of y, q or p: its value and carry, and what the next step starts from.
template <optional_state State, model Model, std::size_t Index>
struct kept_variable {};

template <state State, model Model, std::size_t Index>
struct kept_variable<State, Model, Index> {
  /// Those of the last step are the starting guess for the next.
  static constexpr std::size_t increments =
      !Model::is_explicit && Model::form::has_increments(Index) ? Model::s : 0;
  /// Lanes work the scale out from the increments. The integrator's stepper carries it along.
  static constexpr bool has_scale =
      !Model::is_explicit && Model::form::has_stages(Index) && Model::lanes == 1;
  static constexpr std::size_t rows = 1 + increments + (has_scale ? 1 : 0);

  State value;
  buffer<real_of<State>, is_dynamic<State> ? dynamic : flat_extent<State> * rows> numbers{};

  explicit kept_variable(const State& start) : value(start) { set_length(numbers, size() * rows); }

  [[nodiscard]] std::size_t size() const { return length(value) * parts_of<State>; }
};

template <model Model>
struct member {
  using R = typename Model::R;
  using Q = typename Model::q_type;
  using P = typename Model::p_type;

  kept_variable<Q, Model, q_index> q;
  [[no_unique_address]] optional_member<Model::has_p, kept_variable<P, Model, p_index>> p;
  [[no_unique_address]] typename Model::parameter_type parameter;
  error_code end;  ///< null while the member runs
  R t;             ///< when it ended
  R h = 0;         ///< its last step, or 0 before the first

  member(const R& t0, const Q& q0, const P& p0, const typename Model::parameter_type& own)
      : q(q0),
        p(p0),
        parameter(own),
        end(check_start<typename Model::system_type>(q0, p0)),
        t(t0) {}

  /// body(number here, its place in lane `index` of the equations) for all that the member keeps.
  template <equations E>
  CANONICA_INLINE void each_number(E& equations, std::size_t index, const auto& body) {
    each_pair<Model>(*this, equations, [&]<class Kept>(Kept& kept, auto& part) CANONICA_INLINE {
      part.each([&](std::size_t k) CANONICA_INLINE {
        R* const row = kept.numbers.data() + k * Kept::rows;
        body(flat<R>(kept.value)[k], lane(flat<typename E::N>(part.value)[k], index));
        body(row[0], lane(part.carry[k], index));
        if constexpr (Kept::has_scale) body(row[Kept::rows - 1], part.inverse_scale[k]);
        if constexpr (Kept::increments > 0) {
          for (std::size_t j = 0; j < E::s; ++j)
            body(row[1 + j], lane(part.increment(j, k), index));
        }
      });
    });
  }

  void end_with(error_code why, const ensemble_clock<R>& now) {
    end = why;
    t = now.t;
    h = now.h;
  }
  [[nodiscard]] bool failed() const { return end != nullptr && end != &member_stopped; }
};

}  // namespace canonica::detail::ensembles
