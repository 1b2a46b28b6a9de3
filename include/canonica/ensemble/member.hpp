// All that a member keeps between steps, and the clock that the running members share.
#pragma once

#include <cstddef>
#include <cstdint>

#include <canonica/ensemble/model.hpp>

namespace canonica::detail::ensembles {

inline constexpr reason member_stopped{status::stopped, "the stop condition holds",
                                       "reset the member if it is to go on"};
inline constexpr reason member_threw{status::exception, "a callable threw an exception",
                                     "see the exception, and reset the member if it is to go on"};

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
  }
  void arrive() {
    t = t_end;
    carry = 0;
    left = 0;
  }
};

/// One of y, q and p. The increments of the last step are the starting guess for the next.
template <optional_state State, std::size_t Increments, bool Scale>
struct kept_variable {};

template <state State, std::size_t Increments, bool Scale>
struct kept_variable<State, Increments, Scale> {
  using R = real_of<State>;
  static constexpr std::size_t increments = Increments;
  static constexpr bool has_scale = Scale;
  static constexpr std::size_t rows = 1 + Increments + (Scale ? 1 : 0);

  State value;
  buffer<R, is_dynamic<State> ? dynamic : flat_extent<State> * rows> numbers{};

  explicit kept_variable(const State& start) : value(start) { set_length(numbers, size() * rows); }

  [[nodiscard]] std::size_t size() const { return length(value) * parts_of<State>; }
  R& component(std::size_t k) { return flat<R>(value)[k]; }
  R& carry(std::size_t k) { return numbers[k * rows]; }
  R& increment(std::size_t j, std::size_t k) { return numbers[k * rows + 1 + j]; }
  R& inverse_scale(std::size_t k) { return numbers[k * rows + 1 + Increments]; }

  [[nodiscard]] bool finite() const {
    for (std::size_t k = 0; k < size(); ++k) {
      if (!is_finite(flat<R>(value)[k])) return false;
    }
    return true;
  }
};

template <model Model>
struct member {
  using R = typename Model::R;
  using Q = typename Model::q_type;
  using P = typename Model::p_type;
  static constexpr bool nystrom = Model::kind == form::nystrom;
  static constexpr std::size_t increments = Model::is_explicit ? 0 : Model::s;
  // Lanes work the scale out from the increments. The integrator's stepper carries it along.
  static constexpr bool scale = !Model::is_explicit && Model::lanes == 1;

  kept_variable<Q, nystrom ? 0 : increments, scale> q;
  [[no_unique_address]] optional_member<Model::has_p,
                                        kept_variable<P, increments, scale && !nystrom>> p;
  [[no_unique_address]] typename Model::parameter_type parameter;
  verdict end = nullptr;  ///< null while the member runs
  R t;                    ///< when it ended
  R h = 0;                ///< its last step, or 0 before the first

  member(const R& t0, const Q& q0, const P& p0, const typename Model::parameter_type& own)
      : q(q0), p(p0), parameter(own), t(t0) {
    if (!q.finite()) end = &bad_state;
    if constexpr (Model::has_p) {
      if (!p.finite()) end = &bad_state;
      if (nystrom && q.size() != p.size()) end = &unequal_lengths;
      if constexpr (requires { Model::system_type::refuse(q0, p0); }) {
        if (const verdict refusal = Model::system_type::refuse(q0, p0)) end = refusal;
      }
    }
  }

  void retire(verdict why, const ensemble_clock<R>& now) {
    end = why;
    t = now.t;
    h = now.h;
  }
  [[nodiscard]] bool failed() const { return end != nullptr && end != &member_stopped; }
};

/// body(a.q, b.q), and then body(a.p, b.p) if there is a p.
template <model Model>
CANONICA_INLINE inline void each_pair(auto& a, auto& b, const auto& body) {
  body(a.q, b.q);
  if constexpr (Model::has_p) body(a.p, b.p);
}

/// The value of a variable that may be absent.
CANONICA_INLINE inline const auto& value_of(const auto& part) {
  if constexpr (requires { part.value; }) {
    return part.value;
  } else {
    return part;
  }
}

}  // namespace canonica::detail::ensembles
